"""The interface of metrics, and how a dataset describes one."""

import functools
import re
from collections.abc import Iterable
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from relaysim.codes.frame import Frame
from relaysim.common.algebra import Array
from relaysim.config.model import Model
from relaysim.metrics.builtin import STANDARD
from relaysim.plugins.base import Plugin
from relaysim.plugins.loading import builtin
from relaysim.plugins.reference import PluginRef
from relaysim.transmission.blocks import Blocks

Trial = Literal["block", "user", "symbol", "bit"]
"""What a rate counts among. A "user" is a stream that carried data."""

LIMITS = ("_low", "_high")
ENDS = ("", *LIMITS)
"""What follows a variable's name in a dataset: nothing for its mean, or one of its 95% limits."""


def with_ends(names: Iterable[str]) -> list[str]:
    """Return some variables, each followed by its limits."""
    return [name + end for name in names for end in ENDS]


class Metric(Plugin):
    """A number for each block, whose mean becomes a variable of the dataset. Implement `measure`.

    Set `label` to the text for its axis.
    """

    name: ClassVar[str] = ""
    """The variable's name; the class's name in snake case if empty."""
    more_is_better: ClassVar[bool] = False
    """Which way claims about it point."""
    logarithmic: ClassVar[bool] = False
    """Whether its axis is logarithmic, and gaps are interpolated that way."""
    per_user: ClassVar[bool] = False
    """If true, each user has a value. `user_NAME` keeps them apart, and `NAME` pools them.

    `measure` gives a value for each stream, and means are taken over those that carried data.
    """
    whole_pool: ClassVar[bool] = False
    """If true, a user's value is the sum over its streams, and zero whenever it is not served."""
    per_symbol_vector: ClassVar[bool] = False
    """Whether it is a data rate that ignores time slots. Comparisons across them then say so."""
    counts: ClassVar[Trial | None] = None
    """For a rate: `measure` counts events among a block's bits, symbols or users, or in itself."""
    bins: ClassVar[tuple[float, ...]] = ()
    """Rising values at which `NAME_cdf` holds the share of measurements that are no larger."""
    in_a_fade: ClassVar[float] = 0.0
    """For a mean that rare deep fades dominate: a block's value in one, which limits allow for."""
    tally: ClassVar[str] = ""
    """The name of its sums in `group_sums`, where that differs."""

    def measure(self, blocks: Blocks, /) -> Array | None:
        """Return values [N], or [N, K] if `per_user`. None means that it does not apply."""
        raise NotImplementedError


class OfCodewords(Metric):
    """A metric that every curve with a `code` has, and no other. Points stop on its errors."""


class Maximum(Metric):
    """A mean that is maximised over a parameter, which is common to all blocks of a point.

    `measure` returns [N, candidates], at as many values of the parameter.
    """

    candidates: ClassVar[int]

    def best(self, sums: Array, /) -> Array:
        """Return the sums [groups] at the best parameter, from the sums [candidates, groups]."""
        raise NotImplementedError


class FunctionOfRate(Metric):
    """A metric whose mean is a monotonic function of an error rate, and takes its limits from it.

    Those stay apart even where no error was seen.
    """

    rate: ClassVar[str]
    """The name of that metric."""

    def of_rate(self, rate: Array, streams: Array, frame: Frame | None, /) -> Array:
        """Return the mean at each value of the rate, if so many streams are active on average."""
        raise NotImplementedError


def trials(per: str, users: int, streams: int, length: int, bits: int) -> int:
    """Return how many of `MetricInfo.per` a block holds, with so many bits in each symbol."""
    symbols = streams * length
    sizes = {"block": 1, "pool": users, "user": streams, "symbol": symbols, "bit": symbols * bits}
    return sizes[per]


class MetricInfo(Model):
    """All that intervals, claims and figures know of a metric: the attributes of its class."""

    name: Annotated[str, Field(pattern=r"^[a-z][a-z0-9_]{0,39}$")]
    label: str
    tally: str
    more_is_better: bool = False
    logarithmic: bool = False
    per_user: bool = False
    whole_pool: bool = False
    per_symbol_vector: bool = False
    counts: Trial | None = None
    in_a_fade: float = 0.0
    candidates: int = 0  # of a `Maximum`
    bins: Annotated[tuple[float, ...], Field(max_length=200)] = ()

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not (np.isfinite(self.bins).all() and (np.diff(self.bins) > 0).all()):
            raise ValueError("`bins` must be finite and rising")
        if self.whole_pool and (self.counts or not self.per_user):
            raise ValueError("`whole_pool` needs `per_user`, and is not for rates of events")
        if self.per_user and self.counts == "block":
            raise ValueError("a per-user rate counts among users, symbols or bits, not blocks")
        return self

    @property
    def per(self) -> Trial | Literal["pool"]:
        """What a block's sum is divided among."""
        if self.whole_pool:
            return "pool"
        return self.counts or ("user" if self.per_user else "block")

    @property
    def variables(self) -> list[str]:
        """Its variables in a dataset, without their limits."""
        names = [self.name]
        if self.per_user:
            names.append(f"user_{self.name}")
        if self.bins:
            names.append(f"{self.name}_cdf")
        return names


class MetricRef(PluginRef):
    """A reference to a metric."""

    KEY = "metrics"
    NOUN = "metric"
    BASES = (Metric,)
    BUILTIN = "relaysim.metrics.builtin"
    GROUP = "relaysim.metrics"
    REQUIRED = ("measure",)

    info: MetricInfo
    of_codewords: bool = False
    function_of: str = ""  # the `rate` of a `FunctionOfRate`

    @classmethod
    def traits(cls, kind: type[Plugin]) -> dict[str, Any]:
        """Gather the class's attributes, and fill in those that it left empty."""
        info = {
            name: getattr(kind, name) for name in MetricInfo.model_fields if hasattr(Metric, name)
        }
        info["candidates"] = kind.candidates if issubclass(kind, Maximum) else 0
        snake = re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "_", kind.__name__).lower()
        info["name"] = vars(kind).get("name") or snake
        info["label"] = vars(kind).get("label") or kind.__name__
        info["tally"] = vars(kind).get("tally") or info["name"]
        info["bins"] = np.asarray(info["bins"]).tolist()
        return {
            "info": info,
            "of_codewords": issubclass(kind, OfCodewords),
            "function_of": kind.rate if issubclass(kind, FunctionOfRate) else "",
        }


@functools.cache
def standard_metrics() -> tuple[MetricRef, ...]:
    """Return the metrics that every curve has."""
    return tuple(builtin(MetricRef, name) for name in STANDARD)


@functools.cache
def coded_metrics() -> tuple[MetricRef, ...]:
    """Return the metrics that every curve with a `code` has."""
    known = (builtin(MetricRef, name) for name in MetricRef.builtin_names())
    return tuple(metric for metric in known if metric.of_codewords)
