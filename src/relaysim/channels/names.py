"""Which of a file's arrays are the channels."""

import re
import warnings
from collections.abc import Iterable, Mapping

from relaysim.common.algebra import Array
from relaysim.common.errors import BadValue
from relaysim.config.channel_files import ARRAYS, RELAYED_ARRAYS, REQUIRED_ARRAYS

_MOST_LISTED = 12


def _listed(names: Iterable[str]) -> str:
    names = list(names)
    more = f" and {len(names) - _MOST_LISTED} more" if len(names) > _MOST_LISTED else ""
    return ", ".join(names[:_MOST_LISTED]) + more


def _normalised(name: str) -> str:
    return re.sub(r"[_{}]", "", name.lower()).replace("hat", "est").replace("/", ".").strip(".")


def _candidates(wanted: str, names: Iterable[str]) -> list[str]:
    """Return the names that spell `wanted`: exactly, loosely, or else inside a struct."""
    names = list(names)
    loosely = [name for name in names if _normalised(name) == _normalised(wanted)]
    inside = [name for name in names if _normalised(name).endswith(f".{_normalised(wanted)}")]
    return [wanted] if wanted in names else loosely or inside


def _find(
    wanted: str, role: str, arrays: Mapping[str, Array], source: str
) -> tuple[str, Array] | None:
    found = _candidates(wanted, arrays)
    if len(found) > 1:
        raise BadValue(
            f"{source} holds several arrays that could be {role}: {_listed(found)}. Choose one, "
            f"as in `channel_arrays: {{{role}: {found[0]}}}`.",
            *("channel_arrays", "channels"),
        )
    if found:
        return found[0], arrays[found[0]]
    # Cells of one shape were stacked, and `H{2}` takes one out again.
    cell = re.fullmatch(r"(.+)\{([1-9]\d*)\}(.*)", wanted)
    stack = _find(cell[1] + cell[3], role, arrays, source) if cell else None
    if cell and stack and stack[1].ndim and int(cell[2]) <= len(stack[1]):
        return stack[0], stack[1][int(cell[2]) - 1]
    return None


def array_of_one_hop(
    arrays: Mapping[str, Array], source: str, role: str, names: Mapping[str, str]
) -> Array:
    """Return the array of a file that is given for one role: the one so named, or the only one."""
    large = [name for name, array in arrays.items() if array.size > 1]
    wanted = names.get(role, large[0] if len(large) == 1 else role)
    if found := _find(wanted, role, arrays, source):
        return found[1]
    raise _missing(wanted, role, arrays, source)


def _missing(wanted: str, role: str, arrays: Mapping[str, Array], source: str) -> BadValue:
    fix = f"Name the right one, as in `channel_arrays: {{{role}: NAME}}`."
    if not arrays:
        fix = "MATLAB's objects cannot be read, so save the channels as plain arrays."
    elif len(arrays) == 1:
        fix += " Or give a file for each hop, as in `channels: {H1: a.npy, H2: b.npy}`."
    if role == "H0":
        fix += " Or remove `direct_gain_db`, which asks for it."
    holds = _listed(arrays) or "no numeric arrays"
    message = f"{source} needs an array named {wanted}; it holds {holds}. {fix}"
    return BadValue(message, "channel_arrays", "channels")


def channel_arrays(
    arrays: Mapping[str, Array], source: str, names: Mapping[str, str], direct: bool
) -> dict[str, Array]:
    """Return the arrays by their roles. `names` has those that are not named after their role."""
    chosen, used = {}, set()
    roles = ARRAYS if direct else RELAYED_ARRAYS
    for role in roles:
        wanted = names.get(role, role)
        if found := _find(wanted, role, arrays, source):
            chosen[role] = found[1]
            used.add(found[0])
        elif role in (*REQUIRED_ARRAYS, "H0") or role in names:
            raise _missing(wanted, role, arrays, source)
    if unused := [name for name, array in arrays.items() if name not in used and array.size > 1]:
        warnings.warn(
            f"{source}: ignoring {_listed(unused)}. Only {_listed(roles)} are read, and "
            "`channel_arrays` gives other names for them."
            + ("" if direct else " H0 is read once `direct_gain_db` is set."),
            stacklevel=1,
        )
    return chosen
