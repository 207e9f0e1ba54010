"""How one codebook is made: its key, and the steps of its design."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import astuple, dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from relaysim.channels.base import ChannelModelRef, CsiModelRef
from relaysim.channels.recorded import Recorded
from relaysim.channels.sampling import Sampler
from relaysim.codebooks.base import (
    CandidateMethod,
    CodebookMethod,
    CodebookMethodRef,
    CodebookRequest,
)
from relaysim.codebooks.files import Codebook, conforming
from relaysim.codebooks.training import TrainingSet
from relaysim.common.algebra import Array
from relaysim.common.allocator import keep_freed_memory
from relaysim.common.errors import BadValue
from relaysim.common.read_only import read_only
from relaysim.common.streams import Purpose, Random, Streams
from relaysim.config import settings as keys
from relaysim.config.settings import DEFAULTS, Settings
from relaysim.files.fingerprint import code_digest, digest
from relaysim.kernels.engine import using
from relaysim.link.from_settings import build_link, noise_at, structure_of
from relaysim.link.node import Node, NodeRef
from relaysim.link.records import join
from relaysim.naming import released
from relaysim.plugins.faults import BadOutput, checked_array, supervised
from relaysim.plugins.reference import PluginRef
from relaysim.scheduling.base import SchedulerRef
from relaysim.schemes.reference import SchemeRef

_TRAINING_KEYS = {"msc_experiments", "design_snr_db", "training_realizations", "train_for"}
_BLOCK_KEYS = ("modulation", "block_length", "selection")


@dataclass(frozen=True)
class Recipe:
    """A method, with the link and the scheme that it trains for."""

    curve: str  # a label, for messages
    settings: Settings
    method: CodebookMethodRef
    scheme: SchemeRef
    channel_model: ChannelModelRef
    csi: CsiModelRef
    node: NodeRef
    scheduler: SchedulerRef | None
    channel_file: str | None  # its digest

    @property
    def size(self) -> int:
        """The entries that are needed."""
        return int(2**self.settings.index_bits)

    @property
    def experiments(self) -> tuple[int, int]:
        """Where the training experiments end, and where the further ones do."""
        count = self.settings.msc_experiments
        return count, count + self.method.further_experiments(self.settings)

    @property
    def _for_own_scheme(self) -> bool:
        return self.settings.train_for == "own"

    @cached_property
    def _link_settings(self) -> Settings:
        """The paper's training sums over all symbol vectors, so all kinds of block share it."""
        one_relay = self.settings.model_copy(update={"relays": 1})  # all have the same statistics
        if self._for_own_scheme:
            return one_relay
        usual = {key: DEFAULTS[key] for key in _BLOCK_KEYS}
        return one_relay.model_copy(update=usual | {"selection": self.scheme.selection})

    @property
    def plugins(self) -> tuple[PluginRef, ...]:
        """The plug-ins that take part."""
        trained_with = self.scheme, self.channel_model, self.csi, self.node, self.scheduler
        return (self.method, *filter(None, trained_with)) if self.method.trains else (self.method,)

    @property
    def reads(self) -> frozenset[str]:
        """The settings that it reads, besides those of the link."""
        own = {"codebook_seed"}.union(*(plugin.uses_settings for plugin in self.plugins))
        if self.method.trains:
            own |= {"msc_experiments", "design_snr_db", "train_for"}
        return frozenset(own)

    def _conditions(self) -> dict[str, Any]:
        """Return the settings that the codebook depends on, other than its seed."""
        s = self._link_settings
        values = s.model_dump(mode="json", include={"relay_antennas"})
        if self.method.trains:
            unused = keys.SWITCHING_KEYS - _TRAINING_KEYS - {"selection"}
            unused |= keys.BUDGET_KEYS | keys.SCORING_KEYS | keys.PLUGIN_KEYS | {"seed"}
            unused |= {"user_gain_bits"}
            unused |= DEFAULTS.keys() - released.SETTINGS - s.changed  # released names lack them
            values = s.model_dump(mode="json", exclude=set(unused))
            values["channels"] = self.channel_file
        else:
            values["structure"] = astuple(structure_of(s, self.node))
        return values | {"size": None if self.method.nested else self.size}

    @cached_property
    def key(self) -> str:
        """Identifies the codebook. All sizes of a nested one share it."""
        code = [plugin.key for plugin in self.plugins], code_digest(__name__)
        return digest(self._conditions(), self.settings.codebook_seed, code)

    @cached_property
    def name(self) -> str:
        """A file name that all seeds share, and that a new version of relaysim keeps."""
        # Names from before there were nodes lack the usual one.
        named = [p for p in self.plugins if p is not self.node or p.name != DEFAULTS["node"]]
        link = digest(self._conditions(), [plugin.identity for plugin in named])
        method = re.sub(r"\W", "_", self.method.name.rpartition(":")[2], flags=re.ASCII)
        return f"{method}-{link[:8]}"

    def _training_set(self, start: int, stop: int, recorded: Recorded | None) -> TrainingSet:
        s = self._link_settings
        streams = Streams(s.codebook_seed, Purpose.CODEBOOK, start, stop)
        link = build_link(s, self.node.build(Node))
        sampler = Sampler(s, link, self.channel_model, self.csi, self.scheduler)
        if self._for_own_scheme:
            symbols = sampler.symbols(streams)[1]
        else:  # the distance summed over all symbol vectors is the distance for S = I
            identity = np.eye(s.all_streams, dtype=np.complex128)
            symbols = np.broadcast_to(identity, (stop - start, *identity.shape))
        noise, channels = noise_at(s, s.design_snr_db), sampler.channels(streams, recorded)
        runs = [
            batch for _, (batch,) in sampler.batches(streams, channels, symbols, noise, recorded)
        ]
        whole = replace(join(runs, [len(run.h1) for run in runs]), _streams=streams)
        return TrainingSet(whole, noise, self.scheme, s.selection, tuple(runs))

    @contextmanager
    def _requesting(
        self, recorded: Recorded | None, **given: Any
    ) -> Iterator[tuple[CodebookMethod, CodebookRequest]]:
        def draw(held_out: bool) -> TrainingSet:
            if not self.method.trains:
                raise BadOutput(
                    "it asks for training channels, so it must not set `trains = False`"
                )
            count, total = self.experiments
            start, stop = (count, total) if held_out else (0, count)
            return self._training_set(start, stop, recorded and recorded[start:stop])

        s = self.settings
        rng = Random(s.codebook_seed, Purpose.CODEBOOK, "codebook", 0)
        request = CodebookRequest(self.size, s.relay_antennas, s.codebook_seed, rng, draw)
        request = replace(request, _structure=structure_of(s, self.node), **given)
        keep_freed_memory()
        with supervised(self.curve, self.plugins), using(s.engine):
            yield self.method.build(CodebookMethod), request

    def candidates(self, start: int, stop: int, recorded: Recorded | None) -> Array:
        """Return those that a `CandidateMethod` makes of some experiments; see `score`."""
        with self._requesting(None) as (method, _):
            assert isinstance(method, CandidateMethod)
            return method.candidates(self._training_set(start, stop, recorded))

    def score(
        self, start: int, stop: int, recorded: Recorded | None, candidates: Array | None = None
    ) -> Array:
        """Return the method's score of some experiments. `recorded` holds just those."""
        with self._requesting(None, _candidates=candidates) as (method, request):
            found = np.asarray(method.score(request, self._training_set(start, stop, recorded)))
            if found.dtype.kind not in "iufc" or not np.isfinite(found).all():
                raise BadOutput("`score` must return an array of finite numbers")
            return np.atleast_1d(found)

    def design(
        self, recorded: Recorded | None = None, scores: tuple[Array, Array] | None = None
    ) -> Codebook:
        """Return the codebook. `recorded` holds all experiments, the held-out ones included."""
        further = "_candidates" if self.method.trains_for else "held_out_scores"
        given = {"scores": scores[0], further: scores[1]} if scores else {}
        with self._requesting(recorded, **given) as (method, request):
            result = method.design(request)
            codebook = result if isinstance(result, Codebook) else Codebook(result)
            return replace(codebook, entries=self._checked(codebook.entries))

    def entries(self, recorded: Recorded | None = None) -> Array:
        """Return the entries of a method that has no `score`."""
        return self.design(recorded).entries

    def _checked(self, entries: object) -> Array:
        count = max(self.size, len(np.atleast_1d(np.asarray(entries))))
        structure = structure_of(self.settings, self.node)
        sizes = {"L": count, "Nr": structure.elements, "G": structure.group_size}
        array = checked_array(entries, "the codebook", ("L Nr Nr", "L Nr G"), sizes)
        try:
            return read_only(conforming(array.astype(np.complex128), structure, "the codebook"))
        except BadValue as error:
            raise BadOutput(str(error)) from None
