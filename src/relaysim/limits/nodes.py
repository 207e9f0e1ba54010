"""What a node cannot be, and what a scheme cannot do on it."""

from relaysim.common.constants import MAX_ANTENNAS, MAX_SIMD_ANTENNAS
from relaysim.common.errors import BadValue
from relaysim.config.settings import Settings
from relaysim.link.from_settings import structure_of
from relaysim.link.node import NodeRef
from relaysim.plugins.loading import builtin
from relaysim.schemes.reference import SchemeRef

_MAX_BLOCK, _MAX_REFLECTED = 2**16, 2**20  # samples in a block
_MAX_CHANNELS = 2**17  # coefficients in a block


def suits_simd(s: Settings, node: NodeRef) -> bool:
    """Return whether the matrices that kernels would hold fit their stack."""
    return max(s.bs_antennas, 0 if node.is_unitary else s.relay_antennas) <= MAX_SIMD_ANTENNAS


def check_node(s: Settings, node: NodeRef, scheme: SchemeRef) -> None:
    """Refuse a curve that its node cannot serve."""
    if node.is_unitary and scheme.needs_a_relay:
        others = (builtin(SchemeRef, name) for name in SchemeRef.builtin_names())
        raise BadValue(
            f"{scheme.name} {scheme.needs_a_relay}, which a {node.label} does not allow. Take one "
            f"of {', '.join(other.name for other in others if not other.needs_a_relay)}, or set "
            "`node: relay` in this curve.",
            *("scheme", "node"),
        )
    _check_sizes(s, node)
    if "group_size" in scheme.reads | node.reads:
        _check_structure(s, node)


def _check_sizes(s: Settings, node: NodeRef) -> None:
    if s.relay_antennas > MAX_ANTENNAS and not node.is_passive:
        message = f"a {node.label} has at most {MAX_ANTENNAS} antennas, not {s.relay_antennas}"
        raise BadValue(message, "relay_antennas")
    fewest = s.bs_antennas if node.is_unitary else min(s.bs_antennas, s.relay_antennas)
    if s.all_streams > fewest:
        noun, key = ("users", "users") if s.streams == 1 else ("streams", "users × streams")
        raise BadValue(
            f"{s.all_streams} {noun} need as many antennas, but bs_antennas is {s.bs_antennas} and "
            f"relay_antennas is {s.relay_antennas}. Raise those, or set {key} to at most {fewest}.",
            *("users", "streams", "bs_antennas", "relay_antennas"),
        )
    at_node = _MAX_REFLECTED if node.is_passive else _MAX_BLOCK
    at_ends = max(s.bs_antennas, s.users * s.user_antennas)
    if s.block_length > (most := min(_MAX_BLOCK // at_ends, at_node // s.relay_antennas)):
        antennas = max(at_ends, s.relay_antennas)
        raise BadValue(
            f"with {antennas} antennas, block_length is limited to {most}", "block_length"
        )
    most = _MAX_CHANNELS // (s.relays * (s.bs_antennas + s.all_user_antennas))
    if s.relay_antennas > most:
        message = f"with so many relays, antennas and users, relay_antennas is limited to {most}"
        raise BadValue(message, "relay_antennas", "user_pool")
    if s.engine == "simd" and not suits_simd(s, node):
        raise BadValue(f"simd goes up to {MAX_SIMD_ANTENNAS} antennas. Use auto.", "engine")


def _check_structure(s: Settings, node: NodeRef) -> None:
    elements, size = structure_of(s, node).shape
    if elements % size:
        message = f"groups of {size} do not divide the {elements} of relay_antennas. Change either."
        raise BadValue(message, "group_size")
    if s.phase_bits and size > 1:
        raise BadValue(
            f"only single elements have a phase, but this {node.label} has groups of {size}. Set "
            "`group_size: 1`, or remove it.",
            "phase_bits",
        )
