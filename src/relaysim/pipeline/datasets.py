"""The jobs that make datasets and judge claims from them."""

import json

from relaysim.common.atomic import write_whole
from relaysim.common.errors import BadValue
from relaysim.pipeline import layout
from relaysim.pipeline.computing import read_outcome
from relaysim.pipeline.plan import Plan, family_owners, request_key
from relaysim.results import exports, judging
from relaysim.results.dataset import build_dataset
from relaysim.results.storage import load, save_dataset


def aggregate(plan: Plan, name: str) -> None:
    """Write an experiment's dataset and its exports."""
    curves, owners = plan.study.experiment(name).curves, family_owners(plan.study)
    outcomes = [
        read_outcome(
            plan.root / layout.outputs("sweep", owners[curve.design_key])[0], request_key(curve)
        )
        for curve in curves
    ]
    dataset = build_dataset(curves, outcomes)
    zarr, csv, mat = (plan.root / path for path in layout.outputs("aggregate", name))
    write_whole(csv, exports.to_csv(dataset, name))
    write_whole(mat, exports.to_mat(dataset))
    save_dataset(dataset, zarr)


def claims(plan: Plan, name: str) -> None:
    """Write the verdict on every claim."""
    datasets = {key: load(plan.root / key) for key in {c.experiment for c in plan.study.claims}}
    records = []
    for claim in plan.study.claims:
        try:
            verdict = judging.judge_claim(datasets[claim.experiment], claim)
        except BadValue as error:  # the command line changed the curves that it is about
            verdict = judging.unjudged(claim, f"Not judged in this run: {error}")
        records.append(judging.as_record(claim, verdict))
    text = json.dumps(records, indent=2, allow_nan=False)
    write_whole(plan.root / layout.outputs("claims", name)[0], text + "\n")
