"""The users' soft symbols, in the complex plane."""

from collections.abc import Sequence
from math import ceil
from pathlib import Path

import numpy as np

from relaysim.common.algebra import Array
from relaysim.execution.store_keys import store_keys
from relaysim.montecarlo.curve import Curve
from relaysim.report.chart import Chart, LineStyle, Panel, Series
from relaysim.report.shown import Shown
from relaysim.results.traces import Trace, trace_curve
from relaysim.store.store import Store

# In pgfplots, 3000 symbols take a quarter of the memory that pdfLaTeX has free.
_SYMBOLS_IN_A_PANEL, _SYMBOLS_IN_A_FIGURE = 2000, 3000
_MARGIN = 0.8  # beyond the outermost symbols, whose mean energy is 1
_CORRECT = LineStyle("#0072B2", "o", line=False, size=0.25)
_WRONG = LineStyle("#D55E00", "x", line=False, size=0.55)
_SENT = LineStyle("#000000", "+", line=False, size=1.6)


def _scatter(legend: str, style: LineStyle, points: Array) -> Series:
    return Series(legend, style, points.real, points.imag)


def constellation_chart(traces: Sequence[tuple[str, Trace]]) -> Chart:
    """Return a panel for each titled trace, of its first few thousand symbols."""
    count = min(_SYMBOLS_IN_A_PANEL, _SYMBOLS_IN_A_FIGURE // len(traces))
    ideals = [np.asarray(trace.constellation) for _, trace in traces]
    reach = round(max(np.abs(points.real).max() for points in ideals) + _MARGIN, 1)
    panels, drawn, outside = [], 0, 0
    for (title, trace), ideal in zip(traces, ideals, strict=True):
        soft, wrong = (np.ravel(np.asarray(a))[:count] for a in (trace.soft_symbols, trace.errors))
        inside = np.maximum(np.abs(soft.real), np.abs(soft.imag)) <= reach
        drawn, outside = drawn + soft.size, outside + int(np.sum(~inside))
        correct = _scatter("Correct", _CORRECT, soft[inside & ~wrong])
        errors = _scatter("Wrong", _WRONG, soft[inside & wrong])
        panels.append(Panel(title, (correct, errors, _scatter("Sent", _SENT, ideal))))
    note = f"{drawn} soft symbols, pooled over the users."
    return Chart(
        tuple(panels),
        "In-phase",
        "Quadrature",
        xlim=(-reach, reach),
        ylim=(-reach, reach),
        footnote=note + (f" Outside the axes: {outside}." if outside else ""),
        square=True,
    )


def traced(shown: Shown, curves: Sequence[Curve], store: Path) -> list[tuple[str, Trace]]:
    """Trace the first blocks of each curve that a figure shows, at each of its SNRs."""
    by_label, traces = {curve.label: curve for curve in curves}, []
    with Store(store, store_keys(curves)) as opened:
        for line in shown.lines(shown.rows, [], shown.snrs):
            curve = by_label[line.rows[0]["curve"]]
            s, snr_db = curve.settings, line.snr_db or 0.0
            if snr_db not in s.snr_db:
                shown.lacks(line.legend)
                continue
            blocks = min(
                s.realizations, ceil(_SYMBOLS_IN_A_PANEL / (s.all_streams * s.block_length))
            )
            title = shown.marked(line).legend + (f", {snr_db:g} dB" if len(shown.snrs) == 1 else "")
            traces.append((title, trace_curve(curve, snr_db, range(blocks), opened)))
    return traces
