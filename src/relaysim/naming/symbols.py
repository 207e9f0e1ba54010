"""How settings are written in labels."""

import re
import unicodedata
from collections.abc import Iterable
from fractions import Fraction
from typing import Any, NamedTuple

from relaysim.common.errors import unknown
from relaysim.naming.markup import literal


class Symbol(NamedTuple):
    """A setting's symbol as plain text and as maths, and its name on an axis."""

    plain: str
    math: str
    name: str


SYMBOLS = {
    "bs_antennas": Symbol("Nt", "N_t", "BS antennas"),
    "relay_antennas": Symbol("Nr", "N_r", "Relay antennas"),
    "users": Symbol("K", "K", "Users"),
    "user_antennas": Symbol("Nu", "N_u", "User antennas"),
    "relays": Symbol("R", "R", "Relays"),
    "block_length": Symbol("M", "M", "Block length"),
    "bs_power": Symbol("Pt", "P_t", "BS power"),
    "relay_power": Symbol("Pr", "P_r", "Relay power"),
    "error_variance": Symbol("σe²", r"\sigma_e^2", "Error variance"),
    "tx_correlation": Symbol("θ", r"\theta", "Transmit correlation"),
    "rx_correlation": Symbol("ρ", r"\rho", "Receive correlation"),
    "rician_k": Symbol("κ", r"\kappa", "Rician factor"),
    "pilot_length": Symbol("L", "L", "Pilot length"),
    "csi_delay": Symbol("fDτ", r"f_D\tau", "CSI delay"),
    "relay_position": Symbol("d", "d", "Relay position"),
    "index_bits": Symbol("B", "B", "Index bits"),
    "gain_bits": Symbol("C", "C", "Gain bits"),
    "side_info_error": Symbol("Pe", "P_e", "Side-information error rate"),
    "side_info_snr_db": Symbol("Γ", r"\Gamma", "Signalling SNR (dB)"),
    "msc_candidates": Symbol("α", r"\alpha", "Candidates"),
    "msc_experiments": Symbol("Ne", "N_e", "Experiments"),
}

_PHRASES: dict[str, dict[Any, str]] = {
    "modulation": {"bpsk": "BPSK", "qpsk": "QPSK", "8psk": "8-PSK"}
    | {"16qam": "16-QAM", "64qam": "64-QAM", "256qam": "256-QAM"},
    "codebook": {"random": "random", "msc": "MSC", "lloyd": "Lloyd"},
    "channel_model": {"kronecker": "Kronecker", "tr38901": "TR 38.901"},
    "csi": {"fixed": "fixed CSI error"},
    "user_pool": {None: "no scheduling"},
    "scheduler": {"semi_orthogonal": "semi-orthogonal", "random": "random users"},
    "pilot_length": {None: "fewest pilots"},
    "train_for": {"sr": "trained for SR", "own": "trained for itself"},
    "selection": {"auto": "own rule", "distance": "by distance", "mse": "by MSE", "ser": "by SER"}
    | {"rate": "by rate"},
    "side_info_code": {"none": "uncoded", "hamming": "Hamming", "golay": "Golay"},
    "code": {"none": "no code", "nr_ldpc": "NR LDPC"},
    "side_info_channel": {"bsc": "BSC", "rayleigh": "Rayleigh"},
    "estimator": {
        "counting": "counted",
        "semi_analytic": "semi-analytic",
        "rare_event": "rare-event",
    },
    "side_info_snr_db": {None: "Γ = SNR"},
    "gain_bits": {None: "unquantised"},
    "user_gain_bits": {None: "exact user gain"},
    "normalise_channels": {True: "normalised", False: "not normalised"},
    "relay_position": {None: "no path loss"},
    "direct_gain_db": {None: "no direct link"},
    "user_gains_db": {None: "equal users"},
    "channels": {None: "model channels"},
    "assumed_error_variance": {None: "true variance assumed"},
}


_SPELT_OUT = {
    "sigmae": "error_variance",
    "sigmae2": "error_variance",
    "sigma2e": "error_variance",
    "σe": "error_variance",
    "theta": "tx_correlation",
    "psi": "tx_correlation",
    "ψ": "tx_correlation",
    "rho": "rx_correlation",
    "kappa": "rician_k",
    "kfactor": "rician_k",
    "gamma": "side_info_snr_db",
    "alpha": "msc_candidates",
    "snr": "snr_db",
    "elements": "relay_antennas",
}


def _folded(symbol: str) -> str:
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", symbol).lower())


def unknown_setting(kind: str, given: str, known: Iterable[str]) -> str:
    """Say that a name is unknown, and suggest the setting that it is the paper's symbol for."""
    by_symbol = {_folded(symbol.plain): key for key, symbol in SYMBOLS.items()} | _SPELT_OUT
    if key := by_symbol.get(_folded(str(given))):
        return f"unknown {kind} `{given}`. Did you mean `{key}`?"
    return unknown(kind, given, known)


def is_missing(value: Any) -> bool:
    """Return whether a value stands for null: datasets store that as NaN or as empty text."""
    return value is None or value == "" or value != value


def phrase(key: str, value: Any) -> str | None:
    """Return the words for a value that needs no setting's name before it."""
    if value in _PHRASES.get(key, {}):
        return _PHRASES[key][value]
    if key in ("channels", "scheme"):
        return str(value)
    names_a_class = key in ("codebook", "channel_model", "csi", "scheduler")
    return str(value).rpartition(":")[2] if names_a_class else None


def spelt(key: str, value: Any) -> str:
    """Return a value exactly, with its unit."""
    if value is None:
        return "default"
    if key == "code_rate" and float(ratio := Fraction(value).limit_denominator(20)) == value:
        return str(ratio)
    shown = f"{value:.10g}" if isinstance(value, float) else str(value)
    return f"{shown} dB" if key.endswith("_db") else shown


def describe(key: str, value: Any) -> tuple[str, str]:
    """Return a setting and its value as plain text and as markup."""
    value = None if is_missing(value) else value
    if words := phrase(key, value):
        return words, literal(words)
    rest = f" = {spelt(key, value)}"
    if key in SYMBOLS:
        return SYMBOLS[key].plain + rest, f"${SYMBOLS[key].math}${literal(rest)}"
    name = "SNR" if key == "snr_db" else re.sub(r"[_.]", " ", key.removesuffix("_db"))
    return name + rest, literal(name + rest)
