"""The report's evidence: the power that each curve used, and MSC's wins on held-out channels."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from relaysim.codebooks.files import Codebook
from relaysim.common.algebra import Array
from relaysim.montecarlo.curve import Curve
from relaysim.montecarlo.intervals import TAIL
from relaysim.naming.symbols import describe
from relaysim.report.chart import Chart, LineStyle, Panel, Series
from relaysim.report.contents import CaptionedChart, Table
from relaysim.study.rows import curve_row

_LINK_KEYS = ("error_variance", "tx_correlation", "rx_correlation")
_BINS = 12

Designed = tuple[Curve, Codebook]


def power_table(name: str, dataset: xr.Dataset) -> Table:
    """Tabulate an experiment's mean powers at the BS and the relay, beside their limits."""

    def span(node: str, curve: int) -> str:
        used = dataset[f"{node}_power_used"].values[curve]
        limit = dataset[f"{node}_power"].values[curve]
        return f"{np.nanmin(used):.3f} to {np.nanmax(used):.3f} of {limit:g}"

    labels = dataset["curve"].values.tolist()
    rows = [[label, span("bs", n), span("relay", n)] for n, label in enumerate(labels)]
    caption = f"Mean power measured in {name}, from its lowest to its highest over the SNRs."
    return Table(f"powers_{name}", caption, ["Curve", "BS power", "Relay power"], rows, "lrr")


def _binomial(hits: Array, trials: float) -> tuple[Array, Array, Array]:
    """Return a share and its Clopper-Pearson interval."""
    from scipy.special import betaincinv

    low = np.where(hits > 0, betaincinv(hits, trials - hits + 1, TAIL), 0)
    high = np.where(hits < trials, betaincinv(hits + 1, trials - hits, 1 - TAIL), 1)
    return hits / trials, low, high


def _link_name(curve: Curve) -> str:
    row, s = curve_row(curve), curve.settings
    sizes = f"{s.bs_antennas}×{s.relay_antennas}×{s.users}"
    return ", ".join([sizes, *(describe(key, row[key])[0] for key in _LINK_KEYS)])


def win_rates(designs: Sequence[Designed]) -> Table:
    """Tabulate how often each codebook's entries won, in training and afterwards."""
    rows = []
    for curve, codebook in designs:
        wins, fresh = np.asarray(codebook.wins), np.asarray(codebook.held_out_wins)
        size = 2**curve.settings.index_bits
        share, low, high = _binomial(fresh[:size].sum(), fresh.sum())
        rates = size / len(wins), wins[:size].sum() / wins.sum()
        held_out = f"{share:.1%} [{low:.1%}, {high:.1%}]"
        kept = f"{size} of {len(wins)}"
        rows.append([_link_name(curve), kept, *map("{:.1%}".format, rates), held_out])
    caption = (
        "The share of experiments won by the candidates that MSC kept. Training flatters them; a "
        "codebook is only better than a random one if it beats chance on held-out channels."
    )
    header = ["Link", "Kept", "Chance", "Training", "Held out [95%]"]
    return Table("msc_win_rates", caption, header, rows, "lrrrr")


def histogram(stem: str, curve: Curve, codebook: Codebook) -> CaptionedChart:
    """Draw the candidates' wins by rank, beside what equally good candidates would give."""
    from scipy.special import bdtr

    wins, fresh = np.asarray(codebook.wins), np.asarray(codebook.held_out_wins)
    count, trials = len(wins), int(wins.sum())
    rank = np.arange(1.0, count + 1)
    cumulative = bdtr(np.arange(min(trials, 20 * trials // count + 50) + 1), trials, 1 / count)
    by_chance = np.searchsorted(cumulative, 1 - (rank - 0.5) / count)
    edges = np.unique(np.geomspace(min(4, count), count, _BINS).round().astype(int))
    starts = np.concatenate([[0], edges[:-1]])
    shares = _binomial(np.add.reduceat(fresh, starts), fresh.sum())
    held_out = (share * count / (edges - starts) for share in shares)
    centres = np.sqrt((starts + 1) * edges)
    dashed = LineStyle("#000000", dashes=(2.6, 2))
    series = (
        Series("Training", LineStyle("#0072B2"), rank, wins * count / trials),
        Series("Training, by chance alone", dashed, rank, by_chance * count / trials),
        Series("Held out", LineStyle("#D55E00", "o", line=False), centres, *held_out),
    )
    xlabel = "Candidate, ranked by training wins"
    chart = Chart((Panel("", series),), xlabel, "Wins over the mean", xlog=True)
    caption = (
        f"The MSC histogram for {_link_name(curve)}, from {trials} experiments, and the same "
        f"candidates in {fresh.sum()} fresh ones. A held-out level of one means no gain."
    )
    return CaptionedChart(stem, caption, chart)
