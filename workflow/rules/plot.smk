rule plot:
    """Draw one figure from its dataset."""
    input:
        RUN.needs("plot"),
    output:
        RUN.path("{name}.pdf"),
        report(
            RUN.path("{name}.png"),
            caption="../report/figure.rst",
            category="Figures",
            labels={"figure": "{name}"},
        ),
        RUN.path("{name}.tex"),
        RUN.receipt("plot"),
    log:
        RUN.log("plot"),
    wildcard_constraints:
        name=RUN.names("plot"),
    localrule: True
    conda:
        "../../envs/conda.yaml"
    threads: RUN.threads("plot")
    params:
        job=RUN.command,
        digest=RUN.digest("plot"),
        caption=RUN.caption,
    shell:
        "{params.job} plot {wildcards.name:q} {params.digest} {threads}"
