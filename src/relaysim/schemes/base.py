"""The interface that every scheme implements, built in or not."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from pydantic import BaseModel, ConfigDict

from relaysim.common.algebra import Array, adjoint, trace
from relaysim.link.system import Link, Noise
from relaysim.link.transmission import Design


@dataclass(frozen=True)
class Batch:
    """What a scheme knows of N realizations. It never sees the true channels.

    Attributes:
        h1: Ĥ1, the estimate of the first hop, [N, Nr, Nt].
        h2: Ĥ2, the estimate of the second hop, [N, K, Nr].
        symbols: B, [N, K, M].
        link: sizes, power limits and the statistics that the scheme assumes.
        engine: `simd` or `numpy`, which the built-in designs obey.
    """

    h1: Array
    h2: Array
    symbols: Array
    link: Link
    engine: str = "numpy"

    @cached_property
    def hop1_gram(self) -> Array:
        """R = E[H1ᴴH1] = Ĥ1ᴴĤ1 + tr(Σ1) Ψ1, [N, Nt, Nt]."""
        hop = self.link.hop1
        return np.asarray(adjoint(self.h1) @ self.h1 + hop.error_power * hop.tx_correlation)

    @cached_property
    def hop2_gram(self) -> Array:
        """E[H2ᴴH2] = Ĥ2ᴴĤ2 + tr(Σ2) Ψ2, [N, Nr, Nr]."""
        hop = self.link.hop2
        return np.asarray(adjoint(self.h2) @ self.h2 + hop.error_power * hop.tx_correlation)

    @cached_property
    def hop2_energy(self) -> Array:
        """E‖H2‖², the model's c, [N]."""
        return trace(self.hop2_gram)


class Options(BaseModel):
    """A scheme's own settings. Subclass it and declare typed fields, as in pydantic."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, use_attribute_docstrings=True
    )


class BaseScheme:
    """What schemes with and without side information have in common."""

    Options: ClassVar[type[Any]] = Options
    label: ClassVar[str] = ""
    """The name in legends; the class's name if empty."""

    def __init__(self, **options: Any) -> None:
        self.options: Any = self.Options(**options)


class Scheme(BaseScheme):
    """A scheme whose relay knows its matrix without side information.

    Implement `design`. Declare settings in a nested class `Options`; their values are in
    `self.options`. Treat each realization on its own, and keep no state between calls.
    """

    def prepare(self, batch: Batch) -> Any:
        """Do the work that no SNR changes. `design` gets the result; by default, the batch."""
        return batch

    def design(self, batch: Any, noise: Noise, /) -> Design:
        """Decide what the BS and the relay do, at one SNR."""
        raise NotImplementedError(f"{type(self).__name__} must define design(self, batch, noise)")
