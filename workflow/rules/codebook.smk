# Inputs are ancient, since a job upstream may rerun for the sake of another experiment.


rule codebook:
    """Design every draw of one link's codebook, in shards on Dask."""
    input:
        RUN.needs("codebook", ancient),
    output:
        directory(RUN.path("_codebooks/{name}")),
        RUN.receipt("codebook"),
    log:
        RUN.log("codebook"),
    wildcard_constraints:
        name=RUN.names("codebook"),
    priority: 20
    conda:
        "../../envs/conda.yaml"
    threads: RUN.threads("codebook")
    resources:
        **RUN.resources("codebook"),
    params:
        job=RUN.command,
        digest=RUN.digest("codebook"),
    shell:
        "{params.job} codebook {wildcards.name:q} {params.digest} {threads}"
