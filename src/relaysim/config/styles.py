"""The settings of a curve's style in a figure."""

from functools import partial
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, model_validator

from relaysim.config.claims import Selector
from relaysim.config.model import Model
from relaysim.config.values import word

MARKERS = {
    "circle": "o",
    "square": "s",
    "diamond": "D",
    "triangle": "^",
    "triangle_down": "v",
    "triangle_left": "<",
    "triangle_right": ">",
    "pentagon": "p",
    "star": "*",
    "cross": "x",
    "plus": "+",
    "none": "",
}
"""Each marker's name, and its sign in Matplotlib and MATLAB, which may stand for it."""
_LINES = {"solid": "-", "dashed": "--", "dotted": ":", "dash_dot": "-.", "none": ""}


def _named(signs: dict[str, str], value: Any) -> Any:
    if value is None:
        return "none"
    return next((name for name, sign in signs.items() if sign == value), word(value))


Marker = Literal[
    "auto", "circle", "square", "diamond", "triangle", "triangle_down", "triangle_left",
    "triangle_right", "pentagon", "star", "cross", "plus", "none",
]  # fmt: skip
Dashes = Literal["auto", "solid", "dashed", "dotted", "dash_dot", "none"]


class CurveStyle(Model):
    """How some curves are drawn. Where several styles fit a curve, later ones win."""

    curve: Selector = {}
    """A label, or the settings of the curves that are meant; by default, all."""
    colour: str = "auto"
    """A name that Matplotlib knows, or `'#0072B2'` in quotes. `color` is understood."""
    marker: Annotated[Marker, BeforeValidator(partial(_named, MARKERS))] = "auto"
    """The marker. Signs such as `o` and `^` are understood."""
    line: Annotated[Dashes, BeforeValidator(partial(_named, _LINES))] = "auto"
    """The line. Signs such as `--` are understood."""

    @model_validator(mode="before")
    @classmethod
    def _colour(cls, values: Any) -> Any:
        if not isinstance(values, dict):
            return values
        values = {"colour" if key == "color" else key: value for key, value in values.items()}
        if values.get("colour", "") is None:
            raise ValueError(
                "`colour` is empty. A # starts a comment, so write '#0072B2' in quotes"
            )
        return values
