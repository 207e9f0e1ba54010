"""The jobs that turn the store's cells into datasets, figures and the report."""

import json
from itertools import chain
from pathlib import Path

import xarray as xr

from relaysim.files.atomic import write_whole
from relaysim.pipeline import job_log
from relaysim.pipeline.computing import Job
from relaysim.pipeline.specs import specs_of
from relaysim.report import document, verdicts
from relaysim.report.charting import experiment_chart
from relaysim.report.contents import CaptionedChart, Table
from relaysim.report.figure_files import save_chart
from relaysim.report.sections import Sections, sections_of
from relaysim.results import exports, judging
from relaysim.results.archive import write_archive
from relaysim.results.dataset import build_dataset
from relaysim.results.manifest import manifest, run_record
from relaysim.results.storage import load, save_dataset


def _datasets(job: Job) -> dict[str, xr.Dataset]:
    return {path.parent.name: load(path) for path in job.inputs if path.suffix == ".zarr"}


def _sections(job: Job, datasets: dict[str, xr.Dataset]) -> Sections:
    curves = [draws[0] for draws in job.plan.codebooks.values()]
    codebooks = job.codebooks(curves)
    return sections_of(job.plan.study, datasets, [(c, codebooks[c.codebook_key]) for c in curves])


def _save_json(path: Path, content: object) -> None:
    write_whole(path, json.dumps(content, indent=2, allow_nan=False) + "\n")


def run_aggregate(job: Job) -> None:
    """Write an experiment's dataset and its exports."""
    (zarr, csv, mat), curves = job.outputs, job.plan.study.experiment(job.name).curves
    dataset = build_dataset(curves, job.outcomes(curves))
    write_whole(csv, exports.to_csv(dataset, job.name))
    write_whole(mat, exports.to_mat(dataset))
    save_dataset(dataset, zarr)


def run_plot(job: Job) -> None:
    """Draw one figure from its experiment's dataset."""
    folder, stem = job.name.split("/")
    experiment = job.plan.study.experiment(folder)
    settings = next(item for item in experiment.figures if item.stem == stem)
    chart = experiment_chart(experiment, settings, load(job.inputs[0]), job.plan.study.store)
    save_chart(chart, job.outputs[0].with_suffix(""), experiment.title)


def run_claims(job: Job) -> None:
    """Write the verdict on every claim."""
    claims = job.plan.study.claims
    found = judging.judge_claims(claims, _datasets(job))
    _save_json(job.outputs[0], list(map(judging.as_record, claims, found)))


def run_illustrate(job: Job) -> None:
    """Draw the report's own figures, which no restyling of an experiment's figure affects."""
    folder, sections = job.outputs[0], _sections(job, _datasets(job))
    folder.mkdir(parents=True, exist_ok=True)
    if "analysis" in sections:
        save_chart(None, folder / "diagram", "Switched relaying")
    for item in chain(*sections.values()):
        if isinstance(item, CaptionedChart):
            save_chart(item.chart, folder / item.stem, item.stem)


def run_typeset(job: Job) -> None:
    """Write the report, with its tables and macros as files of their own."""
    (pdf, macros, tables), study, datasets = job.outputs, job.plan.study, _datasets(job)
    records, sections = json.loads(job.inputs[0].read_bytes()), _sections(job, datasets)
    for item in chain([verdicts.verdict_table(records)], *sections.values()):
        if isinstance(item, Table):
            for suffix, content in item.files().items():
                write_whole(tables / f"{item.stem}{suffix}", content)
    write_whole(macros, verdicts.macros(records))
    write_whole(pdf, document.typeset(study, datasets, records, sections))


def run_manifest(job: Job) -> None:
    """Write the manifest and the run record."""
    summaries = {name: job_log.summary(job.plan.root, name) for name in specs_of(job.plan)}
    took = {name: summary["took"] for name, summary in summaries.items() if summary}
    _save_json(job.outputs[0], manifest(job.plan.study, job.inputs))
    _save_json(job.outputs[1], run_record(job.plan.study, took))


def run_artifact(job: Job) -> None:
    """Write the artifact."""
    write_archive(job.outputs[0], job.plan.study, job.inputs)
