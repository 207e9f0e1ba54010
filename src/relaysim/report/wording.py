"""The words for what curves share: their node, and the scale of their power."""

from relaysim.link.node import NodeRef
from relaysim.naming.markup import literal
from relaysim.naming.printing import axis_title, capitalised, symbol
from relaysim.naming.selectors import Row, distinct
from relaysim.plugins.loading import builtin


def node_words(name: str) -> tuple[str, str]:
    """Return what a node is called, and what its Nr counts."""
    if name not in NodeRef.builtin_names():
        return literal(name.rpartition(":")[2]), "antennas"
    node = builtin(NodeRef, name)
    return node.label, "elements" if node.is_passive else "antennas"


def title_of(key: str, rows: list[Row]) -> str:
    """Return the markup that names a setting of these curves on an axis."""
    if key != "relay_antennas":
        return axis_title(key)
    nodes, parts = zip(*map(node_words, distinct(rows, "node")), strict=True)
    owner = f"{nodes[0]} " if len(nodes) == 1 else ""
    return capitalised(f"{owner}{' or '.join(dict.fromkeys(parts))} {symbol(key)}")


def as_power(rows: list[Row]) -> tuple[str, float]:
    """Return the key to quote the curves' SNRs under, and what to add to them for that."""
    noise_dbm, *others = distinct(rows, "noise_dbm")
    return ("snr_db", 0.0) if others or noise_dbm is None else ("bs_power_dbm", noise_dbm)
