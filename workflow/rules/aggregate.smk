# Inputs are ancient, since a job upstream may rerun for the sake of another experiment.


rule aggregate:
    """Turn tallies into a labelled dataset, and export it."""
    input:
        RUN.needs("aggregate", ancient),
    output:
        directory(RUN.path("{name}/data.zarr")),
        RUN.path("{name}/data.csv"),
        RUN.path("{name}/data.mat"),
        RUN.receipt("aggregate"),
    log:
        RUN.log("aggregate"),
    wildcard_constraints:
        name=RUN.names("aggregate"),
    localrule: True
    conda:
        "../../envs/conda.yaml"
    threads: RUN.threads("aggregate")
    params:
        job=RUN.command,
        digest=RUN.digest("aggregate"),
    shell:
        "{params.job} aggregate {wildcards.name:q} {params.digest} {threads}"
