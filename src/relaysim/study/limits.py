"""Settings that are fine one by one, but cannot go together or would exhaust the memory."""

import math

from relaysim.common.errors import BadValue
from relaysim.config.settings import SNR_LIMITS, Settings
from relaysim.link.from_settings import noise_at, powers

MAX_CURVES = 1000
MAX_SIMD_ANTENNAS = 32  # a kernel's matrices live on the stack
_MAX_BLOCK = 2**16
_MAX_CODEBOOK = 2**21
_MAX_SEARCH = 2**22


def check_link(s: Settings) -> None:
    """Refuse a link that cannot be simulated."""
    antennas = max(s.bs_antennas, s.relay_antennas)
    if s.users > (fewest := min(s.bs_antennas, s.relay_antennas)):
        raise BadValue(
            f"{s.users} users need as many antennas, but bs_antennas is {s.bs_antennas} and "
            f"relay_antennas is {s.relay_antennas}. Raise those, or set users to at most {fewest}.",
            *("users", "bs_antennas", "relay_antennas"),
        )
    if antennas * s.block_length > _MAX_BLOCK:
        message = f"with {antennas} antennas, block_length is limited to {_MAX_BLOCK // antennas}"
        raise BadValue(message, "block_length")
    if s.engine == "simd" and antennas > MAX_SIMD_ANTENNAS:
        raise BadValue(f"simd goes up to {MAX_SIMD_ANTENNAS} antennas. Use auto.", "engine")
    _check_matrices(s)
    for snr_db in (s.snr_db[0], s.snr_db[-1], s.design_snr_db):
        noise = noise_at(s, max(-1000, min(snr_db, 1000)))
        for power, variance in zip(powers(s), (noise.relay, noise.user), strict=True):
            if not SNR_LIMITS[0] <= round(10 * math.log10(power / variance), 6) <= SNR_LIMITS[1]:
                raise BadValue(
                    f"at {snr_db:g} dB, a hop's SNR leaves the range from {SNR_LIMITS[0]:g} to "
                    f"{SNR_LIMITS[1]:g} dB. Narrow snr_db.",
                    *("snr_db", "hop1_noise_db", "hop2_noise_db", "relay_power"),
                )


def _check_matrices(s: Settings) -> None:
    sizes = [
        (
            "tx_correlation" if s.hop1_tx_correlation is None else "hop1_tx_correlation",
            "bs_antennas",
        ),
        (
            "tx_correlation" if s.hop2_tx_correlation is None else "hop2_tx_correlation",
            "relay_antennas",
        ),
        ("rx_correlation", "relay_antennas"),
        ("hop2_rx_correlation", "users"),
    ]
    for key, size in sizes:
        if isinstance(matrix := getattr(s, key), tuple) and len(matrix) != getattr(s, size):
            message = f"the matrix has {len(matrix)} rows, but {size} is {getattr(s, size)}."
            if key == "tx_correlation":
                message += " Use hop1_tx_correlation and hop2_tx_correlation."
            raise BadValue(message, key)


def check_switching(s: Settings) -> None:
    """Refuse a codebook or side information that cannot be had."""
    entries, antennas = 2**s.index_bits, max(s.bs_antennas, s.relay_antennas)
    most = min(_MAX_CODEBOOK // antennas**2, _MAX_SEARCH // (antennas * s.block_length))
    if entries > most:
        raise BadValue(
            f"with {antennas} antennas and blocks of {s.block_length}, index_bits is limited to "
            f"{most.bit_length() - 1}",
            *("index_bits", "block_length", "bs_antennas", "relay_antennas"),
        )
    if s.side_info_code == "golay" and s.index_bits + (s.gain_bits or 0) > 12:
        raise BadValue("golay carries at most 12 bits. Use hamming.", "side_info_code")
    if s.side_info_channel == "rayleigh" and s.side_info_error:
        message = "a Rayleigh signalling channel takes side_info_snr_db instead. Remove this."
        raise BadValue(message, "side_info_error")
    if s.side_info_channel == "bsc" and s.side_info_snr_db is not None:
        raise BadValue("this needs `side_info_channel: rayleigh`", "side_info_snr_db")
