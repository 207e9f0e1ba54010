def flags(rule, **wildcards):
    """Return the flags that some jobs of a rule leave when they are done."""
    # Never mark them ancient: Snakemake then overlooks outdated jobs below one that reruns.
    return expand(rule.output.flag, **wildcards)


def of_every_figure(files):
    """Return some of the plot rule's outputs, for all figures."""
    return [path for name, stem in FIGURES for path in expand(files, experiment=name, figure=stem)]
