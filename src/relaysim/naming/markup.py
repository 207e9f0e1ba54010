"""Text that may hold maths. In markup, `$…$` is maths and `$$` is a dollar sign."""

import re
from collections.abc import Iterator

_TOKENS = re.compile(r"\$\$|\$[^$]+\$|[^$]+|\$")


def literal(text: str) -> str:
    """Return the markup that shows `text` exactly."""
    return text.replace("$", "$$")


def from_user(text: str, math: bool) -> str:
    r"""Return the markup of a user's text. With `math`, `$…$` is maths and `\$` a dollar sign."""
    if not math:
        return literal(text)
    parts = re.split(r"(?<!\\)\$", text)
    if len(parts) % 2 == 0 or not all(parts[1::2]):
        raise ValueError(f"`{text}` has an unmatched $. Write a dollar sign as \\$.")
    return "".join(
        f"${part}$" if n % 2 else literal(part.replace("\\$", "$")) for n, part in enumerate(parts)
    )


def segments(markup: str) -> Iterator[tuple[bool, str]]:
    """Yield each piece, and whether it is maths."""
    for token in _TOKENS.findall(markup):
        if token in ("$", "$$"):
            yield False, "$"
        else:
            yield token.startswith("$"), token.strip("$")
