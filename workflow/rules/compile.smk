rule compile:
    """Compile one SIMD kernel once, instead of in every worker."""
    output:
        RUN.receipt("compile"),
    log:
        RUN.log("compile"),
    wildcard_constraints:
        name=RUN.names("compile"),
    priority: 30
    localrule: True
    conda:
        "../../envs/conda.yaml"
    threads: RUN.threads("compile")
    params:
        job=RUN.command,
        digest=RUN.digest("compile"),
    shell:
        "{params.job} compile {wildcards.name:q} {params.digest} {threads}"
