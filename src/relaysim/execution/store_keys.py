"""What curves keep in the store."""

from collections.abc import Iterable

from relaysim.montecarlo.curve import Curve
from relaysim.store.origin import Dependencies


def store_keys(curves: Iterable[Curve]) -> dict[str, Dependencies]:
    """Return every key under which these curves keep something, and what it depends on."""
    keys: dict[str, Dependencies] = {}
    for curve in curves:
        plugins = tuple((plugin.name, plugin.digest) for plugin in curve.plugins)
        keys[curve.key] = keys[curve.quantiser_key] = Dependencies(plugins, curve.libraries)
        # A codebook outlives an edit of the schemes that use it.
        keys[curve.codebook_key] = Dependencies((), curve.libraries)
    return keys
