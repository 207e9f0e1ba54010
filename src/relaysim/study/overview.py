"""What `relaysim check` prints of a study."""

import json
import textwrap
from collections.abc import Iterator, Mapping

from relaysim.study.model import Experiment, Study
from relaysim.study.overlays import describe_points


def _keys_in(part: object) -> set[str]:
    """Return the keys of a part of a config, at any depth."""
    if isinstance(part, dict):
        return set(part).union(*map(_keys_in, part.values()))
    return set().union(*map(_keys_in, part)) if isinstance(part, list) else set()


def _spelt(settings: Mapping[str, object], lead: str) -> str:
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


def _shared(rows: list[dict[str, object]]) -> dict[str, object]:
    return {k: v for k, v in rows[0].items() if all(k in row and row[k] == v for row in rows)}


def _without(row: dict[str, object], shown: dict[str, object]) -> dict[str, object]:
    return {key: value for key, value in row.items() if key not in shown}


def _what_was_set(study: Study, experiment: Experiment) -> list[dict[str, object]]:
    """Return each curve's values of the settings that the config or the command line names."""
    section = (study.config.get("experiments") or {}).get(experiment.name)
    named = {"scheme", *study.config, *_keys_in([section, study.config.get("curves")])}
    named |= _keys_in(study.overrides)
    return [c.settings.model_dump(mode="json", include=named) for c in experiment.curves]


def overview(study: Study, everything: bool) -> Iterator[str]:
    """Yield what was set, each value once where it applies, or else every setting of each curve."""
    rows = {item.name: _what_was_set(study, item) for item in study.experiments}
    if not everything and (in_all := _shared([row for own in rows.values() for row in own])):
        yield _spelt(in_all, "All curves: ")
        rows = {name: [_without(row, in_all) for row in own] for name, own in rows.items()}
    for experiment in study.experiments:
        shared = {} if everything else _shared(rows[experiment.name])
        yield _spelt(shared, f"{experiment.name}: ") or f"{experiment.name}:"
        for curve, row in zip(experiment.curves, rows[experiment.name], strict=True):
            if everything:
                yield f"  {curve.label}\n{_spelt(curve.settings.model_dump(mode='json'), '    ')}"
            else:
                yield _spelt(_without(row, shared), f"  {curve.label}: ") or f"  {curve.label}"
        for figure in experiment.figures:
            for points in figure.overlays:
                yield f"  overlay on {figure.stem}: {describe_points(points)}"
    if not everything:
        yield "All else has its default. --all shows every setting."
    yield f"OK: {len(study.curves)} curves in {len(study.experiments)} experiments"
