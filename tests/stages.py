"""Small plug-ins that several test files share."""

from typing import Literal

import numpy as np

import relaysim
from tests.support import built_in

RUN = {"snr_db": [10, 20], "realizations": 300, "engine": "numpy"}


def changed(change):
    """Return Relay MMSE, with a change to each design."""

    class Changed(relaysim.Scheme):
        def design(self, batch, noise):
            base = built_in("relay_mmse")
            return change(base.design(base.prepare(batch), noise), batch)

    return Changed


class Unit(relaysim.ChannelModel):
    def draw(self, link, count, rng):
        ones = np.ones((count, 1, 1))
        return relaysim.Channels(ones, ones, ones, ones)


class Scaled(relaysim.ChannelModel):
    class Options(relaysim.Options):
        gain: float = 1.0
        law: Literal["gaussian", "constant"] = "gaussian"

    def draw(self, link, count, rng):
        h1, h2 = (rng.gaussian(count, *hop.shape) for hop in (link.hop1, link.hop2))
        return relaysim.Channels(self.options.gain * h1, h2)


class Pilots(relaysim.CsiModel):
    depends_on_noise = True

    class Options(relaysim.Options):
        gain: float = 1.0

    def estimate(self, channels, link, noise, rng):
        blur = np.sqrt(noise.relay / self.options.gain) * rng.gaussian(*channels.h1.shape)
        return channels.h1 + blur, channels.h2

    def error_variances(self, link, noise):
        return noise.relay / self.options.gain, np.zeros(link.users)


class Miss(relaysim.Metric):
    def measure(self, blocks):
        return np.mean(np.abs(blocks.h1 - blocks.batch.h1) ** 2, axis=(1, 2))


def stage(base, **members):
    return type("Faulty", (base,), members)
