"""Drawing a dataset from Python."""

from pathlib import Path
from typing import Any

import xarray as xr

from relaysim.common.errors import ConfigError
from relaysim.report import drawing
from relaysim.report.charting import chart_of
from relaysim.results.dataset import curve_rows
from relaysim.results.variables import metrics_of
from relaysim.study.document import anchored
from relaysim.study.figures import plan_figure


def plot(dataset: xr.Dataset, ax: Any = None, *, math_labels: bool = False, **figure: Any) -> Any:
    """Draw a dataset with its intervals, and return the axes.

    Args:
        dataset: from `simulate` or `load`; a selection along `curve` or `snr_db` will do.
        ax: Matplotlib axes to draw into, or one per panel. By default, a new pyplot figure.
        math_labels: whether `$…$` in `title`, `xlabel`, `ylabel` and overlay labels is maths.
        **figure: the keys of `figure:` in a config, such as `metric`, `x` and `overlays`.
    """
    if "curve" not in dataset.coords:
        raise ConfigError("plot needs the `curve` dimension; use `only=` in place of `unstack`")
    if "curve" not in dataset.dims:
        scalars = {k: ("curve", v.values[None]) for k, v in dataset.coords.items() if not v.dims}
        kept = {k: v for k, v in scalars.items() if k != "snr_db"}
        dataset = dataset.drop_vars(kept).expand_dims("curve").assign_coords(kept)
    if "snr_db" not in dataset.dims:
        dataset = dataset.expand_dims("snr_db", axis=1)
    rows, snrs = curve_rows(dataset), dataset["snr_db"].values.tolist()
    settings = plan_figure(
        "figure", anchored(figure, Path()), rows, snrs, math_labels, "plot", metrics_of(dataset)
    )
    chart = chart_of(dataset, settings, math_labels)
    count = len(chart.panels)
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(1, count, sharey=True, figsize=(5 * count, 4), layout="constrained")[1]
    axes = list(getattr(ax, "flat", ax if isinstance(ax, list | tuple) else [ax]))
    if len(axes) != count:
        raise ConfigError(f"the figure has {count} panels, but `ax` holds {len(axes)} axes")
    for target, panel in zip(axes, chart.panels, strict=True):
        earlier = {line.get_label(): line for line in target.lines}
        lines = {name: line for name, line in earlier.items() if name and name[0] != "_"}
        lines |= drawing.draw_panel(target, chart, panel)
        if earlier and not chart.ylim:  # keep what the user drew in view
            target.set_yscale(target.get_yscale())  # restores automatic ticks
            target.autoscale(axis="y")
        if not drawing.legend_inside(target, lines):
            legend = target.legend(lines.values(), lines, loc="upper left", bbox_to_anchor=(1, 1))
            drawing.give_fonts(legend.get_texts())
    if chart.footnote:
        axes[0].set_xlabel(f"{axes[0].get_xlabel()}\n{chart.footnote}")
    return ax
