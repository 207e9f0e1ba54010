JUDGED = sorted({claim.experiment for claim in PLAN.study.claims})
DATASETS = expand(rules.aggregate.output.dataset, experiment=EXPERIMENTS)
CODEBOOKS = flags(rules.codebook, codebook=PLAN.codebooks)


rule claims:
    """Judge the claims from the datasets."""
    input:
        spec=RUN.spec("claims/all"),
        datasets=expand(rules.aggregate.output.dataset, experiment=JUDGED),
    output:
        report(RUN.path("report/claims.json"), caption="../report/claims.rst", category="Verdicts"),
    log:
        RUN.log("claims/all"),
    retries: 0
    localrule: True
    conda:
        "../../envs/conda.yaml"
    threads: RUN.one_core
    params:
        job=RUN.command("claims/all"),
    shell:
        "{params.job} {threads} {log:q} {input:q} --output {output:q}"


rule illustrate:
    """Draw the report's own figures: the diagram, the analysis and the evidence."""
    input:
        spec=RUN.spec("illustrate/all"),
        datasets=DATASETS,
        codebooks=CODEBOOKS,
    output:
        directory(RUN.path("report/figures")),
    log:
        RUN.log("illustrate/all"),
    retries: 0
    localrule: True
    conda:
        "../../envs/conda.yaml"
    threads: RUN.one_core
    params:
        job=RUN.command("illustrate/all"),
    shell:
        "{params.job} {threads} {log:q} {input:q} --output {output:q}"


rule typeset:
    """Typeset the report, and write its tables and numbers for LaTeX."""
    input:
        spec=RUN.spec("typeset/all"),
        claims=rules.claims.output,
        datasets=DATASETS,
        figures=of_every_figure(rules.plot.output.pdf),
        illustrations=rules.illustrate.output,
        codebooks=CODEBOOKS,
    output:
        report(RUN.path("report/report.pdf"), caption="../report/report.rst", category="Verdicts"),
        RUN.path("report/macros.tex"),
        directory(RUN.path("report/tables")),
    log:
        RUN.log("typeset/all"),
    retries: 0
    localrule: True
    conda:
        "../../envs/conda.yaml"
    threads: RUN.one_core
    params:
        job=RUN.command("typeset/all"),
    shell:
        "{params.job} {threads} {log:q} {input:q} --output {output:q}"


PUBLISHED = [
    *expand(rules.codebook.output.export, codebook=PLAN.codebooks),
    *expand(rules.aggregate.output, experiment=EXPERIMENTS),
    *of_every_figure(rules.plot.output),
    *rules.claims.output,
    *rules.illustrate.output,
    *rules.typeset.output,
]


rule manifest:
    """List every output's SHA-256, and record the run."""
    input:
        spec=RUN.spec("manifest/all"),
        published=PUBLISHED,
    output:
        manifest=RUN.path("report/manifest.json"),
        record=RUN.path("report/run.json"),
    log:
        RUN.log("manifest/all"),
    retries: 0
    localrule: True
    conda:
        "../../envs/conda.yaml"
    threads: RUN.one_core
    params:
        job=RUN.command("manifest/all"),
    shell:
        "{params.job} {threads} {log:q} {input:q} --output {output:q}"


rule artifact:
    """Pack code, pins, config and results into one archive."""
    input:
        spec=RUN.spec("artifact/all"),
        published=PUBLISHED,
        manifest=rules.manifest.output.manifest,
    output:
        RUN.path("report/artifact.tar.gz"),
    log:
        RUN.log("artifact/all"),
    retries: 0
    localrule: True
    conda:
        "../../envs/conda.yaml"
    threads: RUN.one_core
    params:
        job=RUN.command("artifact/all"),
    shell:
        "{params.job} {threads} {log:q} {input:q} --output {output:q}"
