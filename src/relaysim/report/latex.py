"""Text as LaTeX that pdfLaTeX sets with the packages fontenc (T1) and amssymb."""

import functools
import re
import unicodedata
from collections.abc import Sequence
from typing import TYPE_CHECKING

from relaysim.naming.fonts import stand_in
from relaysim.naming.markup import segments

if TYPE_CHECKING:
    from pylatexenc.latexencode import UnicodeToLatexEncoder

_VERBATIM = {
    '"': r"\textquotedbl{}",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    "-": "-{}",
    "|": r"\textbar{}",
    "\u2011": r"\mbox{-}",  # pylatexenc's spellings of these two need further packages
    "ŉ": "'n",
}
_SETTABLE = re.compile(r"[ -~\xa0-ſ\u0391-\u03c9\u2010-\u2027\u2030€™←-↔−∞≈≠≤≥]")


@functools.cache
def _encoder() -> "UnicodeToLatexEncoder":
    from pylatexenc.latexencode import UnicodeToLatexEncoder

    return UnicodeToLatexEncoder(
        replacement_latex_protection="braces-all",
        unknown_char_policy=_code_point,
        unknown_char_warning=False,
    )


def _code_point(character: str) -> str:
    return f"{{{stand_in(character)}}}"


def _character(character: str) -> str:
    if not _SETTABLE.match(character):  # better a visible stand-in than a failed compile
        return " " if character.isspace() else _code_point(character)
    return _VERBATIM.get(character) or str(_encoder().unicode_to_latex(character))


def escape(text: str) -> str:
    """Return LaTeX that shows `text` as it is."""
    spelt = "".join(map(_character, unicodedata.normalize("NFC", text)))
    return re.sub(r"-\{\}(?!-)", "-", spelt)  # only a run of hyphens needs breaking up


def from_markup(markup: str) -> str:
    """Return LaTeX for text that may hold maths."""
    return "".join(f"${text}$" if math else escape(text) for math, text in segments(markup))


def table(rows: list[list[str]], columns: str, notes: Sequence[str] = ()) -> str:
    """Return a booktabs table whose first row is its header. Cells and notes are LaTeX."""
    head, *body = (" & ".join(row) + r" \\" for row in rows)
    lines = [rf"\begin{{tabular}}{{{columns}}}", r"\toprule", head, r"\midrule", *body]
    foot = [rf"\multicolumn{{{len(rows[0])}}}{{l}}{{\scriptsize {note}}} \\" for note in notes]
    return "\n".join([*lines, r"\bottomrule", *foot, r"\end{tabular}", ""])


def command_name(*words: str) -> str:
    """Return a name of letters only: `fig4-gap` becomes FigFourGap."""
    digits = ["Zero", "One", "Two", "Three", "Four", "Five", "Six", "Seven", "Eight", "Nine"]
    parts = re.findall(r"[A-Za-z]+|[0-9]", " ".join(words))
    return "".join(digits[int(p)] if p.isdigit() else p[0].upper() + p[1:] for p in parts)
