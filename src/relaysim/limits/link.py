"""Settings of a link that are fine one by one, but cannot go together."""

import math
import warnings
from collections.abc import Sequence

from relaysim.codes.frame import channel_code
from relaysim.common.errors import BadValue
from relaysim.config.settings import SNR_LIMITS, Settings
from relaysim.limits.unread import any_code
from relaysim.link.from_settings import gains_db, noise_at, powers, relay_power_at
from relaysim.link.node import NodeRef
from relaysim.metrics.base import MetricRef
from relaysim.plugins.reference import PluginRef
from relaysim.signalling.side_information import SideInformation


def check_link(s: Settings) -> None:
    """Refuse a link that cannot be simulated."""
    _check_matrices(s)
    if s.relays > 1 and s.channels:
        raise BadValue(
            "a file holds the channels of one relay. Remove this, or use a `channel_model`.",
            "relays",
        )
    if s.csi_delay and (s.rician_k or s.hop1_rician_k or s.hop2_rician_k):
        raise BadValue(
            "it describes how scattered waves age, and not a line of sight. Remove it, or set "
            "rician_k to 0.",
            "csi_delay",
        )
    for hop in ("hop1", "hop2"):
        if getattr(s, f"{hop}_snr_db") is not None and getattr(s, f"{hop}_noise_db"):
            raise BadValue(
                f"{hop}_snr_db fixes this hop's noise, so {hop}_noise_db would change nothing. "
                f"Remove one of the two, or set {hop}_noise_db to 0 where the other holds.",
                f"{hop}_noise_db",
            )
    if s.hop2_snr_db is not None and s.direct_gain_db is not None:
        warnings.warn(
            "`hop2_snr_db` holds the users' noise, so the direct link's SNR does not follow "
            "`snr_db` either, and falls as `relay_power` rises. To change the second hop alone, "
            "use `hop2_gain_db`.",
            stacklevel=1,
        )


def check_code(s: Settings, plugins: Sequence[PluginRef]) -> None:
    """Refuse a code that cannot be had, and what needs a code without one."""
    if s.code != "none":
        channel_code(s).check()
    elif asked := [ref.name for ref in plugins if isinstance(ref, MetricRef) and ref.of_codewords]:
        raise BadValue(f"{asked[0]} comes with {any_code()}. Set that instead.", "metrics")


def check_snrs(s: Settings, file_db: Sequence[float], trains: bool, node: NodeRef) -> None:
    """Refuse an SNR that is beyond double precision both before and after a file's gain."""
    own_db = gains_db(s)
    direct_db = own_db.get("hop0")
    points = [("snr_db", s.snr_db[0]), ("snr_db", s.snr_db[-1])]
    for key, snr_db in points + trains * [("design_snr_db", s.design_snr_db)]:
        noise = noise_at(s, max(-1000, min(snr_db, 1000)))
        if direct_db is not None:
            found = 10 * math.log10(powers(s)[0] / noise.user) + direct_db.max()
            if round(found, 6) > (most := SNR_LIMITS[1] - min([0, *file_db[2:]])):
                message = (
                    f"at {snr_db:g} dB, the direct link's SNR is over {most:.0f} dB. Lower it."
                )
                raise BadValue(message, "direct_gain_db")
        sent = powers(s)[0], powers(s)[0] if node.is_passive else relay_power_at(s, noise)
        hops = zip((1, 2), sent, (noise.relay, noise.user), file_db[:2], strict=True)
        for hop, power, variance, gain_db in hops:
            snrs = (10 * math.log10(power / variance) + own_db[f"hop{hop}"]).round(6)
            found = snrs.min()
            least, most = SNR_LIMITS[0] - max(gain_db, 0), SNR_LIMITS[1] - min(gain_db, 0)
            if hop == 2 and node.is_unitary and direct_db is not None:
                least = -math.inf  # the direct path adds to it, and carries the signal
            if found < least or snrs.max() > most:
                held = getattr(s, f"hop{hop}_snr_db") is not None
                blamed = f"hop{hop}_snr_db" if held else key
                gains = ", or change the gains" if own_db[f"hop{hop}"].any() else ""
                point, fix = f"{snr_db:g} dB", f"Narrow {blamed}{gains}."
                if s.noise_dbm is not None and blamed == "snr_db":
                    point = f"{snr_db + s.noise_dbm:g} dBm"
                    fix = "Check `bs_power_dbm`, `noise_dbm` and the losses."
                elif s.relay_x is not None and blamed == "snr_db":
                    fix = "With positions in metres, give `noise_dbm` and `bs_power_dbm`."
                raise BadValue(
                    f"at {point}, a hop's SNR leaves the range from {least:.0f} to {most:.0f} dB: "
                    f"that of hop {hop} is {found if found < least else snrs.max():.0f} dB. {fix}",
                    *(blamed, f"hop{hop}_noise_db", "relay_power", f"hop{hop}_gain_db"),
                    *("relay_position", "user_gains_db", "bs_power_dbm", "noise_dbm", "relay_x"),
                )
            too_weak = gain_db < 0 and found + gain_db < -10 and not node.is_passive
            if key == "design_snr_db" and too_weak:
                warnings.warn(
                    f"The channels' gain of {gain_db:.0f} dB leaves an SNR of "
                    f"{found + gain_db:.0f} dB to design the codebook at. Raise `design_snr_db`.",
                    stacklevel=1,
                )


def _check_matrices(s: Settings) -> None:
    at_bs = "tx_correlation" if s.hop1_tx_correlation is None else "hop1_tx_correlation"
    at_relay = "tx_correlation" if s.hop2_tx_correlation is None else "hop2_tx_correlation"
    sizes = [
        (at_bs, "bs_antennas"),
        (at_relay, "relay_antennas"),
        ("rx_correlation", "relay_antennas"),
    ]
    for key, size in sizes:
        if isinstance(matrix := getattr(s, key), tuple) and len(matrix) != getattr(s, size):
            message = f"the matrix has {len(matrix)} rows, but {size} is {getattr(s, size)}."
            if key == "tx_correlation":
                message += " Use hop1_tx_correlation and hop2_tx_correlation."
            raise BadValue(message, key)


def check_signalling(s: Settings, switched: bool) -> None:
    """Refuse side information that cannot be sent as asked."""
    if s.side_info_code == "golay" and SideInformation(s, switched).code.message_bits > 12:
        raise BadValue("golay carries at most 12 bits. Use hamming.", "side_info_code")
