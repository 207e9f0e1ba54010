rule aggregate:
    """Sum an experiment's cells from the store into a labelled dataset, and export it."""
    input:
        spec=RUN.spec("aggregate/{experiment}"),
        sweeps=lambda job: flags(rules.sweep, experiment=PLAN.sweeps_of(job.experiment)),
    output:
        dataset=directory(RUN.path("{experiment}/data.zarr")),
        csv=RUN.path("{experiment}/data.csv"),
        mat=RUN.path("{experiment}/data.mat"),
    log:
        RUN.log("aggregate/{experiment}"),
    retries: 0
    localrule: True
    conda:
        "../../envs/conda.yaml"
    threads: RUN.one_core
    params:
        job=RUN.command("aggregate/{experiment}"),
    shell:
        "{params.job} {threads} {log:q} {input:q} --output {output:q}"
