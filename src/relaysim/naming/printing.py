"""Settings as a figure or a table prints them. Labels stay exact, since programs look them up."""

import re
from collections.abc import Collection, Iterable
from fractions import Fraction
from typing import Any

from relaysim.naming.markup import literal, segments
from relaysim.naming.symbols import SYMBOLS, is_missing, phrase, spelt

_PREFIXES = {
    "hop1": "first-hop",
    "hop2": "second-hop",
    "direct": "direct-link",
    "assumed": "assumed",
}
_ACRONYMS = ("SNR", "SINR", "BS", "CSI", "MSC", "SER", "BER", "BLER", "MSE", "BICM")
_WORDS = {word.lower(): word for word in (*_ACRONYMS, "Lloyd", "Rician", "Jain")} | {"1m": "1 m"}
_NAMES = {
    "csi": "CSI model",
    "path_loss_exponent": "path-loss exponent",
    "side_info_channel": "signalling channel",
    "side_info_code": "signalling code",
    "hop1_noise_db": "first-hop noise offset",
    "hop2_noise_db": "second-hop noise offset",
    "user_gain_bits": "user-gain bits",
    "relay_power_dbm": "node's power",
    "relay_x": "node's position x",
    "relay_y": "node's position y",
    "users_x": "users' position x",
    "users_y": "users' position y",
    "users_radius": "users' radius",
    "max_gain_db": "gain limit",
}
_IN_METRES = ("relay_x", "relay_y", "users_x", "users_y", "users_radius")
_VALUES = {"umi": "UMi", **{f"cdl_{letter}": f"CDL-{letter.upper()}" for letter in "abcde"}}
_DIGITS = 3
_LONGEST = 6  # digits before the point; longer numbers get a power of ten


def _unit(key: str) -> str:
    return "m" if key in _IN_METRES else {"db": "dB", "dbm": "dBm"}.get(key.rpartition("_")[2], "")


def in_words(key: str) -> str:
    """Return the name of a setting, an option or a metric as words, without a unit."""
    words = re.split(r"[_.]", re.sub("_dbm?$", "", key))
    spelling = _PREFIXES | _WORDS
    return literal(_NAMES.get(key) or " ".join(spelling.get(word, word) for word in words))


def _prefix_and_rest(key: str) -> tuple[str, str]:
    prefix, _, rest = key.partition("_")
    return (f"{_PREFIXES[prefix]} ", rest) if prefix in _PREFIXES and rest in SYMBOLS else ("", key)


def symbol(key: str) -> str:
    """Return the markup that names a setting within a sentence or a legend."""
    prefix, rest = _prefix_and_rest(key)
    return f"{prefix}${SYMBOLS[rest].math}$" if rest in SYMBOLS else in_words(key)


def capitalised(markup: str) -> str:
    """Return markup that can open a title. Greek letters and symbols stay as they are."""
    return re.sub(r"^[a-z](?=[a-z])", lambda letter: letter[0].upper(), markup)


def axis_title(key: str) -> str:
    """Return the markup that names a setting on an axis."""
    if key == "ebn0_db":
        return "$E_b/N_0$ (dB)"
    prefix, rest = _prefix_and_rest(key)
    title = in_words(key)
    if rest in SYMBOLS:
        name = SYMBOLS[rest].name.removesuffix(" (dB)")
        first, *others = name.split()
        name = " ".join([_WORDS.get(first.lower(), first.lower()), *others])
        title = f"{prefix}{name} ${SYMBOLS[rest].math}$"
    return capitalised(title) + (f" ({unit})" if (unit := _unit(key)) else "")


def digits_apart(numbers: Collection[float], least: int) -> int:
    """Return how many significant digits, from `least` up, tell distinct numbers apart."""
    return next(n for n in range(least, 18) if len({f"{x:.{n}g}" for x in numbers}) == len(numbers))


def _rounded(value: float, peers: Iterable[Any]) -> str:
    """Return markup with three digits, or four if exact, or as many as tell it from its peers."""
    numbers = {value, *(peer for peer in peers if isinstance(peer, float) and peer == peer)}
    digits = digits_apart(numbers, _DIGITS)
    exact = float(f"{value:.4g}") == value
    whole = len(str(int(abs(value))))
    text = f"{value:.{max(digits, 4 * exact, whole if whole <= _LONGEST else 0)}g}"
    mantissa, _, power = text.partition("e")
    if power:
        factor = "" if mantissa == "1" else rf"{mantissa} \times "
        return f"${factor}10^{{{int(power)}}}$"
    return text.replace("-", "−")


def tick(key: str, value: Any, peers: Iterable[Any] = ()) -> str:
    """Return the markup of a value alone, without its unit. `peers` are the values beside it."""
    value = None if is_missing(value) else value
    if words := phrase(key, value):
        return literal(words)
    if key == "code_rate" and abs((ratio := Fraction(value).limit_denominator(12)) - value) < 1e-9:
        return str(ratio)
    if isinstance(value, float):
        return _rounded(value, peers)
    text = _VALUES.get(value) or spelt(key, value).removesuffix(" dB")
    return literal(text.replace("-", "−") if key.endswith("_db") else text)


def amount(key: str, value: Any, peers: Iterable[Any] = ()) -> str:
    """Return the markup of a value with its unit."""
    unit = "" if is_missing(value) else _unit(key)
    return f"{tick(key, value, peers)} {unit}".rstrip()


def printed(key: str, value: Any, peers: Iterable[Any] = ()) -> str:
    """Return the markup of a setting and its value.

    >>> printed("hop2_snr_db", -2.5), printed("users", 4)
    ('second-hop SNR = −2.5 dB', '$K$ = 4')
    """
    if words := phrase(key, None if is_missing(value) else value):
        return literal(words)
    if key == "profile" and value in _VALUES:
        return _VALUES[value]
    return f"{symbol(key)} = {amount(key, value, peers)}"


def superscript(number: int) -> str:
    """Return a whole number in raised digits."""
    return str(number).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))


def plain(markup: str) -> str:
    """Return markup with its maths spelt in Unicode."""
    known = {item.math: item.plain for item in SYMBOLS.values()}

    def unicode(maths: str) -> str:
        from pylatexenc.latex2text import LatexNodes2Text

        maths = re.sub(r"\^\{(-?\d+)\}", lambda power: superscript(int(power[1])), maths)
        return str(LatexNodes2Text().latex_to_text(f"${maths}$"))

    return "".join(
        (known.get(text) or unicode(text)) if is_math else text
        for is_math, text in segments(markup)
    )
