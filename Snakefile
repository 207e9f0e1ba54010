# compile -> codebook -> sweep -> aggregate -> plot -> report. See docs/workflow.md.
#
# The rules say which job follows which. Planning rewrites the spec file of each job that is out of
# date. Computed work lives in the store, which runs share, so the rules that fill it leave a flag
# in .relaysim/done.

from snakemake.utils import min_version

from relaysim.pipeline.session import Session

min_version("9.20")

RUN = Session(workflow)
PLAN = RUN.plan
EXPERIMENTS = [experiment.name for experiment in PLAN.study.experiments]
FIGURES = [(e.name, figure.stem) for e in PLAN.study.experiments for figure in e.figures]


include: "workflow/rules/common.smk"


report: "workflow/report/workflow.rst"


wildcard_constraints:
    experiment=one_of(EXPERIMENTS),
    figure=one_of({stem for _, stem in FIGURES}),
    codebook=one_of(PLAN.codebooks),


include: "workflow/rules/compile.smk"
include: "workflow/rules/codebook.smk"
include: "workflow/rules/sweep.smk"
include: "workflow/rules/aggregate.smk"
include: "workflow/rules/plot.smk"
include: "workflow/rules/report.smk"


rule all:
    default_target: True
    input:
        PUBLISHED,
        rules.manifest.output,
    localrule: True


onstart:
    RUN.start()


onsuccess:
    RUN.finish(succeeded=True)


onerror:
    RUN.finish(succeeded=False)
