"""The SIMD twin of `samples`: one kernel sends, decides and counts, and keeps no sample."""

import numpy as np

from relaysim.common.algebra import Array, by_user
from relaysim.kernels import blocks as kernel
from relaysim.link.draws import Draws
from relaysim.link.effective import EffectiveLink, combined
from relaysim.link.paths import Direct
from relaysim.receivers.base import Receiver
from relaysim.transmission.samples import Counts


def count(link: EffectiveLink, receiver: Receiver, draws: Draws) -> Counts:
    """Return the counts. Combining is linear, so it acts on the last hops and the users' noise."""
    design, modulation, path = receiver.design, receiver.batch.link.modulation, link.forwarded
    combiner, size = receiver.combiner, link.antennas

    def rows(hop: Direct, slot: int) -> Array:
        weights = None if combiner is None else combiner[..., slot * size : (slot + 1) * size]
        return combined(weights, by_user(hop.channel, size))

    used = link.slots[:1] if combiner is None else link.slots
    direct = [rows(p, n) for n, slot in enumerate(used) for p in slot if isinstance(p, Direct)]
    found = kernel.send(
        channels=(path.cascade.h1, rows(path.cascade.second, 0)),
        direct=np.sum(direct, axis=0) if direct else None,
        symbols=draws.symbols,
        unit_noise=(draws.relay_noise, combined(combiner, draws.user_noise)),
        deviations=(path.noise**0.5, link.noise**0.5),
        constellation=modulation.points,
        levels=None if modulation.ring else modulation.axes[0],
        precoder=design.precoder,
        signal=design.signal,
        relay=path.amplified(np.asarray(path.cascade.matrix)),
        gains=(receiver.mse_gain, receiver.decision_gain),
        modulo=receiver.modulo,
    )
    return Counts(*found)
