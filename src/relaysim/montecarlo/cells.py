"""The cells that are simulated together, with all that they need."""

from dataclasses import dataclass
from functools import cached_property

from relaysim.channels.recorded import Recorded
from relaysim.common.algebra import Array
from relaysim.link.from_settings import noise_at
from relaysim.link.system import Noise
from relaysim.montecarlo.curve import Curve
from relaysim.plugins.reference import PluginRef
from relaysim.schemes.base import BaseScheme


@dataclass(frozen=True)
class Cell:
    """One curve at one SNR, with its quantiser and any tally that it continues from."""

    curve: Curve
    snr_db: float
    levels: Array | None = None
    so_far: Array | None = None

    @cached_property
    def bit_error(self) -> float:
        """The probability that a bit of its side information flips."""
        curve = self.curve
        return curve.side_information.bit_error(self.snr_db) if curve.has_side_information else 0.0

    @cached_property
    def relay_levels(self) -> Array | None:
        """The levels of β."""
        return self.curve.gain_bits.split(self.levels)[0]

    @cached_property
    def user_levels(self) -> Array | None:
        """The levels of the users' gain."""
        return self.curve.gain_bits.split(self.levels)[1]


@dataclass(frozen=True)
class Shard:
    """Blocks `start` to `stop` of cells with one `design_key`. It reads no file."""

    cells: tuple[Cell, ...]
    start: int
    stop: int
    codebook: Array | None
    recorded: Recorded | None
    all_costs: bool = False  # whether a `Choice` is to hold the exact cost of every entry

    @property
    def lead(self) -> Curve:
        """A curve that stands for all in what they share."""
        return self.cells[0].curve

    @property
    def plugins(self) -> list[PluginRef]:
        """All that take part, with the scheme first."""
        metrics = (metric for cell in self.cells for metric in cell.curve.metrics)
        return [*self.lead.link_plugins, *metrics]

    @cached_property
    def cells_at(self) -> dict[Noise, list[int]]:
        """The positions of the cells at each noise level."""
        found: dict[Noise, list[int]] = {}
        for position, cell in enumerate(self.cells):
            found.setdefault(noise_at(self.lead.settings, cell.snr_db), []).append(position)
        return found

    @cached_property
    def scheme(self) -> BaseScheme:
        """The scheme, built where the shard runs."""
        return self.lead.scheme.build(BaseScheme)
