"""Checking a curve against its channel file: what is left to sweep, and what to train on."""

import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from relaysim.channels.recorded import Recorded
from relaysim.common.algebra import Array
from relaysim.common.errors import BadValue
from relaysim.config.settings import Settings

_ENOUGH_DROPS = 30


@dataclass(frozen=True)
class Contents:
    """What planning keeps of a channel file, so that a study of many never holds them all.

    Attributes:
        drops: each realization's drop.
        reach: as in `Recorded`.
        runs: how many `Recorded.runs` there are.
        gains_db: each hop's mean power per element.
    """

    drops: Array
    reach: int
    runs: int
    gains_db: tuple[float, ...]

    @classmethod
    def of(cls, recorded: Recorded) -> "Contents":
        """Return the contents of recorded channels."""
        gains_db = tuple(float(10 * np.log10(powers.mean() or 1.0)) for powers in recorded.powers)
        return cls(recorded.drops, recorded.reach, len(recorded.runs()), gains_db)

    def split(self, asked: int | None) -> tuple[int, int]:
        """Return the realizations for the sweep and for training; by default, a fifth for that."""
        total = len(self.drops)
        wanted = asked or max(1, total // 5)
        if self.reach and asked:  # a trace has no drops, so a gap keeps the two parts apart
            return total - asked - self.reach, asked
        if self.reach:
            return total - wanted, wanted - min(self.reach, wanted // 2)
        last_drops = np.cumsum(np.bincount(self.drops)[::-1])
        if asked:
            kept = last_drops[last_drops >= asked].min(initial=max(asked, total))
        else:
            kept = last_drops[last_drops <= wanted].max(initial=last_drops[0])
        return total - int(kept), int(kept)


def set_aside(s: Settings, contents: Contents, quantised: bool, designed: int) -> int | None:
    """Return how many realizations of a file are kept for training. A codebook needs `designed`."""
    name, total = Path(s.channels or "").name, len(contents.drops)
    usable, kept = contents.split(s.training_realizations) if quantised or designed else (total, 0)
    if s.realizations > usable:
        why = ""
        if kept:
            why = f", of which the last {total - usable} are for training (training_realizations)"
        fix = f"Set realizations to at most {usable}, or supply more."
        if usable < 1:
            bits = "`gain_bits: null`"
            if s.user_gain_bits is not None:
                bits += " and `user_gain_bits: null`"
            fix = f"Training takes whole drops, so supply more, or set {bits}."
        message = f"realizations is {s.realizations}, but {name} holds {total}{why}. {fix}"
        raise BadValue(message, "realizations", "channels")
    if designed > kept:
        raise BadValue(
            f"{kept} realizations of {name} are for training, but the codebook needs {designed} "
            "with those held out or for its candidates. Set msc_experiments to at most "
            f"{kept * s.msc_experiments // designed}, or raise training_realizations.",
            *("msc_experiments", "channels"),
        )
    covered, available = (contents.drops[:count].max() + 1 for count in (s.realizations, usable))
    if covered < min(_ENOUGH_DROPS, available / 2, s.realizations):
        warnings.warn(
            f"The first {s.realizations} realizations of {name} cover only {covered} of its "
            f"{available} independent drops. Raise `realizations` for narrower intervals.",
            stacklevel=1,
        )
    return kept or None
