"""Blocks of one curve, opened up."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from relaysim.common.algebra import Array
from relaysim.common.streams import Purpose
from relaysim.execution.blas import one_blas_thread
from relaysim.execution.pool import Pool
from relaysim.execution.sweep import open_sweep
from relaysim.kernels.engine import using
from relaysim.montecarlo.cells import Shard
from relaysim.montecarlo.choosing import Choice
from relaysim.montecarlo.curve import Curve
from relaysim.montecarlo.designing import steps
from relaysim.montecarlo.sending import blocks_of, received_message, sent_message
from relaysim.montecarlo.step import Step
from relaysim.store.store import Store


@dataclass(frozen=True, kw_only=True)
class Trace:
    """What happened to one block. For a range, all but `constellation` gain a first axis, N.

    Side information and links that a curve lacks are None. The K users are those served, with a
    virtual user for each stream.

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
        decisions: the symbols that the users decided on, [K, M].
        errors: where they were wrong, [K, M].
        soft_symbols: what the users slice, [K, M].
        constellation: all the symbols that can be sent.
        costs: each entry's selection cost, [2^B].
        index_sent: the entry that the BS chose.
        index_received: the one that the relay used.
        gain_sent: β before quantisation.
        gain_received: β at the relay.
        relay_chosen: which of several relays the BS chose, counted from 0.
        relay_used: the one that sent, whose channels these are.
        h0: the true direct link, [K, Nt].
        h0_estimate: what the scheme saw of it.
        received_direct: Y0, [K, M].
        users: which of the pool are served, counted from 0.
        combiner: the fixed combiner of each of those, [users, d, Nu].
        h2_whole: the true second hop to every antenna of the pool.
        h0_whole: the direct link, likewise.
        active: which streams carry data, [K], if the scheme may switch any off.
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
    constellation: Array | None = None
    costs: Array | None = None
    index_sent: int | Array | None = None
    index_received: int | Array | None = None
    gain_sent: float | Array | None = None
    gain_received: float | Array | None = None
    relay_chosen: int | Array | None = None
    relay_used: int | Array | None = None
    h0: Array | None = None
    h0_estimate: Array | None = None
    received_direct: Array | None = None
    users: Array | None = None
    combiner: Array | None = None
    h2_whole: Array | None = None
    h0_whole: Array | None = None
    active: Array | None = None


def _arrays(shard: Shard, step: Step) -> dict[str, Array | None]:
    """Return the fields of a trace for the N blocks of a step, each [N, ...]."""
    (cell,) = shard.cells
    blocks = blocks_of(shard, step, cell.bit_error)
    design, signals, modulation = blocks.design, blocks.signals, blocks.link.modulation
    decided = modulation.decide(signals.soft)

    def for_each(matrix: Any) -> Array | None:
        if matrix is None or callable(matrix):
            return None
        return np.broadcast_to(matrix, (len(decided), *matrix.shape[-2:]))

    found = {
        "h1": blocks.h1,
        "h2": blocks.h2,
        "h1_estimate": blocks.batch.h1,
        "h2_estimate": blocks.batch.h2,
        "symbols": step.batch.symbols,
        "precoder": for_each(design.precoder),
        "signal": signals.sent,
        "relay_input": signals.relay_input,
        "relay": for_each(design.relay),
        "relay_output": signals.relay_output,
        "received": signals.received,
        "decision_gain": np.broadcast_to(blocks.decision_gain, decided.shape[:2]),
        "soft_symbols": signals.soft,
        "decisions": modulation.points[decided],
        "errors": (decided != step.draws.labels) & blocks.active[..., None],
        "active": design.active,
        "h0": blocks.h0,
        "h0_estimate": blocks.batch.h0,
        "received_direct": signals.direct,
    }
    if service := blocks.batch._service:
        found |= {"users": service.users, "combiner": service.combiner}
        found |= {"h2_whole": blocks._draws.h2, "h0_whole": blocks._draws.h0}
    sent, received = sent_message(step), received_message(shard, step, cell.bit_error)
    if step.relays:
        found |= {"relay_chosen": sent.relay, "relay_used": received.relay}
    if isinstance(step.decision, Choice):
        found |= {
            "costs": step.decision.all_costs,
            "index_sent": sent.index,
            "index_received": received.index,
            "gain_sent": sent.gain,
            "gain_received": received.gain,
        }
    return found


def trace_curve(curve: Curve, snr_db: float, realizations: int | range, store: Store) -> Trace:
    """Return blocks as a sweep draws them. The codebook and the quantiser come from `store`."""
    wanted = np.array(realizations, ndmin=1)
    sweep = open_sweep([curve], store, Pool())
    Pool().run(sweep.quantiser_work())
    shard = replace(sweep.shard(curve, snr_db, int(wanted[0]), int(wanted[-1]) + 1), all_costs=True)
    parts = []
    with one_blas_thread(), using(curve.settings.engine):
        for step in steps(shard, Purpose.SWEEP):
            ends = np.searchsorted(wanted, [step.first, step.first + len(step)])
            rows = wanted[ends[0] : ends[1]] - step.first
            arrays = _arrays(shard, step).items()
            parts.append({name: array[rows] for name, array in arrays if array is not None})

    fields: dict[str, Any] = {"precoder": None, "relay": None}
    for name in set.intersection(*map(set, parts)):
        whole = np.concatenate([part[name] for part in parts])
        if isinstance(realizations, range):
            fields[name] = whole
        else:
            fields[name] = whole[0] if whole.ndim > 1 else whole.item()
    return Trace(**fields, constellation=step.batch.link.modulation.points.copy())
