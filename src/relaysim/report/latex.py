"""Text as LaTeX that pdfLaTeX sets with the packages fontenc (T1), amsmath and amssymb."""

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
_MATPLOTLIB_ONLY = {
    r"\mathdefault": r"\mathrm",
    r"\mathregular": r"\mathrm",
    r"\mathscr": r"\mathcal",
    r"\mathbfit": r"\boldsymbol",
    r"\degree": r"{{}^\circ}",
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


def _maths(text: str) -> str:
    """Return Matplotlib's maths as LaTeX, which takes neither Unicode nor a bare % there."""
    text = re.sub(r"\\[A-Za-z]+", lambda name: _MATPLOTLIB_ONLY.get(name[0], name[0]), text)
    return re.sub(r"[^ -~]|(?<!\\)[%#&]", lambda sign: rf"{{\text{{{escape(sign[0])}}}}}", text)


def from_markup(markup: str) -> str:
    """Return LaTeX for text that may hold maths."""
    return "".join(f"${_maths(text)}$" if math else escape(text) for math, text in segments(markup))


def table(rows: list[list[str]], columns: str, foot: Sequence[str] = ()) -> str:
    """Return a booktabs table whose first row is its header. Cells and foot are LaTeX."""
    head, *body = (" & ".join(row) + r" \tabularnewline" for row in rows)
    lines = [rf"\begin{{tabular}}{{{columns}}}", r"\toprule", head, r"\midrule", *body]
    return "\n".join([*lines, r"\bottomrule", *foot, r"\end{tabular}", ""])


def _paragraph_column(share: float) -> str:
    return rf"p{{\dimexpr{0.998 * share:.4f}\linewidth-2\tabcolsep}}"  # so that no sum exceeds 1


def line_wide_table(
    rows: list[list[str]], sides: str, widths: Sequence[float], notes: Sequence[str] = ()
) -> str:
    """Return a table of markup whose cells wrap, in columns of these relative `widths`."""
    ragged = [{"l": r"\raggedright ", "r": r"\raggedleft "}[side] for side in sides]
    cells = [[a + from_markup(cell) for a, cell in zip(ragged, row, strict=True)] for row in rows]
    columns = "".join(_paragraph_column(width / sum(widths)) for width in widths)
    across = rf"\multicolumn{{{len(sides)}}}{{{_paragraph_column(1)}}}"
    foot = [rf"{across}{{\scriptsize {from_markup(note)}}} \\" for note in notes]
    return table(cells, columns, foot)


def command_name(*words: str) -> str:
    """Return a name of letters only: `fig4-gap` becomes FigFourGap."""
    digits = ["Zero", "One", "Two", "Three", "Four", "Five", "Six", "Seven", "Eight", "Nine"]
    parts = re.findall(r"[A-Za-z]+|[0-9]", " ".join(words))
    return "".join(digits[int(p)] if p.isdigit() else p[0].upper() + p[1:] for p in parts)
