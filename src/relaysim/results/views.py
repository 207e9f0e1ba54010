"""The figures and tables that were asked for with a dataset. They are never stored with it."""

import numpy as np
import xarray as xr
from pydantic import Field

from relaysim.config.figures import TableSettings
from relaysim.config.model import Model
from relaysim.results.dataset import curve_rows
from relaysim.results.legends import legend_parts
from relaysim.results.variables import metrics_of
from relaysim.study.figures import Available
from relaysim.study.model import Experiment, PlannedFigure

ATTRIBUTE = "views"


class Views(Model):
    """How an experiment is to be shown."""

    math_labels: bool = False
    figures: tuple[PlannedFigure, ...] = ()
    tables: dict[str, TableSettings] = Field(default_factory=dict)


def with_views(dataset: xr.Dataset, experiment: Experiment) -> xr.Dataset:
    """Return a dataset that remembers how its experiment is to be shown."""
    views = Views(
        math_labels=experiment.math_labels, figures=experiment.figures, tables=experiment.tables
    )
    if views == Views():
        return dataset
    text = views.model_dump_json(exclude_defaults=True, fallback=_plain)
    return dataset.assign_attrs({ATTRIBUTE: text})


def _plain(value: object) -> object:
    """Return what Python gave in a selector, such as a range or an array, as JSON holds it."""
    is_numeric = isinstance(value, range | np.ndarray | np.generic)
    return np.asarray(value).tolist() if is_numeric else str(value)


def views_of(dataset: xr.Dataset) -> Views:
    """Return what a dataset remembers."""
    return Views.model_validate_json(dataset.attrs.get(ATTRIBUTE, "{}"))


def available_in(dataset: xr.Dataset) -> Available:
    """Return what a figure or a table of a dataset can show."""
    rows, snrs = curve_rows(dataset), dataset["snr_db"].values.tolist()
    return Available(rows, snrs, metrics_of(dataset), legend_parts(dataset, rows))
