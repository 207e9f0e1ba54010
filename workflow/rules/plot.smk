rule plot:
    """Draw one figure from its dataset."""
    input:
        spec=RUN.spec("plot/{experiment}/{figure}"),
        dataset=rules.aggregate.output.dataset,
    output:
        pdf=RUN.path("{experiment}/{figure}.pdf"),
        png=report(
            RUN.path("{experiment}/{figure}.png"),
            caption="../report/figure.rst",
            category="Figures",
            labels={"figure": "{experiment}/{figure}"},
        ),
        tex=RUN.path("{experiment}/{figure}.tex"),
    log:
        RUN.log("plot/{experiment}/{figure}"),
    retries: 0
    localrule: True
    conda:
        "../../envs/conda.yaml"
    threads: RUN.one_core
    params:
        job=RUN.command("plot/{experiment}/{figure}"),
        caption=caption,
    shell:
        "{params.job} {threads} {log:q} {input:q} --output {output:q}"
