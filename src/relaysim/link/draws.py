"""Everything random in some blocks, and the link that their true channels make."""

from dataclasses import dataclass

from relaysim.common.algebra import Array
from relaysim.common.read_only import Protected
from relaysim.link.design import Processing
from relaysim.link.effective import EffectiveLink
from relaysim.link.paths import Cascade, Direct, Forwarded
from relaysim.link.records import Record
from relaysim.link.system import Link, Noise


@dataclass(frozen=True)
class Draws(Record, Protected):
    """N blocks. The noise has unit variance."""

    h1: Array  # H1 [N, Nr, Nt]
    h2: Array  # H2 [N, KA, Nr]
    h0: Array | None  # H0 [N, KA, Nt], if there is a direct link
    labels: Array  # [N, D, M]
    symbols: Array  # S [N, D, M]
    relay_noise: Array  # [N, Nr, M]
    user_noise: Array  # [N, K, O, M]
    flips: Array  # uniform numbers that decide which side-information bits flip


def true_link(link: Link, draws: Draws, relay: Array | Processing, noise: Noise) -> EffectiveLink:
    """Return the effective link that the blocks really pass through."""
    second = Direct(draws.h2, antennas=link.user_antennas)
    direct = None if draws.h0 is None else Direct(draws.h0, antennas=link.user_antennas)
    return link.node.effective_link(Forwarded(Cascade(draws.h1, relay, second)), direct, noise)
