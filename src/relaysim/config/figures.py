"""The settings of figures, with their styles and overlays, and of tables."""

from functools import partial
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from relaysim.config.best import OptionalBest
from relaysim.config.claims import Selector
from relaysim.config.model import Model
from relaysim.config.values import (
    Grid,
    Nullable,
    Number,
    OrNull,
    Text,
    Whole,
    Word,
    as_list,
    number,
    text,
    without_rounding_error,
    word,
)

SNR_AXES = ("snr_db", "ebn0_db", "bs_power_dbm")

# The keys that a kind of figure has no use for.
_OF_LINES = ("overlays", "analysis", "styles", "intervals", "xscale", "guides")
_UNUSED = {
    "curves": ("y", "target"),
    "cdf": ("x", "y", "target", "analysis", "guides"),
    "required_snr": ("y", "at_snr_db", "analysis", "guides"),
    "heatmap": ("target", "panels", "legend", "xlim", *_OF_LINES),
    "constellation": ("metric", "x", "y", "target", "panels", "yscale", "best", *_OF_LINES),
}

Kind = Literal["curves", "cdf", "heatmap", "required_snr", "constellation"]
LegendPlace = Literal[
    "auto", "above", "below", "none", "lower_left", "lower_right", "upper_left", "upper_right",
    "center_left", "center_right",
]  # fmt: skip


def _rising(limits: tuple[float, float]) -> tuple[float, float]:
    if limits[0] >= limits[1]:
        raise ValueError("give the lower limit first")
    return limits


def _overlays(value: Any) -> Any:
    items = as_list(value)
    if any(isinstance(item, list | tuple) or hasattr(item, "__array__") for item in items):
        raise ValueError('give arrays as {"x": …, "y": …}')
    return [item if isinstance(item, dict | Overlay) else {"file": str(item)} for item in items]


def _guides(value: Any) -> Any:
    return [item if isinstance(item, dict | Guide) else {"slope": item} for item in as_list(value)]


def _column(value: Any) -> Any:
    """Read a heading, or else a vector of numbers, in which NaN is a blank."""
    if value is None or isinstance(value, str | int | float):
        return text(value)
    items = np.atleast_1d(np.squeeze(np.asarray(value, object)))
    if items.ndim > 1:
        raise ValueError(f"give one vector, not an array of shape {items.shape}")
    return tuple(np.nan if item is None or item != item else number(item) for item in items)


def _legend(value: Any) -> Any:
    spelt = word(str(value)).replace("centre", "center")
    return {"true": "auto", "best": "auto", "false": "none"}.get(spelt, spelt)


_Limits = Annotated[tuple[Number, Number], AfterValidator(_rising)]
_Snrs = Annotated[Grid | None, Nullable, BeforeValidator(without_rounding_error)]


MARKERS = {
    "circle": "o",
    "square": "s",
    "diamond": "D",
    "triangle": "^",
    "triangle_down": "v",
    "triangle_left": "<",
    "triangle_right": ">",
    "pentagon": "p",
    "star": "*",
    "cross": "x",
    "plus": "+",
    "none": "",
}
"""Each marker's name, and its sign in Matplotlib and MATLAB, which may stand for it."""
_LINES = {"solid": "-", "dashed": "--", "dotted": ":", "dash_dot": "-.", "none": ""}


def _named(signs: dict[str, str], value: Any) -> Any:
    if value is None:
        return "none"
    return next((name for name, sign in signs.items() if sign == value), word(value))


Marker = Literal[
    "auto", "circle", "square", "diamond", "triangle", "triangle_down", "triangle_left",
    "triangle_right", "pentagon", "star", "cross", "plus", "none",
]  # fmt: skip
Dashes = Literal["auto", "solid", "dashed", "dotted", "dash_dot", "none"]


class Style(Model):
    """How a curve or an overlay is drawn."""

    colour: str = "auto"
    """A name that Matplotlib knows, or `'#0072B2'` in quotes. `color` is understood."""
    marker: Annotated[Marker, BeforeValidator(partial(_named, MARKERS))] = "auto"
    """The marker. Signs such as `o` and `^` are understood."""
    line: Annotated[Dashes, BeforeValidator(partial(_named, _LINES))] = "auto"
    """The line. Signs such as `--` are understood."""

    @model_validator(mode="before")
    @classmethod
    def _colour(cls, values: Any) -> Any:
        if not isinstance(values, dict):
            return values
        values = {"colour" if key == "color" else key: value for key, value in values.items()}
        if values.get("colour", "") is None:
            raise ValueError(
                "`colour` is empty. A # starts a comment, so write '#0072B2' in quotes"
            )
        return values


class CurveStyle(Style):
    """How some curves are drawn. Where several styles fit a curve, later ones win."""

    curve: Selector = {}
    """A label, or the settings of the curves that are meant; by default, all."""


_Column = Annotated[str | tuple[float, ...] | None, BeforeValidator(_column)]


class Overlay(Style):
    """A curve from elsewhere. By default, that of a file is markers, and one of arrays a line."""

    file: str | None = None
    """A text table or a `.mat` file; see [Other tools' curves](overlays.md)."""
    label: Text | None = None
    """The name in the legend; null takes the column's heading."""
    x: _Column = None
    """The x values, or their heading in the file; null takes the axis's, or else the first."""
    y: _Column = None
    """The y values, or their heading in the file; null takes all that can hold the metric."""

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        lengths = [len(column) for column in (self.x, self.y) if isinstance(column, tuple)]
        if len(lengths) != (2 if self.file is None else 0):
            raise ValueError("an overlay needs either a `file`, or numbers as both `x` and `y`")
        if len(set(lengths)) > 1:
            raise ValueError(
                f"`x` has {lengths[0]} values and `y` {lengths[1]}. Give equally many."
            )
        return self

    def heading(self, axis: Literal["x", "y"]) -> str | None:
        """Return the heading that was given for a column of the file."""
        column = self.x if axis == "x" else self.y
        return column if isinstance(column, str) else None


class Guide(Model):
    """A straight line that shows a diversity order."""

    slope: Annotated[Number, Field(gt=0, le=100)]
    """The decades by which it falls in 10 dB. A bare number is short for this."""
    through: tuple[Number, Annotated[Number, Field(gt=0)]] | None = None
    """A point [x, y] on it; null puts it under the end of the curve whose slope is nearest."""
    label: Text | None = None
    """Replaces its name in the legend."""


class FigureSettings(Model):
    """What a figure shows."""

    kind: Annotated[Kind, Word] = "curves"
    """What is drawn; see [Figures and tables](figures.md)."""
    metric: Annotated[str, Word] = "ser"
    """The variable that is shown. A `cdf` takes `sinr_db` by default."""
    x: str = "snr_db"
    """The setting or option on the x axis, or `ebn0_db`. With `noise_dbm`, the default is power."""
    y: OrNull[str] = None
    """The setting or option on the y axis of a `heatmap`."""
    target: OrNull[Number] = None
    """The metric's value that a `required_snr` is to reach."""
    at_snr_db: _Snrs = None
    """The SNR points to show; null shows all. Against another setting, each gives its own lines."""
    panels: OrNull[str] = None
    """A setting that gets one panel per value, or `user` for a metric such as `user_ser`."""
    only: dict[str, Any] = {}
    """Show only the curves with these settings."""
    best: OptionalBest = None
    """Show the best over these settings at each point, among the curves that `only` leaves."""
    overlays: Annotated[tuple[Overlay, ...], BeforeValidator(_overlays)] = ()
    """Points or lines to add, from files or from arrays."""
    guides: Annotated[tuple[Guide, ...], BeforeValidator(_guides)] = ()
    """Lines of these diversity orders."""
    analysis: bool = False
    """Draw the SINR-based error probability as lines, under the simulated points."""
    styles: Annotated[tuple[CurveStyle, ...], BeforeValidator(as_list)] = ()
    """The colour, marker and line of some curves."""
    intervals: bool = True
    """Draw the 95% intervals."""
    notes: bool = True
    """Print the notes under the figure."""
    legend: Annotated[LegendPlace, BeforeValidator(_legend)] = "auto"
    """The legend's place. `auto` finds one that covers no data."""
    columns: OrNull[Annotated[Whole, Field(ge=1, le=2)]] = None
    """The width, in columns of a journal's page; null is one for a single panel, and else two."""
    xlim: _Limits | None = None
    """The x range."""
    ylim: _Limits | None = None
    """The y range, or that of a heat map's colours."""
    xscale: Annotated[Literal["linear", "log"], Word] = "linear"
    """The x scale."""
    yscale: Annotated[Literal["auto", "linear", "log"], Word] = "auto"
    """The scale of y, or of the colours. `auto` is logarithmic for error rates and the MSE."""
    title: Text | None = None
    """A title inside the figure. Journals want none."""
    xlabel: Text | None = None
    """Replaces the x label."""
    ylabel: Text | None = None
    """Replaces the y label."""
    caption: Text = ""
    """The caption in the reports."""

    @model_validator(mode="before")
    @classmethod
    def _metric_of_a_cdf(cls, values: Any) -> Any:
        is_cdf = isinstance(values, dict) and word(values.get("kind")) == "cdf"
        return {"metric": "sinr_db"} | values if is_cdf else values

    @model_validator(mode="before")
    @classmethod
    def _no_loose_style(cls, values: Any) -> Any:
        for key in ("colour", "color", "marker", "line"):
            if isinstance(values, dict) and key in values:
                raise ValueError(f"`{key}` belongs under `styles`, as in {{curve: SR, {key}: …}}")
        return values

    @model_validator(mode="after")
    def _fits_its_kind(self) -> Self:
        for key in _UNUSED[self.kind]:
            if getattr(self, key) != FigureSettings.model_fields[key].default:
                raise ValueError(f"a figure of kind `{self.kind}` has no `{key}`. Remove it.")
        if self.kind == "required_snr" and (self.target is None or self.x in SNR_AXES):
            raise ValueError("a `required_snr` needs a `target`, and a setting as its `x`")
        derived = {self.x, self.y} & set(SNR_AXES[1:])
        if self.kind == "heatmap" and (self.y in (None, self.x) or derived):
            raise ValueError(
                "a `heatmap` needs two settings, as `x` and `y`. One may be snr_db, which is shown "
                "as the BS's power if the curves have a `noise_dbm`."
            )
        return self

    def logarithmic(self, usually: bool) -> bool:
        """Return whether the y axis is logarithmic, for a metric that `usually` is or is not."""
        if self.yscale == "auto":
            return usually and self.kind in ("curves", "heatmap")
        return self.yscale == "log"


class TableSettings(Model):
    """What a table lists. It has a row for each curve and SNR."""

    metrics: Annotated[
        tuple[Annotated[str, Word], ...], BeforeValidator(as_list), Field(min_length=1)
    ] = ("ser",)
    """A column for each. One such as `user_ser` gets a column for each user."""
    at_snr_db: _Snrs = None
    """The SNR points to list; null lists all."""
    only: dict[str, Any] = {}
    """List only the curves with these settings."""
    best: OptionalBest = None
    """List the best over these settings at each point, among the curves that `only` leaves."""
    intervals: bool = True
    """Give each value its 95% interval."""
    digits: Annotated[Whole, Field(ge=1, le=10)] = 3
    """Significant digits. Limits are rounded outwards, and the CSV is not rounded."""
    caption: Text = ""
    """The caption in the report."""
