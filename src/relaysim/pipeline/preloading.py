"""What the job server does once, so that the jobs that it forks need not each do it.

No step may start a thread, run a user's code, or change what a job writes.
"""

import importlib
from collections.abc import Callable, Collection
from functools import partial

import numpy as np

from relaysim.files.fingerprint import NUMERICAL_PACKAGES, versions
from relaysim.pipeline.plan import Plan

Step = Callable[[], object]

_COMPUTING = "numcodecs scipy.special scipy.io llvmlite.binding threadpoolctl loky"
_CLUSTERS = "distributed.deploy.local pandas"  # Dask asks pandas for its version
_PUBLISHING = (
    "xarray matplotlib.figure relaysim.pipeline.publishing numcodecs dask.array scipy.special "
    "scipy.io matplotlib.backends.backend_pdf fontTools.subset pylatexenc.latexencode"
)


def _imports(modules: str) -> list[Step]:
    return [partial(importlib.import_module, module) for module in modules.split()]


def _start_matplotlib() -> None:
    """Matplotlib builds its parser of maths, and finds its fonts, when it first draws."""
    from relaysim.report import drawing, page
    from relaysim.report.chart import Chart, LineStyle, Panel, Series

    series = Series("$B$", LineStyle("#000000", "o"), np.array([0, 1]), np.array([1, 0.1]))
    with drawing.house_style():
        figure = page.draw(Chart((Panel("", (series,)),), "x", "y", ylog=True))
        drawing.encode(figure, ".pdf", "")


def steps(rules: Collection[str]) -> tuple[list[Step], list[Step]]:
    """Return the steps before the first job of these rules, and those for the idle time."""
    first: list[Step] = [Plan.frozen]
    if not {"codebook", "sweep"} & set(rules):
        return first + _imports(_PUBLISHING), []
    computing = _imports(f"{_COMPUTING} {_CLUSTERS}")
    computing.append(partial(versions, *NUMERICAL_PACKAGES))
    return first, [*computing, *_imports(_PUBLISHING), _start_matplotlib]
