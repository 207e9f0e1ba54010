"""Which engine the running task uses, for code that is handed nothing but arrays."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_engine = ContextVar("engine", default="simd")


@contextmanager
def using(engine: str) -> Iterator[None]:
    """Set the engine of this thread."""
    token = _engine.set(engine)
    try:
        yield
    finally:
        _engine.reset(token)


def simd_allowed() -> bool:
    """Return whether kernels may run. Outside a simulation they may."""
    return _engine.get() == "simd"
