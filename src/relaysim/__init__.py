"""A link simulator for multiuser MIMO relays.

The public interface is the names in `__all__` here, in `relaysim.parts` and in `relaysim.linalg`.
Every other module is private, and may change between releases.
"""

import importlib

TYPE_CHECKING = False  # every job starts here, so not even `typing` is imported
if TYPE_CHECKING:
    from relaysim import linalg, parts
    from relaysim.api import (
        design_codebook,
        judge,
        load_codebook,
        save_codebook,
        simulate,
        slope,
        snr_gap,
    )
    from relaysim.channels.base import ChannelModel, Channels, CsiModel
    from relaysim.codebooks.base import CodebookMethod, CodebookRequest
    from relaysim.common.errors import ConfigError, RelaysimError, SchemeError
    from relaysim.learning import draw_channels
    from relaysim.link.batch import Batch
    from relaysim.link.design import Design
    from relaysim.link.system import Link, Noise
    from relaysim.metrics.analysis import efficiency, error_probability, operation_counts
    from relaysim.metrics.base import Metric
    from relaysim.plugins.base import Options
    from relaysim.plugins.data_files import File
    from relaysim.report.plotting import plot
    from relaysim.report.tables import ResultsTable, table
    from relaysim.results.best import best
    from relaysim.results.comparison import Gap
    from relaysim.results.judging import Verdict
    from relaysim.results.merging import merge
    from relaysim.results.slopes import Slope
    from relaysim.results.storage import load, save
    from relaysim.results.study_results import StudyResults
    from relaysim.results.traces import Trace
    from relaysim.results.unstacking import unstack
    from relaysim.scheduling.base import Scheduler
    from relaysim.schemes.base import Scheme
    from relaysim.schemes.entries import Entries, Proposal
    from relaysim.schemes.switched import SwitchedScheme
    from relaysim.signalling.channels.rayleigh import rayleigh_bit_error
    from relaysim.timing import design_time
    from relaysim.tracing import trace
    from relaysim.transmission.blocks import Blocks

__all__ = [
    "Batch",
    "Blocks",
    "ChannelModel",
    "Channels",
    "CodebookMethod",
    "CodebookRequest",
    "ConfigError",
    "CsiModel",
    "Design",
    "Entries",
    "File",
    "Gap",
    "Link",
    "Metric",
    "Noise",
    "Options",
    "Proposal",
    "RelaysimError",
    "ResultsTable",
    "Scheduler",
    "Scheme",
    "SchemeError",
    "Slope",
    "StudyResults",
    "SwitchedScheme",
    "Trace",
    "Verdict",
    "best",
    "design_codebook",
    "design_time",
    "draw_channels",
    "efficiency",
    "error_probability",
    "judge",
    "linalg",
    "load",
    "load_codebook",
    "merge",
    "operation_counts",
    "parts",
    "plot",
    "rayleigh_bit_error",
    "save",
    "save_codebook",
    "simulate",
    "slope",
    "snr_gap",
    "table",
    "trace",
    "unstack",
]

_HOMES = {
    "api": (
        "design_codebook",
        "judge",
        "load_codebook",
        "save_codebook",
        "simulate",
        "slope",
        "snr_gap",
    ),
    "results.best": ("best",),
    "results.slopes": ("Slope",),
    "common.errors": ("ConfigError", "RelaysimError", "SchemeError"),
    "metrics.analysis": ("efficiency", "error_probability", "operation_counts"),
    "signalling.channels.rayleigh": ("rayleigh_bit_error",),
    "link.system": ("Link", "Noise"),
    "link.design": ("Design",),
    "report.plotting": ("plot",),
    "report.tables": ("ResultsTable", "table"),
    "results.comparison": ("Gap",),
    "results.judging": ("Verdict",),
    "results.merging": ("merge",),
    "results.storage": ("load", "save"),
    "results.study_results": ("StudyResults",),
    "results.traces": ("Trace",),
    "results.unstacking": ("unstack",),
    "link.batch": ("Batch",),
    "schemes.base": ("Scheme",),
    "schemes.entries": ("Entries", "Proposal"),
    "schemes.switched": ("SwitchedScheme",),
    "channels.base": ("ChannelModel", "Channels", "CsiModel"),
    "codebooks.base": ("CodebookMethod", "CodebookRequest"),
    "metrics.base": ("Metric",),
    "transmission.blocks": ("Blocks",),
    "plugins.base": ("Options",),
    "plugins.data_files": ("File",),
    "tracing": ("trace",),
    "learning": ("draw_channels",),
    "timing": ("design_time",),
    "scheduling.base": ("Scheduler",),
}


def _find(name: str) -> object:
    """Import a public name on first use."""
    if name == "__version__":
        return importlib.import_module("importlib.metadata").version("relaysim")
    if name in ("linalg", "parts"):
        return importlib.import_module(f"relaysim.{name}")
    for module, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f"relaysim.{module}"), name)
    raise AttributeError(f"module 'relaysim' has no attribute {name!r}")


if not TYPE_CHECKING:
    __getattr__ = _find


def __dir__() -> list[str]:
    return __all__
