rule sweep:
    """Simulate into the store the curves that this experiment is the first to need."""
    input:
        spec=RUN.spec("sweep/{experiment}"),
        kernels=lambda job: flags(rules.compile, kernel=PLAN.sweep_kernels(job.experiment)),
        codebooks=lambda job: flags(rules.codebook, codebook=PLAN.codebooks_of(job.experiment)),
    output:
        flag=RUN.path(".relaysim/done/sweep/{experiment}"),
    log:
        RUN.log("sweep/{experiment}"),
    priority: RUN.priority("sweep/{experiment}", 10)
    conda:
        "../../envs/conda.yaml"
    threads: RUN.threads("sweep/{experiment}")
    resources:
        **RUN.resources("sweep/{experiment}"),
    params:
        job=RUN.command("sweep/{experiment}"),
    shell:
        "{params.job} {threads} {log:q} {input:q} --output {output:q}"
