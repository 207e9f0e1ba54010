"""Evidence that a comparison is fair: the power that each curve really used."""

import numpy as np
import xarray as xr

from relaysim.report.contents import Table
from relaysim.results.dataset import curve_rows


def power_table(name: str, dataset: xr.Dataset) -> Table:
    """Tabulate an experiment's mean powers at the BS and the relay, beside their limits."""

    def span(node: str, curve: int) -> str:
        used = dataset[f"{node}_power_used"].values[curve]
        limit = dataset[f"{node}_power"].values[curve]
        return f"{np.nanmin(used):.3f} to {np.nanmax(used):.3f} of {limit:g}"

    rows = [
        [r["curve"], span("bs", n), span("relay", n)] for n, r in enumerate(curve_rows(dataset))
    ]
    caption = f"Mean power measured in {name}, from its lowest to its highest over the SNRs."
    return Table(f"powers_{name}", caption, ["Curve", "BS power", "Relay power"], rows, "lrr")
