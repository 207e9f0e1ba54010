"""The PDF report. Typst gets all text as data, so no label or caption is ever run as code."""

import json
import tempfile
from collections import Counter
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any

import xarray as xr

from relaysim.common.constants import GROUPS, MAX_ITERATIONS, TOLERANCE
from relaysim.montecarlo.shard import QUANTISER_BLOCKS
from relaysim.naming import fonts, markup
from relaysim.naming.printing import plain, printed
from relaysim.naming.selectors import matching
from relaysim.report.contents import CaptionedChart, Table
from relaysim.report.drawing import is_wide
from relaysim.report.sections import Sections, provenance
from relaysim.report.setup import parameters, span
from relaysim.report.verdicts import Record, verdict_table
from relaysim.results.dataset import curve_rows
from relaysim.results.judging import RULES
from relaysim.study.model import Experiment, PlannedFigure, Study


def _plain(text: str, math: bool) -> str:
    """Return a title with its maths spelt in Unicode."""
    try:
        return plain(markup.from_user(text, math))
    except ValueError:
        return text


def _conditions(dataset: xr.Dataset, plot: PlannedFigure) -> str:
    """Return the settings that a figure's curves share, and the realizations behind them."""
    rows = matching(curve_rows(dataset), plot.settings.only)
    said = []
    for key, values in parameters(rows).items():
        if len(values) == 1:
            unbroken = plain(printed(key, values[0])).replace(" = ", "\xa0=\xa0")
            said.append(f"{unbroken} codebook" if key == "codebook" else unbroken)
    if plot.settings.kind == "constellation":  # its own note counts the symbols
        return f"{', '.join(said)}."
    blocks = dataset["blocks"].sel(curve=[row["curve"] for row in rows]).values
    return f"{', '.join(said)}; {span(blocks.flat, ',.0f')} realizations a point."


def _figures(root: Path, experiment: Experiment, dataset: xr.Dataset) -> Iterator[dict[str, Any]]:
    for plot in experiment.figures:
        file, main = f"{experiment.name}/{plot.stem}.pdf", plot.stem == "figure"
        caption = _plain(plot.settings.caption, experiment.math_labels)
        yield {
            "file": f"/{file}",
            "title": _plain(experiment.title, experiment.math_labels) if main else "",
            "caption": f"{caption} {_conditions(dataset, plot)}",
            "wide": is_wide(root / file),
            "main": main,
        }


def _section(items: list[Table | CaptionedChart]) -> dict[str, Any]:
    figures = [
        {"file": f"/report/figures/{c.stem}.pdf", "title": "", "caption": c.caption, "wide": False}
        for c in items
        if isinstance(c, CaptionedChart)
    ]
    tables = [asdict(item) for item in items if isinstance(item, Table)]
    return {"tables": tables, "figures": figures}


def typeset(
    study: Study, datasets: dict[str, xr.Dataset], records: list[Record], sections: Sections
) -> bytes:
    """Return the report. Figures are read from the study's results folder."""
    import typst

    root = Path(study.results_dir)
    settings = [curve.settings for curve in study.curves]
    switched = any(curve.scheme.switched for curve in study.curves)
    topics = {"value", "pairing", *(claim.kind for claim in study.claims)}
    topics |= {"codebook"} if switched else set()
    content = {
        **study.report.model_dump(),
        "verdicts": asdict(verdict_table(records)),
        "counts": Counter(record["verdict"] for record in records),
        "notes": [[r["statement"] or r["id"], r["note"]] for r in records if r["note"]],
        "rules": [rule for topic, rule in RULES.items() if topic in topics],
        "kinds": sorted({claim.kind for claim in study.claims}),
        "switched": switched,
        "rare_events": any(s.estimator == "rare_event" for s in settings),
        "figures": [f for e in study.experiments for f in _figures(root, e, datasets[e.name])],
        "sections": {name: _section(items) for name, items in sections.items()},
        "constants": {
            "groups": GROUPS,
            "iterations": MAX_ITERATIONS,
            "tolerance": f"{TOLERANCE:g}",
            "quantiser_blocks": QUANTISER_BLOCKS,
            "design_snr": ", ".join(sorted({f"{s.design_snr_db:g}" for s in settings})),
        },
        "provenance": list(provenance(study).items()),
    }
    template = Path(__file__).with_name("report.typ").read_bytes()
    text = json.dumps(content, ensure_ascii=False)
    # Only the fonts that the text needs are offered, so that the rest is the same everywhere.
    added = [*fonts.figure_fonts(), *fonts.fallback(text)[0]]
    in_labels = {character for curve in study.curves for character in curve.legend}
    fonts.warn_of_missing("".join(set(text) - in_labels), "the report")  # figures warn of labels
    inputs = {"content": fonts.settable(text), "fonts": json.dumps([f.family for f in added])}
    with tempfile.TemporaryDirectory() as folder:
        for number, font in enumerate(added):
            Path(folder, f"{number}{font.path.suffix}").symlink_to(font.path)
        offered = typst.Fonts(include_system_fonts=False, font_paths=[folder])
        compiler = typst.Compiler(
            template, root=root, sys_inputs=inputs, font_paths=offered, ignore_system_fonts=True
        )
        return bytes(compiler.compile())  # type: ignore[arg-type]
