"""From a design to the values that are tallied for each block."""

import numpy as np

from relaysim.common.algebra import Array
from relaysim.config.settings import Settings
from relaysim.kernels import blocks
from relaysim.link import transmission
from relaysim.link.draws import Draws
from relaysim.link.system import Noise
from relaysim.link.transmission import Counts, Design
from relaysim.montecarlo.tally import FIELDS, ROW
from relaysim.schemes.base import Batch
from relaysim.schemes.checks import BadOutput


def _send(batch: Batch, draws: Draws, design: Design, decider: Array, noise: Noise) -> Counts:
    modulation, gain = batch.link.modulation, transmission.per_user(design.user_gain)
    if batch.engine != "simd":
        return transmission.send(draws, design, decider, noise, modulation)
    counts = blocks.send(
        channels=(draws.hop1.true, draws.hop2.true),
        labels=draws.labels,
        unit_noise=(draws.relay_noise, draws.user_noise),
        deviations=(noise.relay**0.5, noise.user**0.5),
        constellation=modulation.points,
        precoder=design.precoder,
        signal=design.signal,
        relay=design.relay,
        gains=(gain, decider),
    )
    return Counts(*counts)


def score(
    settings: Settings, batch: Batch, draws: Draws, design: Design, noise: Noise
) -> tuple[Array, Array]:
    """Send the blocks. Return their values [fields, N] and the users' SINRs [K, N]."""
    modulation, length = batch.link.modulation, settings.block_length
    decider = transmission.decision_gain(design, batch.h1, batch.h2, modulation)
    counts = _send(batch, draws, design, decider, noise)
    if not np.isfinite(counts.squared_error).all():
        raise BadOutput("the received signal overflowed; check the scale of its matrices")
    symbol_errors, bit_errors = counts.symbol_errors, counts.bit_errors
    if settings.estimator == "semi_analytic":
        symbol_errors, bit_errors = transmission.integrate_noise(
            draws, design, decider, noise, modulation
        )
    sinr = counts.sinr.T.copy()
    threshold = 10 ** (settings.outage_threshold_db / 10)
    values = np.zeros((len(FIELDS) + settings.users, len(bit_errors)))
    values[len(FIELDS) :] = symbol_errors.T
    for name, value in {
        "symbol_errors": over_users(values[len(FIELDS) :]),
        "bit_errors": bit_errors,
        "block_errors": counts.bit_errors > 0,
        "outages": np.nan if design.precoder is None else over_users(1.0 * (sinr < threshold)),
        "mse": counts.squared_error / length,
        "sum_rate": over_users(np.log1p(sinr)) / np.log(2),
        "bs_power": counts.bs_energy / length,
        "relay_power": counts.relay_energy / length,
        "iterations": design.iterations,
        "unconverged": design.unconverged,
        "two_cycles": design.two_cycle,
    }.items():
        values[ROW[name]] = value
    return values, sinr


def over_users(values: Array) -> Array:
    """Sum [K, N] user by user. NumPy's own order would depend on N."""
    return np.asarray(sum(values[1:], start=values[0]))
