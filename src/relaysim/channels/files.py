"""A user's own channels."""

import functools
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import cast

import numpy as np

from relaysim.channels.drops import Drops, find_drops
from relaysim.channels.layouts import as_drops
from relaysim.channels.names import array_of_one_hop, channel_arrays
from relaysim.channels.powers import link_powers
from relaysim.channels.recorded import Recorded
from relaysim.common.algebra import Array
from relaysim.common.errors import BadValue
from relaysim.config.channel_files import REQUIRED_ARRAYS
from relaysim.config.inputs import InputArrays, InputFile
from relaysim.config.settings import Settings
from relaysim.files.array_files import read_arrays, with_parts_joined

READING_KEYS = {"channel_arrays", "channel_axes", "normalise_channels", "realization_axis"}
"""The settings that only a curve with a channel file reads."""
_USUAL_POWER = (0.5, 2.0)


@dataclass(frozen=True)
class Reading:
    """How to read channels. Pairs stand for mappings, so that a reading can key a cache.

    Attributes:
        sizes: Nt, Nr and the rows of H2.
        side: `first` or `last` for the axis that counts the realizations, or `auto`.
        names: the file's names for `H1`, `H2`, `H1_est` and `H2_est`, where they differ.
        axes: the layouts of those arrays, where they are not to be inferred.
        normalise: whether to scale each hop to a mean power of 1 per element.
        direct: whether to read `H0` and `H0_est` too.
        user_antennas: how many consecutive rows of H2 and H0 belong to one user.
    """

    sizes: tuple[int, int, int]
    side: str = "auto"
    names: tuple[tuple[str, str], ...] = ()
    axes: tuple[tuple[str, str], ...] = ()
    normalise: bool = False
    direct: bool = False
    user_antennas: int = 1

    @classmethod
    def of(cls, s: Settings) -> "Reading":
        """Return all the settings that the reading of a file depends on."""
        axes, sizes = s.channel_axes, (s.bs_antennas, s.relay_antennas, s.all_user_antennas)
        layouts = dict.fromkeys((*REQUIRED_ARRAYS, "H0"), axes) if isinstance(axes, str) else axes
        pairs = tuple((s.channel_arrays or {}).items()), tuple(layouts.items())
        direct = s.direct_gain_db is not None
        return cls(sizes, s.realization_axis, *pairs, s.normalise_channels, direct, s.user_antennas)


def all_recorded(source: InputFile, reading: Reading) -> Recorded:
    """Return every realization that a file, a file for each hop, or given arrays hold."""
    if not isinstance(source, InputArrays):
        return _read(source, reading)
    if reading not in source.parsed:
        source.parsed[reading] = recorded_from(source.arrays, "`channels`", reading)
    return cast(Recorded, source.parsed[reading])


@functools.lru_cache(maxsize=2)
def _read(source: InputFile, reading: Reading) -> Recorded:
    name = Path(source.path).name
    if not source.parts:
        return recorded_from(_planned_arrays(source), name, reading)
    names = dict(reading.names)
    arrays = {
        role: array_of_one_hop(_planned_arrays(file), Path(file.path).name, role, names)
        for role, file in source.parts
    }
    return recorded_from(arrays, name, replace(reading, names=()))


def _planned_arrays(file: InputFile) -> dict[str, Array]:
    arrays = read_arrays(Path(file.path))
    file.unchanged()  # only now, to catch a change during the reading too
    return arrays


def recorded_from(arrays: Mapping[str, Array], name: str, reading: Reading) -> Recorded:
    """Return the channels among named arrays. `name` says in messages where they come from."""
    numeric = with_parts_joined({key: np.asarray(array) for key, array in arrays.items()})
    chosen = channel_arrays(numeric, name, dict(reading.names), reading.direct)
    bs, relay, users = reading.sizes
    layouts, stacks = dict(reading.axes), {}
    for role, array in chosen.items():
        hop = role.removesuffix("_est")
        matrix = {"H1": (relay, bs), "H2": (users, relay), "H0": (users, bs)}[hop]
        axes = layouts.get(role, layouts.get(hop, "auto"))
        stacks[role] = as_drops(array, matrix, f"{role} in {name}", reading.side, axes)
    stacks = _aligned(_scaled(stacks, name, reading.normalise), name)

    count, length = stacks["H1"].shape[:2]
    hops = (*REQUIRED_ARRAYS, "H0") if reading.direct else REQUIRED_ARRAYS
    drops = find_drops([stacks[hop] for hop in hops])
    if drops.finding:
        units = "drops" if length > 1 else "rows"
        warnings.warn(
            f"{name}: its {count} {units} are not independent: they "
            f"{drops.finding.replace('rows', units)}. Intervals count them as {drops.count} "
            "independent drops, and are wider for it.",
            stacklevel=1,
        )
    with_drops = any(array.ndim > 3 for array in chosen.values())
    rows = {role: stack.reshape(-1, *stack.shape[2:]) for role, stack in stacks.items()}
    arrays_of = dict.fromkeys(hops, reading.user_antennas) | {"H1": relay}
    return Recorded(
        true=tuple(rows[hop] for hop in hops),
        estimates=tuple(rows.get(f"{hop}_est") for hop in hops),
        powers=tuple(_powers(stacks[hop], arrays_of[hop], drops, with_drops) for hop in hops),
        drops=np.repeat(drops.labels, length),
        opens=np.isin(np.arange(count * length), drops.first_rows * length),
        # A trace that repeats cannot be cut in two, so its segments serve as drops.
        reach=drops.reach * length if (np.diff(drops.labels) >= 0).all() else 0,
    )


def _scaled(stacks: dict[str, Array], name: str, normalise: bool) -> dict[str, Array]:
    """Normalise each hop with its estimate, or else say which powers are far from 1."""
    powers = {role: np.vdot(stack, stack).real / stack.size for role, stack in stacks.items()}
    scaled = {}
    for role, stack in stacks.items():
        hop = role.removesuffix("_est")
        if normalise and not powers[hop]:
            raise BadValue(f"{hop} in {name} is all zeros, and cannot be normalised")
        scaled[role] = stack / np.sqrt(powers[hop]) if normalise else stack
        if role != hop and powers[hop]:
            share = powers[role] / powers[hop]
            if not _USUAL_POWER[0] <= share <= _USUAL_POWER[1]:
                message = f"{role} in {name} has {share:.3g} times the mean power of {hop}."
                warnings.warn(f"{message} Check that both have the same scale.", stacklevel=1)
        elif not (normalise or _USUAL_POWER[0] <= powers[role] <= _USUAL_POWER[1]):
            warnings.warn(
                f"{role} in {name} has mean power {powers[role]:.3g} per element. That gain stays "
                "in the link, and `snr_db` is the SNR before it. To remove it, set "
                "`normalise_channels: true`; `sr` and `robust_identity` need that, as they fix the "
                "users' gain at 1.",
                stacklevel=1,
            )
    return scaled


def _aligned(stacks: dict[str, Array], name: str) -> dict[str, Array]:
    """Give all arrays the same drops. One that is fixed, in the file or in a drop, is repeated."""
    counts = {role: stack.shape[:2] for role, stack in stacks.items()}
    drops, length = max(counts.values(), key=lambda count: (count[0] * count[1], count[1]))
    aligned = {}
    for role, stack in stacks.items():
        shape = (drops, length, *stack.shape[2:])
        if counts[role] in ((drops, length), (drops, 1), (1, 1)):
            aligned[role] = np.ascontiguousarray(np.broadcast_to(stack, shape))
        elif counts[role] == (drops * length, 1):
            aligned[role] = stack.reshape(shape)
        else:
            listed = ", ".join(
                f"{role} has {n}" if each == 1 else f"{role} has {n} drops of {each}"
                for role, (n, each) in counts.items()
            )
            raise BadValue(
                f"{name}: the arrays must have equally many realizations, or just one; {listed}"
            )
    return aligned


def _powers(stack: Array, antennas: int, drops: Drops, with_drops: bool) -> Array:
    """Return the links' powers in each realization, [N, receivers]."""
    length, sizes = stack.shape[1], np.bincount(drops.labels)
    if drops.finding and not drops.reach and (sizes == sizes[0]).all():
        # The drops that were found are as good as an axis of the file.
        order = np.argsort(drops.labels, kind="stable")
        gathered = stack[order].reshape(drops.count, -1, *stack.shape[2:])
        powers = link_powers(gathered, antennas, drops.count, with_drops=True)[drops.labels]
    else:
        powers = link_powers(stack, antennas, drops.count, with_drops)
    return np.repeat(powers, length, axis=0)
