"""Plug-ins that are given from Python, as a class or an object."""

import copy
import inspect
import io
import pickle
import sys
import threading
from typing import Any

import cloudpickle

from relaysim.common.errors import BadValue
from relaysim.plugins.base import ARGUMENTS, SWEPT, Plugin
from relaysim.plugins.live_code import Pickler, Walk

_lock = threading.Lock()  # cloudpickle's list of modules is global


class Given:
    """A class or an object. It travels with the user's modules that it uses, as they now are."""

    def __init__(self, value: type[Plugin] | Plugin) -> None:
        self.value = value

    @property
    def kind(self) -> type[Plugin]:
        """Its class."""
        return type(self.value) if isinstance(self.value, Plugin) else self.value

    def _bare(self) -> type[Plugin] | Plugin:
        if not isinstance(self.value, Plugin):
            return self.value
        bare = copy.copy(self.value)
        vars(bare).pop(ARGUMENTS, None)
        return bare

    def digest(self) -> str:
        """Return a digest of its code and state."""
        return Walk(self.kind.__module__.partition(".")[0]).key(self._bare(), self.kind.__name__)

    def __reduce__(self) -> tuple[Any, ...]:
        walk, bare, content = Walk(), self._bare(), io.BytesIO()
        walk.digest(bare)
        with _lock:
            names = walk.modules - {"__main__"} - cloudpickle.list_registry_pickle_by_value()
            modules = [sys.modules[name] for name in names if name in sys.modules]
            for module in modules:
                cloudpickle.register_pickle_by_value(module)
            try:
                Pickler(content).dump(bare)
                return _unpickled, (content.getvalue(),)
            except Exception as error:
                name = self.kind.__name__
                raise BadValue(f"`{name}` cannot be sent to workers: {error}") from error
            finally:
                for module in modules:
                    cloudpickle.unregister_pickle_by_value(module)

    def with_options(self, changed: dict[str, Any]) -> "Given":
        """Return the object as it would be, had it been built with these options."""
        original = self.value
        if not changed or not isinstance(original, Plugin):
            return self
        before, after = _built_again(original, {}), _built_again(original, changed)

        def same(one: Plugin, other: Plugin, name: str) -> bool:
            return Walk().digest(vars(one).get(name)) == Walk().digest(vars(other).get(name))

        for name in set(vars(original)) - {ARGUMENTS, "options"}:
            if name in vars(before) and same(original, before, name):
                continue
            if not same(before, after, name):
                raise BadValue(
                    f"`{name}` of this {self.kind.__name__} was changed after it was built, and "
                    "`__init__` gives it another value in each call. Give a list of objects, one "
                    f"for each value of {', '.join(changed)}.",
                    "options",
                )
            vars(after)[name] = vars(original)[name]
        return Given(after)


def _unpickled(content: bytes) -> Given:
    return Given(pickle.loads(content))


def _built_again(original: Plugin, changed: dict[str, Any]) -> Plugin:
    """Repeat the call that built an object, with other values for some of its options."""
    kind = type(original)
    args, keywords = vars(original).get(ARGUMENTS, ((), {}))
    plugin = kind.__new__(kind, *args, **keywords)
    signature = inspect.signature(kind.__init__)
    call = signature.bind(plugin, *args, **keywords)
    rest = next((p.name for p in signature.parameters.values() if p.kind is p.VAR_KEYWORD), None)
    for name, value in changed.items():
        if name in signature.parameters:
            call.arguments[name] = value
        elif rest:
            call.arguments[rest] = call.arguments.get(rest, {}) | {name: value}
    vars(plugin)[SWEPT] = changed  # for an `__init__` that takes no such argument
    kind.__init__(*call.args, **call.kwargs)
    vars(plugin).pop(SWEPT, None)
    return plugin
