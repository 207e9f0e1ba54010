"""Each link's own mean power per element, of which `error_variance` is a share.

A link is the first hop, or one user's second hop. Its power has to be told from its fading, so it
follows the file only as far as the file proves it: sampling error does not move it off a round
level such as 1, and drops differ only if fading cannot explain their differences.
"""

import numpy as np

from relaysim.common.algebra import Array

_LEVELS = ((np.inf, 3.0), (10.0, 1.0), (1.0, 0.5))
"""Steps of round levels, from 0 dB alone to every whole dB, and how many dB each may be off."""

_MOST_COMPARED = 128


def _nominal_power(samples: Array, independent: int) -> float:
    """Return the mean of a link's powers, or the roundest level within its sampling error."""
    from scipy.special import stdtrit

    measured = float(samples.mean())
    if not measured:
        return 0.0
    error = samples.std(ddof=1) / np.sqrt(independent) if len(samples) > 1 else 0.0
    allowed = -stdtrit(max(independent - 1, 1), 1e-6) * error + 1e-6 * measured
    level_db = 10 * np.log10(measured)
    for step_db, most_db in _LEVELS:
        near_db = round(level_db / step_db) * step_db if np.isfinite(step_db) else 0.0
        level = float(10 ** (near_db / 10))
        if abs(near_db - level_db) <= most_db and abs(level - measured) <= allowed:
            return level
    return measured


def _diversity_order(link: Array) -> float:
    """Return how many independent complex numbers a drop of a link [drops, elements] averages.

    That is (tr C)² / tr C², which is the inverse of the mean overlap between two drops.
    """
    some = link[:: max(1, len(link) // _MOST_COMPARED)]
    some = some[np.abs(some).any(axis=1)]
    if len(some) < 2:
        return 1.0
    unit = some / np.linalg.norm(some, axis=1, keepdims=True)
    overlaps = np.abs(unit @ unit.conj().T)[np.triu_indices(len(unit), 1)] ** 2
    order = 1 / max(float(overlaps.mean()), 1 / link.shape[1])
    return order if link.imag.any() else order / 2


def _drops_differ(links: Array, powers: Array, independent: int, with_drops: bool) -> bool:
    """Tell whether the powers [drops, links] vary by more than the fading of `links` explains."""
    from scipy.special import chdtri, polygamma

    ratios = []
    for link, power in zip(np.moveaxis(links, 1, 0), powers.T, strict=True):
        if np.count_nonzero(power) > 1:
            # Without drops nothing says what fades together, so allow for a single Rayleigh path.
            order = _diversity_order(link) if with_drops else 1.0
            ratios.append(np.log(power[power > 0]).var(ddof=1) / polygamma(1, order))
    if not ratios or independent < 2:
        return False
    # The logarithm of a fading power has heavy tails, which halve the degrees of freedom.
    freedom = len(ratios) * (independent - 1) / 2
    tail = 1e-3 if with_drops else 1e-6
    return bool(np.mean(ratios) > 1.25 * chdtri(freedom, tail) / freedom)


def link_powers(hop: Array, antennas: int, independent: int, with_drops: bool) -> Array:
    """Return the power of each drop's links, [drops, receivers].

    Args:
        hop: the true channels, [drops, realizations of a drop, receivers, transmitters].
        antennas: how many consecutive receivers make one link.
        independent: how many of the drops are independent.
        with_drops: whether the drops are the file's own, and not merely its rows.
    """
    drops, _, receivers, _ = hop.shape
    links = hop.swapaxes(1, 2).reshape(drops, receivers // antennas, -1)
    powers = np.mean(links.real**2 + links.imag**2, axis=-1)
    if not _drops_differ(links, powers, independent, with_drops):
        powers = np.array([_nominal_power(power, independent) for power in powers.T])
    return np.broadcast_to(powers.repeat(antennas, axis=-1), (drops, receivers))
