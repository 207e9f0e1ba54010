"""Experiments and codebooks that would exhaust the memory."""

from collections.abc import Sequence

from relaysim.common.errors import BadValue
from relaysim.config.settings import Settings
from relaysim.execution.estimates import tally_megabytes
from relaysim.link.from_settings import structure_of
from relaysim.link.node import NodeRef
from relaysim.montecarlo.curve import Curve

MAX_CURVES = 1000
_MAX_EXPERIMENT_MB = 1000
_MAX_STUDY_MB = 4000
_MAX_CODEBOOK = 2**21
_MAX_SEARCH = 2**22


def check_size(curves: Sequence[Curve], earlier_megabytes: float) -> None:
    """Refuse an experiment whose results would not fit the memory, alone or with earlier ones."""
    needed = tally_megabytes(curves)
    snrs = len({snr_db for curve in curves for snr_db in curve.settings.snr_db})
    if needed > _MAX_EXPERIMENT_MB:
        raise BadValue(
            f"{len(curves)} curves at {snrs} SNRs need {needed / 1e3:.1f} GB for their tallies, "
            f"and an experiment is limited to {_MAX_EXPERIMENT_MB / 1e3:g} GB. Keep to "
            f"{int(snrs * _MAX_EXPERIMENT_MB / needed)} SNRs, or split the curves up.",
            "snr_db",
        )
    if earlier_megabytes + needed > _MAX_STUDY_MB:
        raise BadValue(
            f"the tallies of the experiments up to this one need more than {_MAX_STUDY_MB / 1e3:g} "
            "GB, which is the limit of a study. Take fewer SNRs, or split the study.",
            "snr_db",
        )


def check_switching(s: Settings, node: NodeRef) -> None:
    """Refuse a codebook that cannot be had."""
    entries, antennas = 2**s.index_bits, max(s.bs_antennas, s.relay_antennas)
    columns = max(s.bs_antennas, structure_of(s, node).group_size) if node.is_unitary else antennas
    samples = (s.bs_antennas if node.is_passive else antennas) * s.block_length
    most = min(_MAX_CODEBOOK // (antennas * columns), _MAX_SEARCH // samples)
    if entries > most:
        raise BadValue(
            f"with {antennas} antennas and blocks of {s.block_length}, index_bits is limited to "
            f"{most.bit_length() - 1}",
            *("index_bits", "block_length", "bs_antennas", "relay_antennas"),
        )
