"""Judged claims as a table and as LaTeX macros. Records are the entries of `claims.json`."""

from typing import Any

from relaysim.naming.printing import in_words
from relaysim.report import latex
from relaysim.report.contents import Table
from relaysim.results.caveats import OVER_POWER, UNEQUAL_SLOTS

Record = dict[str, Any]

_RELATIONS = {"at_least": "≥ ", "at_most": "≤ ", "about": ""}


def _number(record: Record, value: float) -> str:
    digits = {"gap": f"{value:.2f}", "ordering": f"{value:.3f}", "efficiency": f"{value:.1%}"}
    return digits.get(record["kind"], digits["gap"]).replace("-", "−")


def _claimed(record: Record) -> str:
    ends = " to ".join(f"{end:g}" for end in dict.fromkeys(record["snr_range"] or ()))
    span = f", {ends} dB" if ends else ""
    of = "" if record["metric"] == "ser" else f"{in_words(record['metric'])} "
    if record["kind"] == "ordering":
        return f"{of}ratio > 1{span}"
    scale, unit = {"efficiency": (100, "%"), "gap": (1, " dB"), "slope": (1, "")}[record["kind"]]
    sign = {"at_least": "−", "at_most": "+", "about": "±"}[record["relation"]]
    slack = f" {sign} {record['tolerance'] * scale:g}" if record["tolerance"] else ""
    text = f"{_RELATIONS[record['relation']]}{record['claimed'] * scale:g}{slack}{unit}"
    if record["kind"] == "gap":
        text += f" at {in_words(record['metric'])} {record['target']:g}"
    return f"{of}slope {text}{span}" if record["kind"] == "slope" else text


def _measured(record: Record) -> str:
    value, low, high = (
        None if record[key] is None else _number(record, record[key])
        for key in ("measured", "low", "high")
    )
    unit = " dB" if record["kind"] == "gap" else ""
    if record["kind"] == "efficiency":
        return value or "none"
    if value:
        return f"{value}{unit} [{low or '−∞'}, {high or '∞'}]"
    bounds = [f"{sign} {limit}{unit}" for sign, limit in ((">", low), ("<", high)) if limit]
    return ", ".join(["no finite gap" if record["kind"] == "gap" else "none", *bounds])


def _statement(record: Record) -> str:
    caveats = [words.lower() for words in (OVER_POWER, UNEQUAL_SLOTS) if words in record["note"]]
    mark = f" ({', '.join(caveats)})" if caveats else ""
    return f"{record['statement'] or record['id']}{mark}"


def verdict_table(records: list[Record]) -> Table:
    """Return one row for each claim."""
    rows = [[_statement(r), _claimed(r), _measured(r), r["verdict"]] for r in records]
    header = ["Claim", "Claimed", "Measured [95%]", "Verdict"]
    return Table("verdicts", "The verdicts.", header, rows, r"p{0.36\linewidth}lll")


def _macro_texts(record: Record) -> dict[str, str]:
    """Return texts that fit "It gains Measured dB (Low to High)", even if it is only a bound."""
    claimed, measured, low, high = (
        "" if record[key] is None else _number(record, record[key])
        for key in ("claimed", "measured", "low", "high")
    )
    if record["kind"] == "gap":
        bounds = [words + end for words, end in (("more than ", low), ("less than ", high)) if end]
        measured = measured or " and ".join(bounds) or "an unknown number of"
        low, high = low or "−∞", high or "∞"
    texts = {"Claimed": claimed, "Measured": measured, "Low": low, "High": high}
    return {key: text or "–" for key, text in texts.items()} | {"Verdict": record["verdict"]}


def macros(records: list[Record]) -> str:
    r"""Return macros such as \claimMyGainMeasured."""
    lines, taken = ["% The claims and their measured values. Gaps are in dB."], set()
    for record in records:
        name = latex.command_name(record["id"])
        while name in taken:
            name += "X"
        taken.add(name)
        lines.append(f"% {record['id']}")
        for key, text in _macro_texts(record).items():
            lines.append(rf"\newcommand{{\claim{name}{key}}}{{{latex.escape(text)}}}")
    return "\n".join([*lines, ""])
