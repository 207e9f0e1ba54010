"""The vectors of a MATLAB, NumPy or HDF5 file, as the columns of a table."""

from pathlib import Path

import numpy as np

from relaysim.common.errors import ConfigError
from relaysim.config.figures import Overlay
from relaysim.files.array_files import read_arrays
from relaysim.overlays.headings import names_axis
from relaysim.overlays.text_tables import Table


def read_array_table(path: Path, overlay: Overlay, axis: str) -> Table:
    """Return the vector of x values, and beside it each vector or row that is as long."""
    arrays = {name: np.squeeze(array) for name, array in read_arrays(path).items()}
    real = {name: array for name, array in arrays.items() if array.dtype.kind != "c"}
    vectors = [name for name, array in real.items() if array.ndim == 1]
    axes = [name for name in vectors if names_axis(name, axis)]
    given = overlay.heading("x")
    xs = [name for name in vectors if name.lower() == given.lower()] if given else axes
    if len(xs) != 1:  # variables have no order that could decide it
        choices = ", ".join(vectors) or "it has none, so save each column as a variable"
        raise ConfigError(f"{path}: set the overlay's `x` and `y` to its vectors: {choices}.")
    x = real[xs[0]]
    columns = {xs[0]: x}
    for name, array in real.items():
        if array.shape == x.shape and name not in axes:
            columns[name] = array
        elif array.ndim == 2 and array.shape.count(len(x)) == 1:
            curves = array if array.shape[1] == len(x) else array.T
            columns |= {f"{name} {number}": curve for number, curve in enumerate(curves, 1)}
    points = enumerate(zip(*columns.values(), strict=True), 1)
    rows = {n: ["" if np.isnan(value) else str(value) for value in row] for n, row in points}
    return Table(path, rows, list(columns), [""] * len(columns))
