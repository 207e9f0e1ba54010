"""From config files and command-line settings to a study."""

import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from relaysim.common.errors import BadValue, ConfigError, at, located, unknown
from relaysim.config.claims import Claim, Report
from relaysim.config.execution import Execution
from relaysim.config.model import Model, validated
from relaysim.config.settings import GRID_KEYS
from relaysim.config.values import Text
from relaysim.files.bundle import preset_or_path
from relaysim.montecarlo.curve import Curve
from relaysim.naming.selectors import comparisons
from relaysim.study.document import anchored, extended, merged, placed, read_document
from relaysim.study.expansion import Expander, split_layer
from relaysim.study.figures import Available, plan_figure, plan_table
from relaysim.study.given_arrays import with_arrays_wrapped
from relaysim.study.model import Experiment, Study
from relaysim.study.options import Layer
from relaysim.study.portable import Inputs
from relaysim.study.rows import curve_row, metric_infos

_WHERE = ("results_dir", "cache_dir", "execution")
TOP_KEYS = ("experiments", "claims", "report", "extends", *_WHERE, "anchors", "$schema")
EXPERIMENT_KEYS = ("curves", "title", "math_labels", "figure", "more_figures", "tables")
NAME = r"[A-Za-z0-9][A-Za-z0-9_.-]{0,79}"
_MAX_EXPERIMENTS = 200


class _Headings(Model):
    title: Text = ""
    math_labels: bool = False
    results_dir: str = "results"
    cache_dir: str | None = None


def _headings(values: Layer, place: Any) -> _Headings:
    known = {k: v for k, v in values.items() if k in _Headings.model_fields and v is not None}
    return validated(_Headings, known, place)


def load_study(files: Sequence[str | Path], overrides: Layer | None = None) -> Study:
    """Validate config files, or else the paper's, under the command line's settings."""
    paths = [preset_or_path(file, Path()) for file in files or ["paper"]]
    given = anchored(placed(overrides or {}, "command line"), Path())
    return build_study(read_document(paths), given, paths[-1])


def build_study(document: Layer, given: Layer, source: Path) -> Study:
    """Validate a document that came from `source`, under the command line's settings."""
    forced, structure = split_layer(given, set(TOP_KEYS) - {"extends"}, "--config", [document])
    document = merged(document, structure)
    shared, top = split_layer(document, TOP_KEYS, source)
    if not top.get("experiments"):
        raise ConfigError(
            f"{source}: `experiments` is missing or empty. Add one, or add `extends: paper` to "
            "apply these settings to the paper's."
        )
    expander = Expander(forced)
    experiments = tuple(
        _experiment(name, values, shared, expander)
        for name, values in _named(top, "experiments", ("report",)).items()
    )
    if not experiments:
        raise at(located(top, "experiments"), "every experiment is null. Give one some curves.")
    expander.refuse_unused_options()
    inputs = Inputs(curve for experiment in experiments for curve in experiment.curves)
    config = {k: v for k, v in document.items() if k not in (*_WHERE, "anchors", "$schema")}
    where = _headings(top, source)
    return Study(
        experiments=experiments,
        claims=_claims(top, experiments, lenient=bool(forced)),
        report=validated(Report, top.get("report") or {}, located(top, "report")),
        config=inputs.portable(config),
        overrides=inputs.portable(forced),
        inputs=inputs.places,
        execution=validated(Execution, top.get("execution") or {}, located(top, "execution")),
        results_dir=str(Path(where.results_dir).absolute()),
        cache_dir=where.cache_dir,
    )


def _keywords(settings: Layer) -> Layer:
    return dict(anchored(placed(with_arrays_wrapped(settings), ""), Path()))


def study_from_keywords(file: str | Path | None, settings: Layer) -> Study:
    """Return a file's study under keyword arguments, or else the study that they describe."""
    given = _keywords(settings)
    if file is None:
        return build_study(extended(given, Path()), {}, Path("settings"))
    if not isinstance(file, str | os.PathLike):
        raise ConfigError("a study is a file's name. For a dictionary, write `simulate(**config)`.")
    path = preset_or_path(file, Path())
    return build_study(read_document([path]), given, path)


def experiment_from_keywords(settings: Layer) -> Experiment:
    """Return one experiment that is given as keyword arguments."""
    layer = _keywords(settings)
    if misplaced := next((key for key in layer if key in TOP_KEYS), None):
        raise at(misplaced, "this is a key of a whole study. Give `simulate` its `experiments`.")
    if "label" in layer:
        if "curves" in layer:
            raise at("label", "with `curves`, give each curve its own label")
        layer["curves"] = [{"label": layer.pop("label")}]
    expander = Expander({})
    experiment = _experiment("settings", layer, {}, expander, always_drawn=False)
    expander.refuse_unused_options()
    return experiment


def curves_from_keywords(settings: Layer) -> tuple[Curve, ...]:
    """Return the curves of such an experiment."""
    return experiment_from_keywords(settings).curves


def _named(parent: Layer, key: str, reserved: Sequence[str] = ()) -> Layer:
    """Return a mapping whose keys become file names. A null value removes an inherited item."""
    items = parent.get(key) or {}
    if not isinstance(items, dict) or len(items) > _MAX_EXPERIMENTS:
        message = f"expected up to {_MAX_EXPERIMENTS} names, each with a colon"
        raise at(located(parent, key), message)
    taken = set(reserved)
    for name in items:
        if not re.fullmatch(NAME, name):
            raise at(name, "this becomes a file name, so use up to 80 of A-Z a-z 0-9 _ - and .")
        if name.lower() in taken:
            message = "this name is reserved, or differs from another only in case. Rename it."
            raise at(name, message)
        taken.add(name.lower())
    return {name: values for name, values in items.items() if values is not None}


def _available(curves: Sequence[Curve]) -> Available:
    snrs = sorted({snr for curve in curves for snr in curve.settings.snr_db})
    parts = {curve.label: curve.legend_parts for curve in curves}
    return Available([curve_row(curve) for curve in curves], snrs, metric_infos(curves), parts)


def _experiment(
    name: str, values: Any, shared: Layer, expander: Expander, always_drawn: bool = True
) -> Experiment:
    settings, own = split_layer(values, EXPERIMENT_KEYS, name, [shared])
    headings = _headings(own, name)
    items = own.get("curves", [{}]) or []
    place = located(own, "curves") if "curves" in own else name
    curves = expander.curves([shared, settings], items, headings.math_labels, place)
    available, figures = _available(curves), []
    if always_drawn or "figure" in own:
        place = located(own, "figure") if "figure" in own else name
        figures.append(("figure", own.get("figure") or {}, place))
    figures += [(f"figure-{key}", more, key) for key, more in _named(own, "more_figures").items()]
    plots = [plan_figure(stem, v, available, headings.math_labels, key) for stem, v, key in figures]
    return Experiment(
        name=name,
        title=headings.title or name,
        math_labels=headings.math_labels,
        curves=curves,
        figures=tuple(plots),
        tables={k: plan_table(v, available, k) for k, v in _named(own, "tables").items()},
    )


def _claims(top: Layer, experiments: Sequence[Experiment], lenient: bool) -> tuple[Claim, ...]:
    """With `lenient`, a claim whose curves the command line removed is left to go unjudged."""
    items, by_name = top.get("claims") or [], {item.name: item for item in experiments}
    if not isinstance(items, list):
        raise at(located(top, "claims"), "expected a list, with each claim starting `- id: …`")
    claims: dict[str, Claim] = {}
    for item in items:
        place = next(iter(item), "claims") if isinstance(item, dict) else located(top, "claims")
        claim = validated(Claim, item, place)
        if "id" not in item or claim.id in claims:
            raise at(place, "give each claim an `id` of its own")
        name = claim.experiment or (experiments[0].name if len(experiments) == 1 else "")
        if name in top["experiments"] and name not in by_name:
            continue  # its experiment was removed with null
        if name not in by_name:
            key = located(item, "experiment") if name else place
            raise at(key, unknown("experiment", name, by_name))
        try:
            available = _available(by_name[name].curves)
            claim.check_metric(available.metrics)
            comparisons(claim, available.after(claim.best_with_candidates()))
        except ValueError as error:
            if not (lenient and isinstance(error, BadValue)):
                raise at(place, f"claim {claim.id}: {error}") from None
        claims[claim.id] = claim.model_copy(update={"experiment": name})
    return tuple(claims.values())


def with_one_snr(settings: Layer) -> Layer:
    """Return the settings with an SNR of 20 dB, unless they give their own."""
    return settings if settings.keys() & set(GRID_KEYS) else {"snr_db": 20, **settings}


def point_from_keywords(settings: Layer, caller: str) -> Curve:
    """Return the one curve, with one SNR, that the settings must describe."""
    curves = curves_from_keywords(with_one_snr(settings))
    if len(curves) * len(curves[0].settings.snr_db) > 1:
        raise ConfigError(f"{caller} takes one curve at one SNR, so give no lists")
    return curves[0]
