"""Realizations, opened up for debugging."""

from pathlib import Path
from typing import Unpack

import numpy as np

from relaysim.api import open_store
from relaysim.common.errors import ConfigError
from relaysim.config.keywords import Keywords
from relaysim.results.traces import Trace, trace_curve
from relaysim.study.build import point_from_keywords


def trace(
    *, realization: int | range = 0, cache: str | Path | None = None, **settings: Unpack[Keywords]
) -> Trace:
    """Return realizations of one curve at one SNR, exactly as `simulate` draws them.

    A scheme's own exception passes through unchanged, so a debugger can look into it.

    Args:
        realization: its number, from 0. With a range, the arrays gain a first axis.
        cache: a folder in which the codebook and the quantiser are kept and looked up.
        **settings: those of `simulate`, without lists. `snr_db` is 20 by default.

    >>> trace(scheme="svd_zf", users=2, realization=range(50)).soft_symbols.shape
    (50, 2, 10)
    """
    wanted = realization
    if isinstance(wanted, int | np.integer):
        wanted = range(wanted, wanted + 1)
    if not isinstance(wanted, range) or not wanted or wanted.start < 0 or wanted.step < 0:
        raise ConfigError(
            "`realization` counts from 0. Give a whole number, or a rising range such as range(100)"
        )
    curve = point_from_keywords({**settings, "realizations": wanted[-1] + 1}, "trace")
    with open_store([curve], cache) as store:
        return trace_curve(curve, curve.settings.snr_db[0], realization, store)
