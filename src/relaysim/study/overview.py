"""What `relaysim check` prints of a study."""

import json
import textwrap
from collections.abc import Iterator

from relaysim.overlays.points import describe_points
from relaysim.study.model import Experiment, Study

Row = dict[str, object]


def _keys_in(part: object) -> set[str]:
    """Return the keys of a part of a config, at any depth, but for those of its figures."""
    if isinstance(part, dict):
        return set(part).union(*(_keys_in(part[key]) for key in part if "figure" not in key))
    return set().union(*map(_keys_in, part)) if isinstance(part, list) else set()


def _format(settings: Row, lead: str) -> str:
    words = [
        f"{key}={value if isinstance(value, str) else json.dumps(value, separators=(',', ':'))}"
        for key, value in settings.items()
    ]
    return textwrap.fill(
        " ".join(words),
        100,
        initial_indent=lead,
        subsequent_indent="    ",
        break_long_words=False,
        break_on_hyphens=False,
    )


def _majority(rows: list[Row]) -> Row:
    """Return the values that more than half of some curves have."""
    found = {}
    for key in rows[0]:
        values = [row.get(key) for row in rows]
        commonest = max(values, key=values.count)
        if values.count(commonest) > len(rows) / 2:
            found[key] = commonest
    return found


def _differences(row: Row, shown: Row) -> Row:
    return {key: value for key, value in row.items() if key not in shown or shown[key] != value}


def _what_was_set(study: Study, experiment: Experiment) -> list[Row]:
    """Return each curve's values of the settings that the config or the command line names."""
    section = (study.config.get("experiments") or {}).get(experiment.name)
    named = {"scheme", *study.config, *_keys_in([section, study.config.get("curves")])}
    named |= _keys_in(study.overrides)
    return [c.settings.model_dump(mode="json", include=named) for c in experiment.curves]


def overview(study: Study, everything: bool) -> Iterator[str]:
    """Yield what was set, or else every setting of each curve.

    The usual values come first. An experiment, and then a curve, shows where it differs.
    """
    rows = {item.name: _what_was_set(study, item) for item in study.experiments}
    usual = _majority([row for own in rows.values() for row in own])
    usual = {key: value for key, value in usual.items() if key in study.config | study.overrides}
    if usual and not everything:
        yield _format(usual, "Unless shown below: ")
    for experiment in study.experiments:
        shared = {} if everything else _differences(_majority(rows[experiment.name]), usual)
        yield _format(shared, f"{experiment.name}: ") or f"{experiment.name}:"
        for curve, row in zip(experiment.curves, rows[experiment.name], strict=True):
            if everything:
                yield f"  {curve.label}\n{_format(curve.settings.model_dump(mode='json'), '    ')}"
            else:
                own = _differences(row, usual | shared)
                yield _format(own, f"  {curve.label}: ") or f"  {curve.label}"
        for figure in experiment.figures:
            for points in figure.overlays:
                yield f"  overlay on {figure.stem}: {describe_points(points)}"
    if not everything:
        yield "All else has its default. --all shows every setting."
    yield f"OK: {len(study.curves)} curves in {len(study.experiments)} experiments"
