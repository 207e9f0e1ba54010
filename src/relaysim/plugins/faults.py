"""Running plug-ins under supervision: saying which one failed, and how."""

import cmath
import functools
import traceback
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from relaysim.common.algebra import Array
from relaysim.common.errors import RelaysimError, SchemeError
from relaysim.plugins import undeclared
from relaysim.plugins.reference import PluginRef

_CULPRIT = "relaysim_culprit"


class BadOutput(ValueError):
    """A plug-in returned something that cannot be used."""


def blame(error: BaseException, plugin: PluginRef) -> None:
    """Mark an error as a plug-in's, unless one that it called has been marked already."""
    vars(error).setdefault(_CULPRIT, plugin)


def culprit_of(error: BaseException) -> PluginRef | None:
    """Return the plug-in that an error is marked with."""
    return vars(error).get(_CULPRIT)


@contextmanager
def within(plugin: PluginRef) -> Iterator[None]:
    """Mark any error as this plug-in's, and let it pass unchanged."""
    try:
        yield
    except (Exception, SystemExit) as error:
        blame(error, plugin)
        raise


@contextmanager
def _watching_files(plugins: Sequence[PluginRef]) -> Iterator[None]:
    names = dict.fromkeys(plugin.name for plugin in plugins if plugin.foreign)
    if not names:  # Python's audit hook stays for good, so it is not installed for nothing
        yield
        return
    with undeclared.watching() as opened:
        yield
    declared = {path for plugin in plugins for file in plugin.files for path in file.paths}
    undeclared.warn(opened - declared, " or ".join(names))


@contextmanager
def supervised(curve: str, plugins: Sequence[PluginRef]) -> Iterator[None]:
    """Run a curve's plug-ins: warn of undeclared files, and name the culprit of any failure.

    A failure that no other plug-in is marked with goes to the first.
    """
    with _watching_files(plugins):
        try:
            yield
        except RelaysimError:
            raise
        except (Exception, SystemExit) as error:  # `sys.exit(0)` must not pass for success
            raise _explained(error, culprit_of(error) or plugins[0], curve) from None


def _explained(error: BaseException, plugin: PluginRef, curve: str) -> SchemeError:
    who = f"{plugin.NOUN[0].upper()}{plugin.NOUN[1:]} {plugin.name} (curve '{curve}')"
    if isinstance(error, BadOutput):
        return SchemeError(f"{who}: {error}")
    steps = _steps(error)  # as text, since the driver may be unable to rebuild the exception
    if "read-only" in str(error):
        steps += "\nAll SNRs and curves share this array. Change a copy: `A = A.copy()`."
    return SchemeError(f"{who} failed:\n{steps}")


def _steps(error: BaseException) -> str:
    """Return an error's traceback from where a user's code begins, or else all of it."""
    frames = traceback.extract_tb(error.__traceback__)
    own = [n for n, frame in enumerate(frames) if undeclared.is_a_users(frame.filename)]
    limit = own[0] - len(frames) if own else None
    return "".join(traceback.format_exception(error, limit=limit)).rstrip()


_axes = functools.cache(str.split)


def checked_array(value: object, name: str, forms: tuple[str, ...], sizes: dict[str, int]) -> Array:
    """Return a finite array whose axes are those of one of the `forms`, such as "N K Nr"."""
    array = np.asarray(value)
    for form in forms:
        if array.shape == tuple(map(sizes.get, _axes(form))):
            break
    else:
        axes = _axes(forms[0])
        wanted = f"[{', '.join(axes)}] = {tuple(map(sizes.get, axes))}"
        raise BadOutput(f"{name} has shape {array.shape}; it must be {wanted}")
    if not _is_finite(array):
        raise BadOutput(f"{name} holds NaN or infinite values")
    return array


def _is_finite(array: Array) -> bool:
    if array.dtype.kind not in "fc":
        return array.dtype.kind in "biu"
    # This runs for every array at every SNR, and one dot product is the cheapest look at it all.
    return cmath.isfinite(np.vdot(array, array)) or bool(np.isfinite(array).all())
