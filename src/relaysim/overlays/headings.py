"""What a column's heading says that it holds: an x axis, a metric or a simulator's counter."""

import re

_ERROR_RATE = "error (rate|ratio|prob[a-z]*)"
_METRICS = {
    "ser": f"ser|sep|symbol {_ERROR_RATE}",
    "ber": f"ber|bep|bit {_ERROR_RATE}",
    "bler": f"bler|fer|wer|^per$|(block|frame|packet|word) {_ERROR_RATE}",
    "outage": "outage|p ?out",
    "mse": "n?mse|mean squared? error",
    "rate": "(sum|bicm|min|user) ?rate|^rate$|goodput|throughput|capacity|spectral efficiency",
    "sinr": "sinr",
}
_COUNTER = re.compile(
    "((n|no|num|number of|total) )?((bit|sym|symbol|block|frame|packet) )?"
    "(err(or)?s?|bits|symbols|blocks|frames|packets|trials|samples|reali[sz]ations|iterations)"
    "|(run ?|elapsed )?time|elapsed|seed|fra|be|fe|sim thr"
)
_UNIT = re.compile(r"\[.*\]|\(.*\)")
_LIMIT = re.compile(r"(.+?)( ci)?( 95)? (lo|low|lower|hi|high|upper)( 95)?( ci| limit)?")
_ENERGY_RATIO = re.compile(r"(?<![a-z])e_?([bs])\W*_?n_?[0o]", re.IGNORECASE)


def words(heading: str) -> str:
    """Return a heading's words in lower case, without dB: `berZF_dB` gives `ber zf`."""
    spaced = re.sub(r"dB|(?<=[a-z])(?=[A-Z])", " ", heading)
    return " ".join(re.findall(r"[^\W\d_]+|\d+", spaced.lower()))


def names_axis(heading: str, axis: str) -> bool:
    """Return whether a heading starts or ends with the name of an x axis, or with x."""
    if axis == "ebn0_db" and energy_ratio(heading) == "b":
        return True
    name, text = words(axis.removesuffix("_db")), words(_UNIT.sub("", heading))
    return bool(re.search(rf"^(x|{name})\b|\b{name}( in)?( db)?( \d+)?$|\D x$", text))


def energy_ratio(heading: str) -> str | None:
    """Return `b` for a heading of Eb/N0, and `s` for one of Es/N0."""
    found = _ENERGY_RATIO.search(heading)
    return found[1].lower() if found else None


def metrics_in(heading: str) -> set[str]:
    """Return the kinds of metric that a heading, or a variable of a dataset, names."""
    text = words(heading)
    return {kind for kind, names in _METRICS.items() if re.search(rf"\b({names})\b", text)}


def is_counter(heading: str) -> bool:
    """Return whether a heading is that of a count or a run time, and nothing more."""
    return bool(_COUNTER.fullmatch(words(_UNIT.sub("", heading))))


def is_limit(heading: str, headings: list[str]) -> bool:
    """Return whether a heading is that of another column's confidence limit, as `SER_low` is."""
    found = _LIMIT.fullmatch(words(heading))
    return found is not None and found[1] in map(words, headings)
