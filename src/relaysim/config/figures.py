"""The settings of a figure."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator

from relaysim.config.model import Model
from relaysim.config.values import Grid, Nullable, Number, Text, Word


def _rising(limits: tuple[float, float]) -> tuple[float, float]:
    if limits[0] >= limits[1]:
        raise ValueError("give the lower limit first")
    return limits


def _overlays(value: Any) -> Any:
    items = value if isinstance(value, list | tuple) else [value]
    return [item if isinstance(item, dict | Overlay) else {"file": str(item)} for item in items]


_Limits = Annotated[tuple[Number, Number], AfterValidator(_rising)]


class Overlay(Model):
    """Points from a CSV file, such as a published curve."""

    file: str
    """The file. Semicolons, tabs, decimal commas and title rows are understood."""
    label: Text | None = None
    """The name in the legend; null takes the column's heading."""
    x: Text | None = None
    """The heading of the x column; null takes one named after the x axis, or else the first."""
    y: Text | None = None
    """The heading of the y column; null takes all other columns."""


class FigureSettings(Model):
    """What a figure shows."""

    metric: Annotated[str, Word] = "ser"
    """The variable on the y axis."""
    x: str = "snr_db"
    """The setting or option on the x axis."""
    at_snr_db: Annotated[Grid | None, Nullable] = None
    """The SNR points to show; null shows all. Against another setting, each gives its own lines."""
    panels: Annotated[str | None, Nullable] = None
    """A setting that gets one panel per value."""
    only: dict[str, Any] = {}
    """Show only the curves with these settings."""
    overlays: Annotated[tuple[Overlay, ...], BeforeValidator(_overlays)] = ()
    """CSV files to draw over the figure."""
    analysis: bool = False
    """Draw the SINR-based error probability as lines, under the simulated points."""
    xlim: _Limits | None = None
    """The x range."""
    ylim: _Limits | None = None
    """The y range."""
    xscale: Annotated[Literal["linear", "log"], Word] = "linear"
    """The x scale."""
    yscale: Annotated[Literal["auto", "linear", "log"], Word] = "auto"
    """The y scale; `auto` is the metric's own: logarithmic for error rates and the MSE."""
    title: Text | None = None
    """A title inside the figure. Journals want none."""
    xlabel: Text | None = None
    """Replaces the x label."""
    ylabel: Text | None = None
    """Replaces the y label."""
    caption: Text = ""
    """The caption in the reports."""

    def logarithmic(self, usually: bool) -> bool:
        """Return whether the y axis is logarithmic, for a metric that `usually` is or is not."""
        return usually if self.yscale == "auto" else self.yscale == "log"
