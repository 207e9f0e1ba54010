"""The interface of codebook methods."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from relaysim.codebooks.files import Codebook
from relaysim.codebooks.training import TrainingSet
from relaysim.common.algebra import Array
from relaysim.common.read_only import Protected
from relaysim.common.streams import Random
from relaysim.config.settings import Settings
from relaysim.link.structure import Structure
from relaysim.plugins.base import Plugin
from relaysim.plugins.reference import PluginRef


@dataclass(frozen=True)
class CodebookRequest(Protected):
    """What a method is asked for, and what it has to work with.

    Attributes:
        size: the entries that are needed, 2^B.
        antennas: Nr.
        seed: `codebook_seed`.
        rng: a generator for that seed. It starts from the same state in every call.
        scores: the sum of `score` over all training experiments, if the method defines it.
        held_out_scores: the same over the held-out experiments.
    """

    size: int
    antennas: int
    seed: int
    rng: Random
    _draw: Callable[[bool], TrainingSet]
    scores: Array | None = None
    held_out_scores: Array | None = None
    _structure: Structure | None = None
    _candidates: Array | None = None

    @property
    def structure(self) -> Structure:
        """The matrices that the node can take. Entries have its `shape`, or are [Nr, Nr]."""
        return self._structure or Structure(self.antennas, self.antennas)

    @cached_property
    def training(self) -> TrainingSet:
        """All `msc_experiments` training experiments."""
        return self._draw(False)

    @cached_property
    def held_out(self) -> TrainingSet:
        """A fifth as many further ones."""
        return self._draw(True)


class CodebookMethod(Plugin):
    """A way to make a codebook. Implement `design`."""

    trains: ClassVar[bool] = True
    """If false, it needs no channels and is quick, so it is neither stored nor exported."""
    nested: ClassVar[bool] = False
    """Whether a smaller codebook is the start of a larger one, so that all sizes share a design."""

    def design(self, request: CodebookRequest, /) -> Array | Codebook:
        """Return at least `request.size` unitary matrices of its `structure`, best first."""
        raise NotImplementedError

    def score(self, request: CodebookRequest, experiments: TrainingSet, /) -> Array:
        """Optional: return an array that adds up over experiments, such as counts of wins.

        The experiments are then spread over the cluster, and `design` gets the sums.
        """
        raise NotImplementedError

    def check_size(self, size: int, antennas: int, /) -> None:
        """Raise a ValueError, with the reason, to refuse a request before any job starts."""

    def designs_per_experiment(self, size: int, /) -> float:
        """Return roughly how many entries it rates on each channel, for sizing jobs."""
        return 10.0 * size


class CandidateMethod(CodebookMethod):
    """A method that chooses among candidates, one from each of `msc_candidates` further channels.

    Both steps are spread over the cluster. `design` gets all costs [Ne, α] as `request.scores`.
    """

    uses_settings = ("msc_candidates", "msc_experiments")
    trains_for: ClassVar[str]
    """The scheme whose selection costs those are, unless `train_for` is `own`."""

    def candidates(self, channels: TrainingSet, /) -> Array:
        """Return a candidate for each channel, [N, Nr, G]."""
        raise NotImplementedError

    def score(self, request: CodebookRequest, experiments: TrainingSet, /) -> Array:
        """Return the cost of every candidate in each experiment."""
        return experiments.costs(np.asarray(request._candidates))


class CodebookMethodRef(PluginRef):
    """A reference to a codebook method."""

    KEY = "codebook"
    NOUN = "codebook method"
    BASES = (CodebookMethod,)
    BUILTIN = "relaysim.codebooks.builtin"
    GROUP = "relaysim.codebook_methods"
    REQUIRED = ("design",)

    trains: bool
    nested: bool
    scores: bool  # whether it defines `score`
    trains_for: str = ""  # of a `CandidateMethod`

    def further_experiments(self, s: Settings) -> int:
        """Return how many follow the training ones: for candidates, or else to be held out."""
        return s.msc_candidates if self.trains_for else max(1, s.msc_experiments // 5)

    @classmethod
    def traits(cls, kind: type[Plugin]) -> dict[str, Any]:
        """Add whether the method's training can be spread."""
        assert issubclass(kind, CodebookMethod)
        return super().traits(kind) | {
            "scores": kind.score is not CodebookMethod.score,
            "trains_for": kind.trains_for if issubclass(kind, CandidateMethod) else "",
        }
