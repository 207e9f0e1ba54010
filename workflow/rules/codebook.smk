rule codebook:
    """Design every draw of a codebook into the store. The export is for people only."""
    input:
        spec=RUN.spec("codebook/{codebook}"),
        kernels=lambda job: flags(rules.compile, kernel=PLAN.codebook_kernels(job.codebook)),
    output:
        flag=RUN.path(".relaysim/done/codebook/{codebook}"),
        export=directory(RUN.path("_codebooks/{codebook}")),
    log:
        RUN.log("codebook/{codebook}"),
    priority: RUN.priority("codebook/{codebook}", 20)
    conda:
        "../../envs/conda.yaml"
    threads: RUN.threads("codebook/{codebook}")
    resources:
        **RUN.resources("codebook/{codebook}"),
    params:
        job=RUN.command("codebook/{codebook}"),
    shell:
        "{params.job} {threads} {log:q} {input:q} --output {output:q}"
