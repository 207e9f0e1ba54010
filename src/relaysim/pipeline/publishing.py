"""The jobs that draw figures and typeset the report."""

import json
from itertools import chain
from pathlib import Path

import xarray as xr

from relaysim.common.atomic import write_whole
from relaysim.common.fingerprint import digest, versions
from relaysim.pipeline.computing import Job
from relaysim.pipeline.plan import PACKAGES, Plan
from relaysim.report import analysis, document, drawing, evidence, latex, verdicts
from relaysim.report.chart import Chart
from relaysim.report.charting import chart_of
from relaysim.report.contents import CaptionedChart, Table
from relaysim.report.diagram import block_diagram
from relaysim.report.pgfplots import to_pgfplots
from relaysim.report.powers import power_table
from relaysim.results.exports import csv_bytes
from relaysim.results.storage import load


def _save(chart: Chart | None, stem: Path, title: str) -> None:
    """Write a chart, or with None the block diagram, in every format."""
    with drawing.house_style():
        figure = drawing.draw(chart) if chart else block_diagram()
        for suffix in (".pdf", ".png"):
            write_whole(Path(f"{stem}{suffix}"), drawing.encode(figure, suffix, title))
    if chart:
        write_whole(Path(f"{stem}.tex"), to_pgfplots(chart))


def plot(job: Job) -> None:
    """Draw the figure `<experiment>/<stem>` from the experiment's dataset."""
    folder, stem = job.name.split("/")
    experiment = job.plan.study.experiment(folder)
    settings = next(item for item in experiment.figures if item.stem == stem)
    chart = chart_of(load(job.inputs[0]), settings, experiment.math_labels)
    _save(chart, job.outputs[0].with_suffix(""), experiment.title)


def _sections(job: Job, datasets: dict[str, xr.Dataset]) -> dict[str, list[Table | CaptionedChart]]:
    plan = job.plan
    sections: dict[str, list[Table | CaptionedChart]] = {}
    compared = {claim.experiment for claim in plan.study.claims if claim.kind == "gap"}
    sections["powers"] = [
        power_table(name, data)
        for name, data in datasets.items()
        if name in compared and len(set(data["scheme"].values)) > 1
    ]
    firsts = {name: draws[0] for name, draws in plan.codebooks.items()}
    codebooks = job.codebooks(list(firsts.values()))
    designs = {
        name: (curve, codebooks[curve.codebook_key])
        for name, curve in firsts.items()
        if codebooks[curve.codebook_key].wins is not None
    }
    if designs:  # only receive correlation can favour an entry, so one histogram for each value
        shown = {
            curve.settings.rx_correlation: name for name, (curve, _) in reversed(designs.items())
        }
        names = [name for name in designs if name in shown.values()]
        sections["evidence"] = [
            evidence.win_rates(list(designs.values())),
            *(
                evidence.histogram(f"msc_histogram_{n}", *designs[name])
                for n, name in enumerate(names, 1)
            ),
        ]
    if plan.study.report.analysis:
        first = max(plan.study.curves, key=lambda curve: curve.scheme.switched)
        operations = analysis.operation_contents(datasets.values()) or ()
        sections["analysis"] = [*analysis.efficiency_contents(first.settings), *operations]
    return sections


def _provenance(plan: Plan) -> dict[str, str]:
    study, settings = plan.study, [curve.settings for curve in plan.study.curves]
    return {
        "relaysim": f"{versions('relaysim')['relaysim']}, source {plan.source}",
        "Packages": ", ".join(f"{name} {found}" for name, found in versions(*PACKAGES).items()),
        "Config digest": digest(study.config, study.overrides),
        "Command-line settings": ", ".join(f"{k} = {v}" for k, v in study.overrides.items())
        or "none",
        "Input files": ", ".join(study.inputs) or "none",
        "Engines": ", ".join(sorted({s.engine for s in settings})),
        "Seeds": ", ".join(map(str, sorted({s.seed for s in settings}))),
        "Codebook seeds": ", ".join(map(str, sorted({s.codebook_seed for s in settings}))),
    }


def _datasets(job: Job) -> dict[str, xr.Dataset]:
    return {path.parent.name: load(path) for path in job.inputs if path.suffix == ".zarr"}


def illustrate(job: Job) -> None:
    """Draw the report's own figures, which no restyling of an experiment's figure affects."""
    folder, sections = job.outputs[0], _sections(job, _datasets(job))
    folder.mkdir(parents=True, exist_ok=True)
    if "analysis" in sections:
        _save(None, folder / "diagram", "Switched relaying")
    for item in chain(*sections.values()):
        if isinstance(item, CaptionedChart):
            _save(item.chart, folder / item.stem, item.stem)


def typeset(job: Job) -> None:
    """Write the report, with its tables and macros as files of their own."""
    (pdf, macros, tables), plan, datasets = job.outputs, job.plan, _datasets(job)
    records = json.loads(job.inputs[0].read_bytes())
    sections = _sections(job, datasets)
    for item in chain([verdicts.verdict_table(records)], *sections.values()):
        if isinstance(item, Table):
            write_whole(
                tables / f"{item.stem}.tex", latex.table(item.header, item.rows, item.columns)
            )
            write_whole(tables / f"{item.stem}.csv", csv_bytes(item.header, item.rows))
    write_whole(macros, verdicts.macros(records))
    write_whole(
        pdf, document.typeset(plan.root, plan.study, datasets, records, sections, _provenance(plan))
    )
