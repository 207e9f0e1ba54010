"""What curves keep in the store."""

from collections.abc import Iterable

from relaysim.montecarlo.curve import Curve
from relaysim.store.origin import Plugins


def store_keys(curves: Iterable[Curve]) -> dict[str, Plugins]:
    """Return every key under which these curves keep something, and the plug-ins behind it."""
    keys: dict[str, Plugins] = {}
    for curve in curves:
        plugins = tuple((plugin.name, plugin.digest) for plugin in curve.plugins)
        keys[curve.key] = keys[curve.quantiser_key] = plugins
        keys[curve.codebook_key] = ()  # it outlives an edit of the schemes that use it
    return keys
