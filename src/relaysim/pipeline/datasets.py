"""The jobs that make datasets and judge claims from them."""

import json

from relaysim.common.atomic import write_whole
from relaysim.common.errors import BadValue
from relaysim.pipeline.computing import Job
from relaysim.results import exports, judging
from relaysim.results.dataset import build_dataset
from relaysim.results.storage import load, save_dataset


def aggregate(job: Job) -> None:
    """Write an experiment's dataset and its exports."""
    (zarr, csv, mat), curves = job.outputs, job.plan.study.experiment(job.name).curves
    dataset = build_dataset(curves, job.outcomes(curves))
    write_whole(csv, exports.to_csv(dataset, job.name))
    write_whole(mat, exports.to_mat(dataset))
    save_dataset(dataset, zarr)


def claims(job: Job) -> None:
    """Write the verdict on every claim."""
    datasets, records = {path.parent.name: load(path) for path in job.inputs}, []
    for claim in job.plan.study.claims:
        try:
            verdict = judging.judge_claim(datasets[claim.experiment], claim)
        except BadValue as error:  # the command line changed the curves that it is about
            verdict = judging.unjudged(claim, f"Not judged in this run: {error}")
        records.append(judging.as_record(claim, verdict))
    write_whole(job.outputs[0], json.dumps(records, indent=2, allow_nan=False) + "\n")
