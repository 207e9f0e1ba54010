"""The versions of the code that computed a dataset."""

from collections.abc import Sequence

from relaysim.execution.sweep import Outcome
from relaysim.files.fingerprint import source_digest, versions
from relaysim.montecarlo.curve import Curve


def made_by(curves: Sequence[Curve], outcomes: Sequence[Outcome]) -> dict[str, str]:
    """Return the version of this relaysim, and those of the libraries that computed the cells.

    Cells from before and after an upgrade give a library two versions, such as `2.2.0, 2.3.0`.
    """
    used = sorted({item for outcome in outcomes for item in outcome.versions})
    libraries = {
        name: ", ".join(version for library, version in used if library == name)
        for curve in curves
        for name in curve.libraries
    }
    return {**versions("relaysim"), **libraries, "relaysim source": source_digest()}
