"""The versions of the code that computed a dataset."""

from collections.abc import Sequence

from relaysim.execution.sweep import Outcome
from relaysim.files.fingerprint import source_digest, versions
from relaysim.montecarlo.curve import Curve


def made_by(curves: Sequence[Curve], outcomes: Sequence[Outcome]) -> dict[str, str]:
    """Return the versions of relaysim, and of the libraries that the curves depend on."""
    libraries = dict.fromkeys(name for curve in curves for name in curve.libraries)
    return {**versions("relaysim", *libraries), "relaysim source": source_digest()}
