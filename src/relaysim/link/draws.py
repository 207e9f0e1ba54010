"""Everything random in some blocks, and the link that their true channels make."""

from dataclasses import dataclass, replace

import numpy as np

from relaysim.common.algebra import Array
from relaysim.common.read_only import Protected
from relaysim.link.design import Processing
from relaysim.link.effective import EffectiveLink, combined
from relaysim.link.paths import Cascade, Direct, Forwarded
from relaysim.link.records import Record
from relaysim.link.service import Service
from relaysim.link.system import Link, Noise


@dataclass(frozen=True)
class Draws(Record, Protected):
    """N blocks, with the channels of all users, served or not. The noise has unit variance."""

    h1: Array  # H1 [N, Nr, Nt]
    h2: Array  # H2 [N, rows, Nr]
    h0: Array | None  # H0 [N, rows, Nt], if there is a direct link
    labels: Array  # [N, D, M]
    symbols: Array  # S [N, D, M]
    relay_noise: Array  # [N, Nr, M]
    user_noise: Array  # [N, K, O, M]
    flips: Array  # uniform numbers that decide which side-information bits flip


def at_users(draws: Draws, service: Service | None, virtual: bool) -> Draws:
    """Keep the served users: their virtual users, or else all their antennas."""
    if service is None:
        return draws
    noise, size = draws.user_noise, service.antennas
    if virtual and size > 1:
        slots = np.split(noise, noise.shape[2] // size, axis=2)
        noise = np.stack([combined(service.combiner, slot) for slot in slots], axis=2)
    h0 = None if draws.h0 is None else service.rows(draws.h0, virtual)
    return replace(draws, h2=service.rows(draws.h2, virtual), h0=h0, user_noise=noise)


def true_link(link: Link, draws: Draws, relay: Array | Processing, noise: Noise) -> EffectiveLink:
    """Return the effective link that the blocks really pass through."""
    second = Direct(draws.h2, antennas=link.user_antennas)
    direct = None if draws.h0 is None else Direct(draws.h0, antennas=link.user_antennas)
    return link.node.effective_link(Forwarded(Cascade(draws.h1, relay, second)), direct, noise)
