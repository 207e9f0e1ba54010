"""Where paths through a kernel meet, each name becomes an LLVM phi of its values on them."""

from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

from llvmlite import ir

from relaysim.kernels.language.emitter import Traced, builder
from relaysim.kernels.language.scalars import scalar

Names: TypeAlias = dict[str, Any]


class Path(NamedTuple):
    """A block that does not lead anywhere yet, and the values of the names at its end."""

    block: ir.Block
    names: Names


def _traced(value: Any) -> Traced:
    return value if isinstance(value, Traced) else scalar(value)


def new_phis(value: Any) -> Any:
    """Return a value of the same kind, or a list of them, that is made of empty phis."""
    if isinstance(value, list | tuple):
        return [new_phis(each) for each in value]
    value = _traced(value)
    return value.made_of(builder().phi(part.type) for part in value.parts)


def add_incoming(phis: Any, value: Any, block: ir.Block) -> None:
    """Give phis their value for the path from `block`."""
    if isinstance(phis, list):
        for pair in zip(phis, value, strict=True):
            add_incoming(*pair, block)
        return
    value = _traced(value)
    if value.kind != phis.kind:
        raise TypeError(f"a name is {phis.kind} on one path and {value.kind} on another")
    for phi, part in zip(phis.parts, value.parts, strict=True):
        phi.add_incoming(part, block)


def joined(paths: Sequence[Path]) -> Names | None:
    """Continue where all paths meet, and return the names that they share, or None for no path."""
    if not paths:
        return None
    first, *others = paths
    if not others:
        builder().position_at_end(first.block)
        return first.names
    meeting = builder().append_basic_block()
    for path in paths:
        builder().position_at_end(path.block)
        builder().branch(meeting)
    builder().position_at_end(meeting)
    names = {n: value for n, value in first.names.items() if all(n in p.names for p in others)}
    for name, value in names.items():
        if any(path.names[name] is not value for path in others):
            names[name] = new_phis(value)
            for path in paths:
                add_incoming(names[name], path.names[name], path.block)
    return names
