# config -> codebook -> sweep -> aggregate -> plot -> report. See docs/architecture.md.

from snakemake.utils import min_version

from relaysim.pipeline.session import Session

min_version("9.20")

RUN = Session(workflow)


report: "workflow/report/workflow.rst"


rule all:
    input:
        RUN.targets,
    localrule: True


include: "workflow/rules/compile.smk"
include: "workflow/rules/codebook.smk"
include: "workflow/rules/sweep.smk"
include: "workflow/rules/aggregate.smk"
include: "workflow/rules/plot.smk"
include: "workflow/rules/report.smk"


onstart:
    RUN.start()


onsuccess:
    RUN.finish(succeeded=True)


onerror:
    RUN.finish(succeeded=False)
