"""A user's own channels."""

import functools
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from relaysim.common.algebra import Array
from relaysim.common.array_files import as_stack, read_arrays
from relaysim.common.errors import BadValue
from relaysim.common.fingerprint import file_digest

_USUAL_POWER = (0.5, 2.0)


@dataclass(frozen=True)
class Recorded:
    """Consecutive realizations from a file: each hop's H and, if the file has it, Ĥ."""

    true: tuple[Array, ...]
    estimates: tuple[Array | None, ...]

    def __len__(self) -> int:
        return len(self.true[0])

    def __getitem__(self, part: slice) -> "Recorded":
        estimates = tuple(None if hop is None else hop[part] for hop in self.estimates)
        return Recorded(tuple(hop[part] for hop in self.true), estimates)


@functools.lru_cache(maxsize=2)
def read_channels(path: Path, digest: str, sizes: tuple[int, int, int], axis: str) -> Recorded:
    """Read `H1` and `H2`, and `H1_est` and `H2_est` if present, for `sizes` (Nt, Nr, K)."""
    found = read_arrays(path)
    if file_digest(path) != digest:
        raise BadValue(f"{path} has changed since the run was planned. Start the run again.")
    return recorded_from(found, path.name, sizes, axis)


def recorded_from(
    arrays: Mapping[str, Array], name: str, sizes: tuple[int, int, int], axis: str = "auto"
) -> Recorded:
    """Return the channels among named arrays. `name` says in messages where they come from."""
    found = {key: np.asarray(array) for key, array in arrays.items()}
    source = name
    arrays = {key.lower().replace("_", "").replace("hat", "est"): a for key, a in found.items()}
    stacks: dict[str, Array] = {}
    for hop, shape in (("1", sizes[1::-1]), ("2", sizes[:0:-1])):
        if f"h{hop}" not in arrays:
            holds = ", ".join(found) or "no numeric arrays"
            raise BadValue(f"{source} needs an array named H{hop}; it holds {holds}")
        for key, name in ((f"h{hop}", f"H{hop}"), (f"h{hop}est", f"H{hop}_est")):
            if key in arrays:
                title = f"{name} in {source}"
                stacks[name] = as_stack(arrays.pop(key), shape, axis, title, "realization_axis")
    if len({len(stack) for stack in stacks.values()}) > 1:
        counts = ", ".join(f"{name} has {len(stack)}" for name, stack in stacks.items())
        raise BadValue(f"{source}: the arrays must have equally many realizations; {counts}")
    if unused := [key for key in arrays if key.startswith(("h1", "h2", "hest"))]:
        message = f"{source}: ignoring {', '.join(unused)}. Estimates are H1_est and H2_est."
        warnings.warn(message, stacklevel=1)
    for name, stack in stacks.items():
        power = float(np.vdot(stack, stack).real) / max(stack.size, 1)
        if not _USUAL_POWER[0] <= power <= _USUAL_POWER[1]:
            warnings.warn(
                f"{name} in {source} has mean power {power:.3g} per element. The SNR axis and "
                "`error_variance` assume 1, so normalise it unless this is intended.",
                stacklevel=1,
            )
    return Recorded((stacks["H1"], stacks["H2"]), (stacks.get("H1_est"), stacks.get("H2_est")))
