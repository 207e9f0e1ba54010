"""The units of work of a sweep. Each carries all that it needs, and reads no file."""

import traceback
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from relaysim.channels.files import Recorded
from relaysim.common.algebra import Array
from relaysim.common.constants import GROUPS
from relaysim.common.errors import SchemeError
from relaysim.common.streams import Purpose, Streams
from relaysim.link.draws import Draws, draw
from relaysim.link.from_settings import build_link, noise_at, signalling_code, signalling_error
from relaysim.link.system import Noise
from relaysim.link.transmission import Design
from relaysim.metrics.analysis import error_probability
from relaysim.montecarlo.curve import Curve
from relaysim.montecarlo.power import planned_powers
from relaysim.montecarlo.scoring import over_users, score
from relaysim.montecarlo.switching import Choice, Message, choices, signalled
from relaysim.montecarlo.tally import ROW, add_blocks, empty_tallies
from relaysim.schemes.base import Batch, Scheme
from relaysim.schemes.checks import BadOutput, check_design
from relaysim.schemes.entries import channels_at_once
from relaysim.signalling.quantiser import lloyd_max

QUANTISER_BLOCKS = 1000


@dataclass(frozen=True)
class Cell:
    """One curve at one SNR, with its quantiser and any tally that it continues from."""

    curve: Curve
    snr_db: float
    levels: Array | None = None
    so_far: Array | None = None


@dataclass(frozen=True)
class Step:
    """A cell's part in a few realizations: all that precedes the signalling."""

    position: int
    first: int
    scheme: Any
    batch: Batch
    draws: Draws
    noise: Noise
    decision: Design | Choice


@dataclass(frozen=True)
class _FamilyTask:
    """Realizations `start` to `stop` of cells that share their designs."""

    cells: tuple[Cell, ...]
    start: int
    stop: int
    codebook: Array | None
    recorded: Recorded | None

    @contextmanager
    def blaming_the_scheme(self) -> Iterator[None]:
        """Name the scheme and the curve in any failure."""
        curve = self.cells[0].curve
        who = f"Scheme {curve.scheme.name} (curve '{curve.label}')"
        try:
            yield
        except BadOutput as error:
            raise SchemeError(f"{who}: {error}") from None
        except Exception as error:
            # As text, since the driver may be unable to rebuild the exception.
            steps = "".join(traceback.format_exception(error)).rstrip()
            raise SchemeError(f"{who} failed:\n{steps}") from None

    def _batches(
        self, purpose: Purpose, points: int, entries: int
    ) -> Iterator[tuple[int, Batch, Draws]]:
        s = self.cells[0].curve.settings
        link, assumed = build_link(s), build_link(s, assumed=True)
        antennas = max(s.bs_antennas, s.relay_antennas)
        stride = GROUPS * int(
            np.clip(2**15 // (GROUPS * antennas * max(antennas, s.block_length)), 1, 5)
        )
        for first in range(self.start, self.stop, stride):
            last = min(first + stride, self.stop)
            recorded = self.recorded and self.recorded[first - self.start : last - self.start]
            draws = draw(link, Streams(s.seed, purpose, first, last), recorded)
            known = draws.hop1.estimate, draws.hop2.estimate, draws.symbols
            for array in known:
                array.flags.writeable = False  # all SNRs and curves share them
            step = stride
            if entries:
                quick = s.selection != "ser" and self.cells[0].curve.scheme.origin == "builtin"
                engine = s.engine if quick else "numpy"  # the others hold every entry's matrices
                most = channels_at_once(Batch(*known, assumed, engine), entries, points)
                step = -(-stride // -(-stride // most))
            for offset in range(0, last - first, step):
                few = draws[offset : offset + step]
                batch = Batch(few.hop1.estimate, few.hop2.estimate, few.symbols, assumed, s.engine)
                yield first + offset, batch, few

    def steps(self, purpose: Purpose) -> Iterator[Step]:
        """Design for every cell, a few realizations at a time."""
        lead = self.cells[0].curve
        scheme = lead.scheme.build(lead.settings.options)
        at_snr: dict[float, list[int]] = {}
        for position, cell in enumerate(self.cells):
            at_snr.setdefault(cell.snr_db, []).append(position)
        noises = [noise_at(lead.settings, snr_db) for snr_db in at_snr]
        size_of = [2**cell.curve.settings.index_bits * lead.scheme.switched for cell in self.cells]
        sizes = sorted(set(size_of))

        def decisions(batch: Batch) -> Iterator[Mapping[int, Design | Choice]]:
            if isinstance(scheme, Scheme):
                ready = scheme.prepare(batch)
                return ({0: check_design(scheme.design(ready, n), batch)} for n in noises)
            codebook, rule = np.asarray(self.codebook), lead.settings.selection
            return choices(scheme, batch, codebook, noises, rule, sizes)

        for first, batch, draws in self._batches(purpose, len(noises), sizes[-1]):
            for positions, noise, by_size in zip(
                at_snr.values(), noises, decisions(batch), strict=True
            ):
                for n in positions:
                    yield Step(n, first, scheme, batch, draws, noise, by_size[size_of[n]])


class QuantiserTask(_FamilyTask):
    """Trains each cell's quantiser on the gains that the BS selects."""

    def __call__(self) -> list[Array]:
        """Return each cell's levels."""
        gains: list[list[Array]] = [[] for _ in self.cells]
        with self.blaming_the_scheme():
            for step in self.steps(Purpose.QUANTISER):
                assert isinstance(step.decision, Choice)
                gains[step.position].append(step.decision.message.gain)
        return [
            lloyd_max(np.concatenate(samples), cell.curve.settings.gain_bits or 0)
            for cell, samples in zip(self.cells, gains, strict=True)
        ]


class ShardTask(_FamilyTask):
    """Simulates cells."""

    def __call__(self) -> Array:
        """Return each cell's tally, [cells, fields, groups]."""
        tallies = empty_tallies(len(self.cells), self.cells[0].curve.settings.users)
        for tally, cell in zip(tallies, self.cells, strict=True):
            if cell.so_far is not None:
                tally[:] = cell.so_far
        with self.blaming_the_scheme():
            for step in self.steps(Purpose.SWEEP):
                add_blocks(tallies[step.position], self._values(step), step.first)
        return tallies

    def message(self, step: Step, bit_error: float) -> Message:
        """Return what the relay receives over a signalling channel with this error rate."""
        cell = self.cells[step.position]
        assert isinstance(step.decision, Choice)
        code = signalling_code(cell.curve.settings)
        return signalled(step.decision.message, cell.levels, code, bit_error, step.draws.flips)

    def design(self, step: Step, bit_error: float | None) -> Design:
        """Return the design after signalling, or with None as the BS meant it."""
        if isinstance(step.decision, Design):
            return step.decision
        heard = step.decision.message if bit_error is None else self.message(step, bit_error)
        relay = step.scheme.relay(np.asarray(self.codebook)[heard.index], heard.gain)
        return check_design(step.decision.design(relay), step.batch)

    def _values(self, step: Step) -> Array:
        cell = self.cells[step.position]
        s, scheme = cell.curve.settings, cell.curve.scheme
        bit_error = signalling_error(s, cell.snr_db) if scheme.switched else 0.0
        values, sinr = score(s, step.batch, step.draws, self.design(step, bit_error), step.noise)

        values[ROW["sinr_ber"]] = np.nan  # the paper's formula is for QPSK
        if s.modulation == "qpsk":
            if bit_error:  # it starts from the SINR under intact side information
                _, sinr = score(s, step.batch, step.draws, self.design(step, 0.0), step.noise)
            code = signalling_code(s)
            bits = code.length if code.corrects else s.index_bits
            each = error_probability(
                sinr, bit_error=bit_error, index_bits=bits, corrects=code.corrects
            )
            values[ROW["sinr_ber"]] = over_users(each) / s.users
        if scheme.origin != "builtin":
            bs, relay = planned_powers(step.batch, self.design(step, None), step.noise)
            values[ROW["bs_power_planned"]], values[ROW["relay_power_planned"]] = bs, relay
        return values
