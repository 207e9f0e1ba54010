"""A network-controlled repeater."""

import numpy as np

from relaysim.common.algebra import Array, trace
from relaysim.linalg import eigh
from relaysim.link.batch import Batch
from relaysim.link.effective import EffectiveLink
from relaysim.link.node import UnitaryNode
from relaysim.link.paths import Direct, Forwarded
from relaysim.link.structure import TOLERANCE
from relaysim.link.system import Noise


class Repeater(UnitaryNode):
    """An amplifier that forwards at once, and is perfectly isolated from its own output."""

    label = "repeater"
    slots = 1
    uses_settings = (*UnitaryNode.uses_settings, "max_gain_db")

    def effective_link(
        self, forwarded: Forwarded, direct: Direct | None, noise: Noise, /
    ) -> EffectiveLink:
        """Users receive H0 x + H2 βT (H1 x + n1) + n2."""
        return EffectiveLink([forwarded.with_noise(noise.relay), direct], noise=noise.user)

    @property
    def _most_power_gain(self) -> float:
        limit_db = self.settings.max_gain_db
        return np.inf if limit_db is None else float(10 ** (limit_db / 10))

    def gain(self, batch: Batch, noise: Noise, /) -> Array:
        """It does not know P, so take the largest gain that keeps its limit for every P."""
        link, strongest = batch.link, eigh(batch.hop1_gram)[0][:, -1]
        most_input = link.bs_power * strongest + noise.relay * link.relay_antennas
        return np.asarray(np.sqrt(np.minimum(link.relay_power / most_input, self._most_power_gain)))

    def check_gain(self, gram: Array, /) -> None:
        """Allow one gain for all antennas, up to `max_gain_db`."""
        size = gram.shape[-1]
        power = trace(gram).mean(axis=-1)[..., None, None, None] / size
        if (np.abs(gram - power * np.eye(size)) > TOLERANCE * power).any():
            raise ValueError("it has one gain β for all antennas, so W must be β times a unitary T")
        if power.max() > self._most_power_gain * (1 + TOLERANCE):
            raise ValueError(f"a gain of {10 * np.log10(power.max()):.1f} dB exceeds `max_gain_db`")
