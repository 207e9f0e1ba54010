"""How settings are written in labels and on axes."""

from typing import Any, NamedTuple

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
    "block_length": Symbol("M", "M", "Block length"),
    "bs_power": Symbol("Pt", "P_t", "BS power"),
    "relay_power": Symbol("Pr", "P_r", "Relay power"),
    "error_variance": Symbol("σe²", r"\sigma_e^2", "Error variance"),
    "tx_correlation": Symbol("θ", r"\theta", "Transmit correlation"),
    "rx_correlation": Symbol("ρ", r"\rho", "Receive correlation"),
    "rician_k": Symbol("κ", r"\kappa", "Rician factor"),
    "index_bits": Symbol("B", "B", "Index bits"),
    "gain_bits": Symbol("C", "C", "Gain bits"),
    "side_info_error": Symbol("Pe", "P_e", "Side-information error rate"),
    "side_info_snr_db": Symbol("Γ", r"\Gamma", "Signalling SNR (dB)"),
    "msc_candidates": Symbol("α", r"\alpha", "Candidates"),
    "msc_experiments": Symbol("Ne", "N_e", "Experiments"),
}

_PHRASES: dict[str, dict[Any, str]] = {
    "modulation": {"bpsk": "BPSK", "qpsk": "QPSK", "8psk": "8-PSK"}
    | {"16qam": "16-QAM", "64qam": "64-QAM"},
    "codebook": {"random": "random", "msc": "MSC", "lloyd": "Lloyd"},
    "selection": {"auto": "own rule", "distance": "by distance", "mse": "by MSE", "ser": "by SER"},
    "side_info_code": {"none": "uncoded", "hamming": "Hamming", "golay": "Golay"},
    "side_info_channel": {"bsc": "BSC", "rayleigh": "Rayleigh"},
    "estimator": {"counting": "counted", "semi_analytic": "semi-analytic"},
    "side_info_snr_db": {None: "Γ = SNR"},
    "gain_bits": {None: "unquantised"},
    "channels": {None: "model channels"},
    "assumed_error_variance": {None: "true variance assumed"},
}


def is_missing(value: Any) -> bool:
    """Return whether a value stands for null: datasets store that as NaN or as empty text."""
    return value is None or value == "" or value != value


def describe(key: str, value: Any) -> tuple[str, str]:
    """Return a setting and its value as plain text and as markup."""
    value = None if is_missing(value) else value
    phrase = _PHRASES.get(key, {}).get(value)
    if phrase or key in ("codebook", "channels", "scheme"):
        return phrase or value, literal(phrase or value)
    shown = f"{value:.10g}" if isinstance(value, float) else "default" if value is None else value
    unit = " dB" if key.endswith("_db") and value is not None else ""
    if key in SYMBOLS:
        symbol, rest = SYMBOLS[key], f" = {shown}{unit}"
        return symbol.plain + rest, f"${symbol.math}${literal(rest)}"
    name = "SNR" if key == "snr_db" else key.removesuffix("_db").replace("_", " ")
    return f"{name} = {shown}{unit}", literal(f"{name} = {shown}{unit}")


def axis_title(key: str) -> str:
    """Return the markup that names a setting on an axis."""
    if key in SYMBOLS:
        return f"{SYMBOLS[key].name} ${SYMBOLS[key].math}$"
    if key == "snr_db":
        return "SNR (dB)"
    return literal(key.replace("_db", " (dB)").replace("_", " ").capitalize())
