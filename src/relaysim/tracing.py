"""One realization, opened up for debugging."""

import copy
from dataclasses import dataclass
from typing import Any

import numpy as np

from relaysim.api import open_sweep
from relaysim.common.algebra import Array
from relaysim.common.errors import ConfigError
from relaysim.common.streams import Purpose
from relaysim.execution.pool import Pool
from relaysim.link.from_settings import signalling_error
from relaysim.montecarlo.designing import Cell
from relaysim.montecarlo.shard import ShardTask
from relaysim.montecarlo.switching import Choice
from relaysim.store.store import Store
from relaysim.study.build import curves_from_keywords


@dataclass(frozen=True, kw_only=True)
class Trace:
    """What happened to one block. Side information that a curve lacks is None.

    Attributes:
        h1: the true first hop, [Nr, Nt].
        h2: the true second hop, [K, Nr].
        h1_estimate: what the scheme saw of it.
        h2_estimate: likewise.
        symbols: S, [K, M].
        precoder: P [Nt, K], or None if the scheme is not linear.
        signal: X, [Nt, M].
        relay_input: H1 X + N1, [Nr, M].
        relay: W [Nr, Nr], or None if the relay is a function.
        relay_output: what the relay sends, [Nr, M].
        received: Y, [K, M].
        decision_gain: each user's scale for decisions, [K].
        soft_symbols: what the users slice, [K, M].
        decisions: the symbols that the users decided on, [K, M].
        errors: where they were wrong, [K, M].
        costs: each entry's selection cost, [2^B].
        index_sent: the entry that the BS chose.
        index_received: the one that the relay used.
        gain_sent: β before quantisation.
        gain_received: β at the relay.
        relay_chosen: which of several relays the BS chose, counted from 0.
        relay_used: the one that sent, whose channels these are.
        h0: the true direct link [K, Nt], if there is one.
        h0_estimate: what the scheme saw of it.
        received_direct: Y0, [K, M].
    """

    h1: Array
    h2: Array
    h1_estimate: Array
    h2_estimate: Array
    symbols: Array
    precoder: Array | None
    signal: Array
    relay_input: Array
    relay: Array | None
    relay_output: Array
    received: Array
    decision_gain: Array
    decisions: Array
    errors: Array
    soft_symbols: Array | None = None
    costs: Array | None = None
    index_sent: int | None = None
    index_received: int | None = None
    gain_sent: float | None = None
    gain_received: float | None = None
    relay_chosen: int | None = None
    relay_used: int | None = None
    h0: Array | None = None
    h0_estimate: Array | None = None
    received_direct: Array | None = None


def _first(array: Array | None) -> Array | None:
    return None if array is None else array[0]


def trace(*, realization: int = 0, snr_db: float = 20.0, **settings: Any) -> Trace:
    """Return realization number `realization` of one curve, exactly as `simulate` draws it.

    It takes the same settings, without lists. A scheme's own exception passes through unchanged,
    so a debugger can look into it.
    """
    if realization < 0:
        raise ConfigError("`realization` counts from 0")
    settings |= {"snr_db": snr_db, "realizations": realization + 1}
    curves = curves_from_keywords(settings)
    curve, s = curves[0], curves[0].settings
    if len(curves) * len(s.snr_db) > 1:
        raise ConfigError("trace follows one curve at one SNR, so give no lists")
    pool = Pool()
    sweep = open_sweep(curves, Store(None, ()), pool)
    pool.run(sweep.quantiser_work())
    cell = Cell(curve, s.snr_db[0], sweep.levels(curve, s.snr_db[0]))
    span = realization, realization + 1
    task = ShardTask((cell,), *span, sweep.codebook(curves), curve.recorded(*span))
    (step,) = task.steps(Purpose.SWEEP)

    bit_error, signalling = signalling_error(s, cell.snr_db), {}
    if isinstance(step.decision, Choice):
        sent, heard = step.decision.message, task.message(step, bit_error)
        signalling = {
            "costs": step.decision.ranking.cost[0],
            "index_sent": int(sent.index[0]),
            "index_received": int(heard.index[0]),
            "gain_sent": float(sent.gain[0]),
            "gain_received": float(heard.gain[0]),
        }
    if step.relay_number is not None:
        signalling["relay_chosen"] = int(step.relay_number[0])
        signalling["relay_used"] = int(task.relay_number(step, bit_error)[0])
    blocks = task.blocks(step)
    design, signals, modulation = blocks.design, blocks.signals, blocks.link.modulation
    decided = modulation.decide(signals.soft)[0]
    found = Trace(
        h1=blocks.h1[0],
        h2=blocks.h2[0],
        h1_estimate=blocks.batch.h1[0],
        h2_estimate=blocks.batch.h2[0],
        symbols=step.batch.symbols[0],
        precoder=None if design.precoder is None else design.precoder.reshape(-1, s.users),
        signal=signals.sent[0],
        relay_input=signals.relay_input[0],
        relay=None if callable(design.relay) else design.relay.reshape(s.relay_antennas, -1),
        relay_output=signals.relay_output[0],
        received=signals.received[0],
        decision_gain=np.broadcast_to(blocks.decision_gain[0], s.users),
        soft_symbols=signals.soft[0],
        decisions=modulation.points[decided],
        errors=decided != step.draws.labels[0],
        h0=_first(blocks.h0),
        h0_estimate=_first(blocks.batch.h0),
        received_direct=_first(signals.direct),
        **signalling,
    )
    return copy.deepcopy(found)  # with arrays that the caller may change
