"""What the axes of an array of channels mean. A layout has one word for each axis."""

import math
import warnings

import numpy as np

from relaysim.common.algebra import Array
from relaysim.common.errors import BadValue
from relaysim.config.channel_files import NAMED_LAYOUTS

Layout = tuple[str, ...]

_PLAIN = ("rx tx", "drop rx tx", "rx tx drop")
_SQUEEZED = ("drop tx", "tx drop", "drop rx", "rx drop", "drop", "tx", "rx", "")
_WITH_SUBCARRIERS = (
    *NAMED_LAYOUTS.values(),
    "drop subcarrier rx tx",
    "drop rx tx subcarrier time",
    "drop time subcarrier rx tx",
    "rx tx subcarrier time drop",
)
_MAY_BE_PATHS = {NAMED_LAYOUTS["sionna"]: 5, NAMED_LAYOUTS["quadriga"]: 2}
"""The axis that holds paths in these tools' impulse responses, which have the same shape."""

_ORDER = ("drop", "time", "subcarrier", "rx", "tx", "path", "complex")


def _length(shape: tuple[int, ...], layout: Layout, *words: str) -> int:
    return math.prod(length for length, word in zip(shape, layout, strict=True) if word in words)


def _fits(shape: tuple[int, ...], layout: Layout, matrix: tuple[int, int]) -> bool:
    if len(shape) != len(layout) or (
        "complex" in layout and _length(shape, layout, "complex") != 2
    ):
        return False
    return (_length(shape, layout, "rx"), _length(shape, layout, "tx")) == matrix


def _fitting(
    shape: tuple[int, ...], matrix: tuple[int, int], side: str, layouts: tuple[str, ...]
) -> list[Layout]:
    """Return the layouts that fit, but only one of any that differ in axes of length one."""
    found: dict[Layout, Layout] = {}
    for layout in (tuple(text.split()) for text in layouts):
        on_side = side == "auto" or "drop" not in layout
        on_side = on_side or layout[0 if side == "first" else -1] == "drop"
        if on_side and _fits(shape, layout, matrix):
            squeezed = tuple(word for word, length in zip(layout, shape, strict=True) if length > 1)
            found.setdefault(squeezed, layout)
    return list(found.values())


def _candidates(shape: tuple[int, ...], matrix: tuple[int, int], side: str) -> list[Layout]:
    """Return the known layouts that fit, or else those that fit without the axes of length one."""
    if found := _fitting(shape, matrix, side, (*_PLAIN, *_SQUEEZED, *_WITH_SUBCARRIERS)):
        return found
    squeezed = tuple(length for length in shape if length != 1)
    if len(shape) == 3:  # its lengths of one are antennas or users, and they do not fit
        return []
    for layout in _fitting(squeezed, matrix, side, (*_PLAIN, *_SQUEEZED, *_WITH_SUBCARRIERS)):
        words = iter(layout)
        found.append(tuple("time" if length == 1 else next(words) for length in shape))
    return found


def _inferred(array: Array, matrix: tuple[int, int], side: str, name: str) -> Layout:
    found = _candidates(array.shape, matrix, side)
    if array.dtype.kind != "c" and array.ndim > 3 and array.shape[-1] == 2:
        of_parts = _candidates(array.shape[:-1], matrix, side)
        found = [(*layout, "complex") for layout in of_parts] or found
    if not found:
        rows, columns = matrix
        forms = {"first": f"(n, {rows}, {columns})", "last": f"({rows}, {columns}, n)"}
        raise BadValue(
            f"{name} has shape {array.shape}, but the antennas and users call for "
            f"{forms.get(side, ' or '.join(forms.values()))}. Set `bs_antennas`, `relay_antennas` "
            "and `users` (or `user_pool` and `user_antennas`) to the file's sizes. If the axes "
            "come in another order, name them, as in `channel_axes: drop tx rx subcarrier`."
        )
    if len(found) > 1:
        readings = " or as ".join(f"`{' '.join(layout)}`" for layout in found)
        fix = "Set `channel_axes` to the right one."
        if array.ndim <= 3:
            fix = "Set `realization_axis` to first or last."
        raise BadValue(f"{name} has shape {array.shape}, which could be read as {readings}. {fix}")
    (layout,) = found
    _warn_if_uncertain(array, layout, name)
    return layout


def _warn_if_uncertain(array: Array, layout: Layout, name: str) -> None:
    text = " ".join(layout)
    axis = _MAY_BE_PATHS.get(text)
    if axis is not None and array.shape[axis] > 1:
        other = " ".join((*layout[:axis], "path", *layout[axis + 1 :]))
        doubt = f"If axis {axis} (from 0) holds paths, set `channel_axes: {other}` to add them up."
    elif "complex" in layout:
        doubt = "Its last axis is taken for the real and imaginary parts."
    else:
        return
    warnings.warn(
        f"{name} has shape {array.shape}, and is read as `{text}`. {doubt} Naming the axes in "
        "`channel_axes` ends this warning.",
        stacklevel=1,
    )


def as_drops(array: Array, matrix: tuple[int, int], name: str, side: str, axes: str) -> Array:
    """Return complex channels [drops, realizations of a drop, receivers, transmitters].

    Args:
        array: as the file has it.
        matrix: the numbers of receivers and transmitters.
        name: the array's name in messages.
        side: `first` or `last` for where the drops are counted, or `auto`.
        axes: its layout, or `auto`.
    """
    if not array.size:
        raise BadValue(f"{name} is empty")
    if not np.isfinite(array).all():
        raise BadValue(f"{name} holds NaN or infinite values; remove them")
    if axes == "auto" or (array.shape == matrix and len(axes.split()) > 2):
        layout = _inferred(array, matrix, side, name)
    else:
        layout = tuple(axes.split())
        missing = max(len(layout) - array.ndim, 0)  # MATLAB drops trailing axes of length one
        if not _fits(array.shape + (1,) * missing, layout, matrix):
            raise BadValue(
                f"{name} has shape {array.shape}, which is not `{axes}` with {matrix[0]} along rx "
                f"and {matrix[1]} along tx. Correct `channel_axes`, or the antennas and users.",
                *("channel_axes", "channels"),
            )
        array = array.reshape(array.shape + (1,) * missing)

    # Time steps and subcarriers are alike, and keep the order that they have in the file.
    layout = tuple("time" if word == "subcarrier" else word for word in layout)
    order = sorted(range(array.ndim), key=lambda axis: _ORDER.index(layout[axis]))
    lengths = [_length(array.shape, layout, word) for word in _ORDER if word != "subcarrier"]
    arranged = array.transpose(order).reshape(lengths)
    values = arranged[..., 0] + 1j * arranged[..., 1] if "complex" in layout else arranged[..., 0]
    summed = values.sum(axis=-1, dtype=np.complex128) if "path" in layout else values[..., 0]
    return np.ascontiguousarray(summed, np.complex128)
