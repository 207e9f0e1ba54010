"""What curves keep in the store."""

from collections.abc import Iterable

from relaysim.montecarlo.curve import Curve


def store_keys(curves: Iterable[Curve]) -> set[str]:
    """Return every key under which these curves keep something."""
    return {key for c in curves for key in (c.key, c.quantiser_key, c.codebook_key)}
