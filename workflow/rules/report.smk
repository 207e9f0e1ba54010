rule claims:
    """Judge the claims from the datasets."""
    input:
        RUN.needs("claims"),
    output:
        report(RUN.path("report/claims.json"), caption="../report/claims.rst", category="Verdicts"),
        RUN.receipt("claims", "all"),
    log:
        RUN.log("claims", "all"),
    localrule: True
    conda:
        "../../envs/conda.yaml"
    threads: RUN.threads("claims")
    params:
        job=RUN.command,
        digest=RUN.digest("claims"),
    shell:
        "{params.job} claims all {params.digest} {threads}"


rule illustrate:
    """Draw the report's own figures: the diagram, the analysis and the evidence."""
    input:
        RUN.needs("illustrate"),
    output:
        directory(RUN.path("report/figures")),
        RUN.receipt("illustrate", "all"),
    log:
        RUN.log("illustrate", "all"),
    localrule: True
    conda:
        "../../envs/conda.yaml"
    threads: RUN.threads("illustrate")
    params:
        job=RUN.command,
        digest=RUN.digest("illustrate"),
    shell:
        "{params.job} illustrate all {params.digest} {threads}"


rule typeset:
    """Typeset the report, and write its tables and numbers for LaTeX."""
    input:
        RUN.needs("typeset"),
    output:
        report(RUN.path("report/report.pdf"), caption="../report/report.rst", category="Verdicts"),
        RUN.path("report/macros.tex"),
        directory(RUN.path("report/tables")),
        RUN.receipt("typeset", "all"),
    log:
        RUN.log("typeset", "all"),
    localrule: True
    conda:
        "../../envs/conda.yaml"
    threads: RUN.threads("typeset")
    params:
        job=RUN.command,
        digest=RUN.digest("typeset"),
    shell:
        "{params.job} typeset all {params.digest} {threads}"


rule manifest:
    """List every output's SHA-256, and record the run."""
    input:
        RUN.needs("manifest"),
    output:
        RUN.path("report/manifest.json"),
        RUN.path("report/run.json"),
        RUN.receipt("manifest", "all"),
    log:
        RUN.log("manifest", "all"),
    localrule: True
    conda:
        "../../envs/conda.yaml"
    threads: RUN.threads("manifest")
    params:
        job=RUN.command,
        digest=RUN.digest("manifest"),
    shell:
        "{params.job} manifest all {params.digest} {threads}"


rule artifact:
    """Pack code, pins, config and results into one archive."""
    input:
        RUN.needs("artifact"),
    output:
        RUN.path("report/artifact.tar.gz"),
        RUN.receipt("artifact", "all"),
    log:
        RUN.log("artifact", "all"),
    localrule: True
    conda:
        "../../envs/conda.yaml"
    threads: RUN.threads("artifact")
    params:
        job=RUN.command,
        digest=RUN.digest("artifact"),
    shell:
        "{params.job} artifact all {params.digest} {threads}"
