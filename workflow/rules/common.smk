import re


def flags(rule, **wildcards):
    """Return the flags that some jobs of a rule leave when they are done."""
    # Never mark them ancient: Snakemake then overlooks outdated jobs below one that reruns.
    return expand(rule.output.flag, **wildcards)


def of_every_figure(files):
    """Return some of the plot rule's outputs, for all figures."""
    return [path for name, stem in FIGURES for path in expand(files, experiment=name, figure=stem)]


def one_of(names):
    """Return a wildcard constraint."""
    return "|".join(map(re.escape, names)) or "none"


def caption(wildcards):
    """Return a figure's caption as reStructuredText that shows it literally."""
    experiment = PLAN.study.experiment(wildcards.experiment)
    (figure,) = (item for item in experiment.figures if item.stem == wildcards.figure)
    text = " ".join(f"{experiment.title}. {figure.settings.caption}".split())
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", text)
