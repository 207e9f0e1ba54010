# Inputs are ancient, since a job upstream may rerun for the sake of another experiment.


rule sweep:
    """Simulate the curves that this experiment is the first to need, in shards on Dask."""
    input:
        RUN.needs("sweep", ancient),
    output:
        RUN.path(".relaysim/sweeps/{name}.npz"),
        RUN.receipt("sweep"),
    log:
        RUN.log("sweep"),
    wildcard_constraints:
        name=RUN.names("sweep"),
    priority: 10
    conda:
        "../../envs/conda.yaml"
    threads: RUN.threads("sweep")
    resources:
        **RUN.resources("sweep"),
    params:
        job=RUN.command,
        digest=RUN.digest("sweep"),
    shell:
        "{params.job} sweep {wildcards.name:q} {params.digest} {threads}"
