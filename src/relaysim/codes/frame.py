"""What a block carries, and the time that it takes with all its overhead."""

from dataclasses import dataclass

from relaysim.codes.base import CODES, ChannelCode
from relaysim.config.settings import Settings
from relaysim.link.modulation import MODULATIONS
from relaysim.signalling.side_information import schedule_bits


@dataclass(frozen=True)
class Frame:
    """A coded block.

    Attributes:
        code: that of each stream.
        channel_uses: those of its slots, its pilots and its side information.
    """

    code: ChannelCode
    channel_uses: float

    @property
    def codeword_goodput(self) -> float:
        """The information bits per channel use that each delivered codeword brings."""
        return self.code.information_bits / self.channel_uses


def channel_code(s: Settings) -> ChannelCode:
    """Return the code of a curve that has one."""
    return CODES[s.code](s.code_rate, s.block_length, MODULATIONS[s.modulation])


def frame_of(s: Settings, *, slots: int, relayed: bool, pilots: bool, side_bits: int) -> Frame:
    """Return a coded curve's frame.

    All nodes receive the BS's pilots at once, but the relays send theirs in turn. Side information
    travels at the rate of the uncoded data, as in the paper's efficiency.
    """
    code = channel_code(s)
    uses = float(slots * s.block_length + pilots * (s.pilot_length or s.bs_antennas))
    if relayed:
        uses += pilots * s.relays * (s.pilot_length or s.relay_antennas)
    bits = relayed * side_bits + schedule_bits(s)
    return Frame(code, uses + bits / (s.all_streams * code.modulation.bits))
