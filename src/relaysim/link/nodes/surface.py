"""A reconfigurable intelligent surface."""

import numpy as np

from relaysim.common.algebra import Array
from relaysim.link.batch import Batch
from relaysim.link.effective import EffectiveLink
from relaysim.link.node import UnitaryNode
from relaysim.link.paths import Direct, Forwarded
from relaysim.link.structure import TOLERANCE
from relaysim.link.system import Link, Noise


class Surface(UnitaryNode):
    """A passive surface, whose reflection adds to the direct path."""

    label = "surface"
    slots = 1
    is_passive = True
    group_size = 1
    reciprocal = True

    def effective_link(
        self, forwarded: Forwarded, direct: Direct | None, noise: Noise, /
    ) -> EffectiveLink:
        """Users receive (H0 + H2 T H1) x + n2."""
        return EffectiveLink([forwarded, direct], noise=noise.user)

    def gain(self, batch: Batch, noise: Noise, /) -> Array:
        """Return ones."""
        return np.ones(len(batch.h1))

    def check_gain(self, gram: Array, /) -> None:
        """Allow losses, but no gain."""
        bound = np.abs(gram).sum(axis=-1).max(axis=-1)  # Gershgorin's, which is 1 if lossless
        largest = np.linalg.eigvalsh(gram[bound > 1 + TOLERANCE]).max(initial=1)
        if largest > 1 + TOLERANCE:
            raise ValueError(
                f"it is passive, but this has a gain of {10 * np.log10(largest):.2g} dB"
            )

    def power_limit(self, link: Link, /) -> float:
        """It reflects whatever reaches it."""
        return np.inf
