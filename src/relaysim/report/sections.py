"""Choosing the report's own tables and figures, and its provenance."""

from collections.abc import Sequence

import xarray as xr

from relaysim.files.fingerprint import digest, source_digest, versions
from relaysim.report import analysis, evidence
from relaysim.report.contents import CaptionedChart, Table
from relaysim.report.setup import setup_of
from relaysim.report.tables import results_table
from relaysim.results.manifest import PACKAGES, libraries_of
from relaysim.study.model import Study

Sections = dict[str, list[Table | CaptionedChart]]


def sections_of(
    study: Study, datasets: dict[str, xr.Dataset], codebooks: Sequence[evidence.Designed]
) -> Sections:
    """Return each section's contents. `codebooks` holds one draw of each designed codebook."""
    compared = {claim.experiment for claim in study.claims if claim.kind == "gap"}
    schemes = list(dict.fromkeys(curve.scheme.label for curve in study.curves))
    metrics = {claim.metric for claim in study.claims}
    for item in study.experiments:
        metrics.update(plot.settings.metric for plot in item.figures)
        metrics.update(*(table.metrics for table in item.tables.values()))
    sections: Sections = {
        "setup": [setup_of(list(datasets.values()), schemes, "outage" in metrics)]
    }
    sections["tables"] = [
        results_table(datasets[item.name], settings, f"{item.name}/{name}", item.math_labels)
        for item in study.experiments
        for name, settings in item.tables.items()
    ]
    sections["powers"] = [
        evidence.power_table(name, data)
        for name, data in datasets.items()
        if name in compared and len(set(data["scheme"].values)) > 1
    ]
    if ranked := [(curve, found) for curve, found in codebooks if found.wins is not None]:
        # Only receive correlation can favour an entry, so there is one histogram for each value.
        shown: dict[object, evidence.Designed] = {}
        for curve, codebook in ranked:
            shown.setdefault(curve.settings.rx_correlation, (curve, codebook))
        sections["evidence"] = [evidence.win_rates(ranked)]
        for number, designed in enumerate(shown.values(), 1):
            sections["evidence"].append(evidence.histogram(f"msc_histogram_{number}", *designed))
    if study.report.analysis:
        first = max(study.curves, key=lambda curve: curve.scheme.switched)
        operations = analysis.operation_contents(datasets.values()) or ()
        sections["analysis"] = [*analysis.efficiency_contents(first.settings), *operations]
    return sections


def provenance(study: Study) -> dict[str, str]:
    """Return what the report says of its own making."""
    settings = [curve.settings for curve in study.curves]
    packages = versions(*PACKAGES) | libraries_of(study.curves)
    overrides = ", ".join(f"{key} = {value}" for key, value in study.overrides.items())
    codebook_seeds = {
        curve.settings.codebook_seed for curve in study.curves if curve.scheme.switched
    }
    items = {
        "relaysim": f"{versions('relaysim')['relaysim']}, source {source_digest()}",
        "Packages": ", ".join(f"{name} {found}" for name, found in packages.items()),
        "Config digest": digest(study.config, study.overrides),
        "Command-line settings": overrides or "none",
        "Input files": ", ".join(study.inputs) or "none",
        "Engines": ", ".join(sorted({s.engine for s in settings})),
        "Seeds": ", ".join(map(str, sorted({s.seed for s in settings}))),
        "Codebook seeds": ", ".join(map(str, sorted(codebook_seeds))),
    }
    return {name: text for name, text in items.items() if text}
