rule compile:
    """Compile one SIMD kernel once, instead of in every worker."""
    input:
        spec=RUN.spec("compile/{kernel}"),
    output:
        flag=RUN.path(".relaysim/done/compile/{kernel}"),
    log:
        RUN.log("compile/{kernel}"),
    priority: 30
    retries: 0
    localrule: True
    conda:
        "../../envs/conda.yaml"
    threads: RUN.one_core
    params:
        job=RUN.command("compile/{kernel}"),
    shell:
        "{params.job} {threads} {log:q} {input:q} --output {output:q}"
