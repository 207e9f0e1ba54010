r"""Typeset formulas as MathML, which a browser shows without a script or a network.

The same pages are read on GitHub, so a formula that it might garble also fails the build.

- A displayed equation goes in a code fence of the language `math`, and not between `$$`.
- An inline formula stays on one line. Its first `$` follows a space or an opening parenthesis,
  and no letter or digit follows its last.
- Inline, Markdown must find nothing to act on. Write `\lVert`, `\lvert`, `\ast` and `\hat H_1`
  (not `\hat{H}_1`), put spaces around `<` and `>`, and leave out `\,`.
- Write `\mathrm` in place of `\operatorname`.
"""

import re
from collections.abc import Iterator

from docutils import nodes
from docutils.utils.math import MathError
from docutils.utils.math.latex2mathml import tex2mathml
from markdown_it import MarkdownIt
from markdown_it.token import Token
from mdit_py_plugins.dollarmath import dollarmath_plugin
from sphinx.application import Sphinx
from sphinx.util import logging
from sphinx.writers.html5 import HTML5Translator

_LOGGER = logging.getLogger(__name__)
_ACCENT = re.compile(r"\\(hat|tilde|bar|dot|vec)\b\s*(\{[^{}]*\}|\\[A-Za-z]+|[A-Za-z])")
_UNSAFE = re.compile(r"\S[<>]|[<>]\S|\\operatorname")
_PLAIN = MarkdownIt("commonmark").enable("table")
_WITH_MATHS = MarkdownIt("commonmark").enable("table").use(dollarmath_plugin)


def _mathml(formula: str, is_block: bool) -> str:
    if formula.count("{") - formula.count(r"\{") != formula.count("}") - formula.count(r"\}"):
        raise MathError("Its braces do not match.")  # the converter would guess
    # The converter takes a subscript after an accent for a limit, unless a group hides the accent.
    mathml = tex2mathml(_ACCENT.sub(r"{\g<0>{}}", formula), as_block=is_block)
    mathml = re.sub(r">\n\s*<", "><", mathml)
    # A browser would pad these signs, and stretch them to the height of the whole formula.
    tight = r'<mo stretchy="false" lspace="0" rspace="0">\1</mo>'
    return re.sub(r"<mo[^>]*>([/|‖⌈⌉⌊⌋])</mo>", tight, mathml)


def _visit(writer: HTML5Translator, node: nodes.Element) -> None:
    """Write a formula, or warn that it cannot be converted."""
    is_block = isinstance(node, nodes.math_block)
    try:
        mathml = _mathml(node.astext(), is_block)
    except MathError as error:
        _LOGGER.warning("cannot typeset %s: %s", node.astext(), error, location=node)
    else:
        writer.body.append(f'<div class="equation">{mathml}</div>\n' if is_block else mathml)
    raise nodes.SkipNode


def _contents(tokens: list[Token], *kinds: str) -> Iterator[str]:
    for token in tokens:
        if token.type in kinds:
            yield token.content
        yield from _contents(token.children or [], *kinds)


def _garbled_on_github(page: str) -> Iterator[str]:
    """Yield the formulas that GitHub would miss or change.

    It reads the Markdown first, and only then looks for dollar signs in the text that is left.
    """
    text = "".join(f" {piece}\n" for piece in _contents(_PLAIN.parse(page), "text"))
    formulas = list(_contents(_WITH_MATHS.parse(page), "math_inline"))
    for formula in dict.fromkeys(formulas):
        intact = re.findall(rf"(?<=[ (])\${re.escape(formula)}\$(?![\w$])", text)
        is_safe = formula == formula.strip() and not _UNSAFE.search(formula)
        if len(intact) < formulas.count(formula) or not is_safe:
            yield f"${formula}$"
    for formula in _contents(_WITH_MATHS.parse(page), "math_block"):
        yield f"$${formula}$$"


def _check_page(app: Sphinx, name: str, source: list[str]) -> None:
    if app.env.doc2path(name).suffix == ".md":
        for formula in _garbled_on_github(source[0]):
            advice = "Keep to the rules at the top of docs/site/maths.py."
            _LOGGER.warning("GitHub may garble %s. %s", formula, advice, location=name)


def setup(app: Sphinx) -> None:
    """Register the renderer `mathml`, and the check."""
    app.add_html_math_renderer("mathml", (_visit, None), (_visit, None))
    app.connect("source-read", _check_page)
