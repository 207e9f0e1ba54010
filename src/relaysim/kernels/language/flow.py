"""Python's statements in a kernel: assignments, `if`, `for`, `break`, `continue` and `return`.

Python itself evaluates each expression, and so emits its code. A `for` over a `range` becomes a
loop, and one over anything else is unrolled. A name that a loop changes must keep its kind, and one
that a loop introduces is gone after it.
"""

import ast
import functools
import inspect
import operator
from collections.abc import Callable, Iterable, Iterator
from copy import copy
from dataclasses import dataclass, field
from types import CodeType
from typing import Any, ParamSpec, TypeVar, cast

from llvmlite import ir

from relaysim.kernels.language.emitter import Traced, builder, emitter, emitting
from relaysim.kernels.language.paths import Names, Path, add_incoming, joined, new_phis
from relaysim.kernels.language.scalars import TRUTH, Scalar, either, plain

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")

_FEW_STEPS = 8
_IN_PLACE = {ast.Add: operator.iadd, ast.Sub: operator.sub}


class _Range:
    """A `range` whose ends may be known only at run time."""

    def __init__(self, *ends: Any) -> None:
        self.start, self.stop, self.step = (0, *ends, 1) if len(ends) == 1 else (*ends, 1)[:3]

    def __iter__(self) -> Iterator[int]:
        return iter(range(self.start, self.stop, self.step))

    def holds(self, counter: Any) -> Any:
        return counter < self.stop if self.step > 0 else counter > self.stop


_BUILTINS = {
    "range": _Range,
    "min": lambda a, b: either(a < b, a, b),
    "max": lambda a, b: either(a > b, a, b),
}


def unrolled(*ends: int) -> tuple[int, ...]:
    """Return a `range` whose loop is written out, so that its counter is known at compile time."""
    return tuple(range(*ends))


def steps(count: int, backwards: bool = False) -> Iterable[int]:
    """Return the steps of a factorisation: unrolled if few, since its inner loops then are too."""
    ends = (count - 1, -1, -1) if backwards else (count,)
    return unrolled(*ends) if count <= _FEW_STEPS else _Range(*ends)


@dataclass
class _Loop:
    breaks: list[Path] = field(default_factory=list)
    continues: list[Path] = field(default_factory=list)


@functools.cache
def _code(node: ast.expr, file: str) -> CodeType:
    """Compile an expression, or the reading of a target, with its own place for tracebacks."""
    if any(isinstance(part, ast.NamedExpr) for part in ast.walk(node)):
        raise SyntaxError(f"{file}:{node.lineno}: a kernel cannot assign within an expression")
    if isinstance(node, ast.Name | ast.Subscript):
        node = copy(node)
        node.ctx = ast.Load()
    return compile(ast.Expression(node), file, "eval")


@functools.cache
def _assigned(loop: ast.For) -> list[str]:
    def stored(nodes: list[ast.expr]) -> set[str]:
        names = (each for node in nodes for each in ast.walk(node) if isinstance(each, ast.Name))
        return {name.id for name in names if isinstance(name.ctx, ast.Store)}

    inside = list(ast.walk(loop))
    targets = [target for node in inside if isinstance(node, ast.Assign) for target in node.targets]
    return sorted(stored(targets + [n.target for n in inside if isinstance(n, ast.AugAssign)]))


class _Call:
    """One call of a routine. `names` is None where no path leads, as after a `break`."""

    def __init__(self, function: Any, names: Names) -> None:
        self.file, self.outer = function.__code__.co_filename, function.__globals__ | _BUILTINS
        self.names: Any = names
        self.loops: list[_Loop] = []
        self.returns: list[Path] = []

    def value(self, node: ast.expr) -> Any:
        return eval(_code(node, self.file), self.outer | self.names)

    def bind(self, target: ast.expr, value: Any) -> None:
        match target:
            case ast.Name(name):
                if name != "_":
                    self.names[name] = value
            case ast.Subscript(matrix, index):
                self.value(matrix)[self.value(index)] = value
            case ast.Tuple(targets):
                for each, part in zip(targets, value, strict=True):
                    self.bind(each, part)
            case _:
                raise SyntaxError(f"{self.file}:{target.lineno}: a kernel cannot assign to this")

    def leave(self) -> list[Path]:
        """End the present path, if there is one, and return it."""
        names, self.names = self.names, None
        return [] if names is None else [Path(builder().block, names)]

    def run(self, statements: list[ast.stmt]) -> None:
        for statement in statements:
            if self.names is not None:
                self.step(statement)

    def step(self, statement: ast.stmt) -> None:
        match statement:
            case ast.Expr(node):
                self.value(node)
            case ast.Assign(targets, node):
                value = self.value(node)
                for target in targets:
                    self.bind(target, value)
            case ast.AugAssign(target, sign, node):
                self.bind(target, _IN_PLACE[type(sign)](self.value(target), self.value(node)))
            case ast.If(ast.UnaryOp(ast.Not(), test), yes, no):
                self.branch(self.value(test), no, yes)
            case ast.If(test, yes, no):
                self.branch(self.value(test), yes, no)
            case ast.For(iter=node, orelse=[]):
                self.repeat(statement, self.value(node))
            case ast.Break():
                self.loops[-1].breaks += self.leave()
            case ast.Continue():
                self.loops[-1].continues += self.leave()
            case ast.Return(result):
                self.names = {"result": result and self.value(result)}
                self.returns += self.leave()
            case _:
                raise SyntaxError(f"{self.file}:{statement.lineno}: a kernel cannot do this")

    def branch(self, condition: Any, yes: list[ast.stmt], no: list[ast.stmt]) -> None:
        if not isinstance(condition, Scalar):
            self.run(yes if condition else no)
            return
        before, paths = self.names, []
        for block, statements in zip(_fork(condition), (yes, no), strict=True):
            builder().position_at_end(block)
            self.names = dict(before)
            self.run(statements)
            paths += self.leave()
        self.names = joined(paths)

    def repeat(self, node: ast.For, items: Any) -> None:
        self.loops.append(loop := _Loop())
        if not isinstance(items, _Range):
            for item in items:
                if self.names is not None:
                    self.turn(node, item)
        elif items.holds(items.start) is not False:
            self.cycle(node, items)
        self.loops.pop()
        self.names = joined(loop.breaks + self.leave())

    def turn(self, node: ast.For, item: Any) -> None:
        loop, before = self.loops[-1], set(self.names)
        self.bind(node.target, item)
        self.run(node.body)
        self.names, loop.continues = joined(loop.continues + self.leave()), []
        if self.names is not None:
            self.names = {name: value for name, value in self.names.items() if name in before}

    def cycle(self, node: ast.For, items: _Range) -> None:
        carried = [name for name in _assigned(node) if name in self.names]
        first, block = [items.start, *(self.names[name] for name in carried)], builder().block
        builder().branch(header := builder().append_basic_block())
        builder().position_at_end(header)
        counter, *values = phis = new_phis(first)
        add_incoming(phis, first, block)
        self.names |= dict(zip(carried, values, strict=True))
        body, end = _fork(items.holds(counter))
        after = dict(self.names)
        builder().position_at_end(body)
        self.turn(node, counter)
        if self.names is not None:
            again = [counter + items.step, *(self.names[name] for name in carried)]
            add_incoming(phis, again, builder().block)
            builder().branch(header)
        builder().position_at_end(end)
        self.names = after


def _fork(condition: Scalar) -> tuple[ir.Block, ir.Block]:
    blocks = builder().append_basic_block(), builder().append_basic_block()
    builder().cbranch(plain(condition, TRUTH), *blocks)
    return blocks


@functools.cache
def _definitions(file: str) -> dict[str, ast.FunctionDef]:
    with open(file, encoding="utf-8") as source:
        nodes = ast.parse(source.read()).body
    return {node.name: node for node in nodes if isinstance(node, ast.FunctionDef)}


def routine(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Declare a function with loops or branches. Its code is pasted into each caller."""
    body = _definitions(function.__code__.co_filename)[function.__name__].body
    signature = inspect.signature(function)

    @functools.wraps(function)
    def emit(*arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> Any:
        bound = signature.bind(*arguments, **keywords)
        bound.apply_defaults()
        call = _Call(function, dict(bound.arguments))
        call.run([*body, ast.Return(None)])
        names: Any = joined(call.returns)
        return names["result"]

    return emit


def shared(function: Callable[_Arguments, None]) -> Callable[_Arguments, None]:
    """Declare a routine that is emitted once for each kind of arguments, which compiles faster.

    LLVM must also take its matrices to overlap. That keeps it from reading a whole one ahead of a
    loop, into far more registers than there are.
    """
    body: Any = routine(function)

    def emit(*arguments: Any) -> None:
        caller, module = emitter(), builder().module
        kinds = [x.kind if isinstance(x, Traced) else x for x in arguments]
        name = f"{function.__name__}{kinds}"
        values = [part for x in arguments if isinstance(x, Traced) for part in x.parts]
        if name not in module.globals:
            signature = ir.FunctionType(ir.VoidType(), [value.type for value in values])
            new = ir.Function(module, signature, name)
            new.linkage = "internal"
            new.attributes.add("noinline")
            given = iter(new.args)
            with emitting(new, caller.single) as inner:
                body(*(_renamed(x, given) for x in arguments))
            caller.stack_bytes += inner.stack_bytes
        builder().call(module.globals[name], values)

    return cast(Callable[_Arguments, None], functools.wraps(function)(emit))


def _renamed(argument: Any, parameters: Iterator[ir.Argument]) -> Any:
    if not isinstance(argument, Traced):
        return argument
    return argument.made_of(next(parameters) for _ in argument.parts)
