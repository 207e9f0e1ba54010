"""A fully resolved curve, and the keys under which its results are stored.

A key holds the settings that the curve reads, the content of its input files and the syntax of the
code that computes it. It never holds a label, the total of realizations or a path.
"""

import functools
from collections.abc import Collection
from dataclasses import astuple
from functools import cached_property

from relaysim.channels.base import ChannelModelRef, CsiModelRef
from relaysim.channels.files import READING_KEYS, Reading, all_recorded
from relaysim.channels.recorded import Recorded
from relaysim.channels.sampling import SAMPLING_KEYS, Sampler
from relaysim.codebooks.base import CodebookMethodRef
from relaysim.codebooks.files import given_entries
from relaysim.codebooks.recipe import Recipe
from relaysim.codes.frame import Frame, frame_of
from relaysim.common.algebra import Array
from relaysim.config import settings as keys
from relaysim.config.inputs import InputFile
from relaysim.config.model import Model
from relaysim.config.settings import Settings
from relaysim.files.fingerprint import NUMERICAL_PACKAGES, code_digest, digest
from relaysim.link.from_settings import build_link, link_reads, structure_of
from relaysim.link.node import Node, NodeRef
from relaysim.link.system import Link
from relaysim.metrics.base import MetricRef, standard_metrics
from relaysim.metrics.builtin import RARE
from relaysim.montecarlo.tally import Layout
from relaysim.plugins.reference import PluginRef
from relaysim.scheduling.base import SchedulerRef
from relaysim.schemes.base import UNKNOWN_MICROSECONDS
from relaysim.schemes.reference import SchemeRef
from relaysim.signalling.quantiser import GainBits
from relaysim.signalling.side_information import SideInformation

_RUN_KEYS = frozenset({"engine", "estimator", "code"})


class Curve(Model):
    """One curve. In `settings`, files go by their bare names and nothing is `auto`."""

    label: str
    legend_parts: dict[str, str]  # markup for its name, then for each setting that it mentions
    settings: Settings
    scheme: SchemeRef
    channel_model: ChannelModelRef
    csi: CsiModelRef
    node: NodeRef
    scheduler: SchedulerRef | None = None  # if there is a pool
    codebook_method: CodebookMethodRef | None = None
    trained_for: SchemeRef | None = None  # what that method trains against
    metrics: tuple[MetricRef, ...] = ()  # beyond the standard ones
    channel_file: InputFile | None = None
    codebook_file: InputFile | None = None
    file_rows: int = 0  # the realizations that the channel file holds
    file_runs: int = 0  # and the runs of them in which no link's power changes
    blocks_per_drop: int = 1  # of its channel model and its placement of the users

    def with_settings(self, **changes: object) -> "Curve":
        """Return the curve under other settings, without the keys that this one remembers."""
        fields = {name: getattr(self, name) for name in Curve.model_fields}
        return Curve(**fields | {"settings": self.settings.model_copy(update=changes)})

    @property
    def legend(self) -> str:
        """The label as markup; see `naming.markup`."""
        return ", ".join(self.legend_parts.values())

    @property
    def link_plugins(self) -> tuple[PluginRef, ...]:
        """The plug-ins that every block passes through, with the scheme first."""
        scheduler = (self.scheduler,) if self.scheduler else ()
        return self.scheme, self.channel_model, self.csi, self.node, *scheduler

    @property
    def link(self) -> Link:
        """The true statistics of its link."""
        return build_link(self.settings, self.node.build(Node))

    def sampler(self) -> Sampler:
        """Return what draws its blocks."""
        stages = self.channel_model, self.csi, self.scheduler
        return Sampler(self.settings, self.link, *stages, self.scheme.uses_relay)

    @cached_property
    def power_limits(self) -> dict[str, float]:
        """The mean powers that the BS and the node may send."""
        link = self.link
        return {"BS": link.bs_power, "relay": link.node.power_limit(link)}

    @property
    def plugins(self) -> tuple[PluginRef, ...]:
        """The plug-ins that its settings name. Each has a `name`, and a `digest` of its code."""
        method = (self.codebook_method,) if self.codebook_method else ()
        return *self.link_plugins, *method, *self.metrics

    @property
    def libraries(self) -> tuple[str, ...]:
        """The installed packages that its numbers depend on."""
        declared = (name for plugin in self.plugins for name in plugin.libraries)
        coding = self.frame.code.libraries if self.frame else ()
        return tuple(dict.fromkeys((*NUMERICAL_PACKAGES, *declared, *coding)))

    @property
    def slots(self) -> int:
        """The time slots that a block takes."""
        return self.node.slots if self.scheme.uses_relay else 1

    @cached_property
    def all_metrics(self) -> tuple[MetricRef, ...]:
        """The standard metrics, then its own."""
        standard = (metric.under(self.settings) for metric in standard_metrics())
        return *standard, *self.metrics

    @cached_property
    def layout(self) -> Layout:
        """The rows of its tallies."""
        metrics = [metric.info for metric in (*standard_metrics(), *self.metrics)]
        coded = (m.info for m in self.metrics if m.of_codewords and m.info.counts)
        s = self.settings
        stops_on = s.stop_on or next(coded, metrics[0]).name
        return Layout(metrics, s.all_users, stops_on, RARE if s.seeks_rare_events else ())

    @property
    def entries(self) -> int:
        """The size of its codebook, or zero without side information."""
        return 2**self.settings.index_bits if self.scheme.switched else 0

    @property
    def gain_bits(self) -> GainBits:
        """The bits of β and of the users' gain."""
        return self.scheme.gain_bits(self.settings)

    @property
    def quantised(self) -> bool:
        """Whether it needs a quantiser."""
        return self.gain_bits.quantised

    @property
    def has_side_information(self) -> bool:
        """Whether its BS sends side information to the relays."""
        return self.scheme.switched or (self.settings.relays > 1 and self.scheme.uses_relay)

    @cached_property
    def side_information(self) -> SideInformation:
        """The word that carries it."""
        return SideInformation(self.settings, self.scheme.switched)

    @cached_property
    def frame(self) -> Frame | None:
        """Its code and its overhead, or None without a code."""
        s = self.settings
        if s.code == "none":
            return None
        side_bits = self.side_information.code.length + (self.gain_bits.user or 0)
        pilots = "pilot_length" in self.csi.uses_settings
        return frame_of(
            s, slots=self.slots, relayed=self.scheme.uses_relay, pilots=pilots, side_bits=side_bits
        )

    @property
    def speed_is_known(self) -> bool:
        """Whether its scheme says what it costs."""
        return self.scheme.design_microseconds != UNKNOWN_MICROSECONDS

    @cached_property
    def recipe(self) -> Recipe:
        """How its codebook is made. Only a curve with a codebook method has one."""
        assert self.codebook_method
        return Recipe(
            curve=self.label,
            settings=self.settings,
            method=self.codebook_method,
            scheme=self.trained_for or self.scheme,
            channel_model=self.channel_model,
            csi=self.csi,
            node=self.node,
            scheduler=self.scheduler,
            channel_file=self.channel_file.digest if self.channel_file else None,
        )

    @property
    def designed(self) -> bool:
        """Whether its codebook has to be trained first."""
        return self.codebook_method is not None and self.codebook_method.trains

    @cached_property
    def codebook_key(self) -> str:
        """Identifies the codebook, or is empty without one. All sizes of a nested one share it."""
        if self.codebook_file:
            s, code = self.settings, code_digest("relaysim.codebooks.files")
            structure = astuple(structure_of(s, self.node))
            return digest(self.codebook_file.digest, s.codebook_axis, structure, code)
        return self.recipe.key if self.codebook_method else ""

    @cached_property
    def reads(self) -> frozenset[str]:
        """The settings that its numbers depend on: the union of those that its stages declare.

        Its options count too. They are in `settings.options`, which holds no others.
        """
        s = self.settings
        found = _RUN_KEYS | keys.BUDGET_KEYS | SAMPLING_KEYS | link_reads(s)
        found = found.union(*(plugin.reads for plugin in (*self.plugins, *self.all_metrics)))
        if self.has_side_information:
            found |= self.side_information.reads
        if self.frame:
            found |= {"code_rate"}
        if self.codebook_method:
            found |= self.recipe.reads
        if self.codebook_file:
            found |= {"codebook_axis"}
        if self.channel_file:
            found |= READING_KEYS
            if self.quantised or self.designed:
                found |= {"training_realizations"}
        return found - {"gain_bits"} if self.node.is_passive else found

    def _key(self, *ignored: Collection[str]) -> str:
        read = self.reads.difference(keys.BUDGET_KEYS, keys.PLUGIN_KEYS, *ignored)
        values = self.settings.model_dump(mode="json", include=set(read))
        values["channels"] = self.channel_file.digest if self.channel_file else None
        stages = [plugin.key for plugin in self.link_plugins]
        return digest(values, stages, self.codebook_key, code_digest("relaysim.montecarlo.shard"))

    @cached_property
    def key(self) -> str:
        """Identifies the curve's cells."""
        metrics = [metric.key for metric in self.metrics]
        return digest(self._key(), _standard_code(), metrics, self._estimator_code)

    @property
    def _estimator_code(self) -> str:
        return code_digest("relaysim.rare_events.task") if self.settings.seeks_rare_events else ""

    @cached_property
    def quantiser_key(self) -> str:
        """Identifies the quantiser, which side-information errors do not affect."""
        return self._key(keys.SCORING_KEYS, keys.SIGNALLING_KEYS)

    @cached_property
    def design_key(self) -> str:
        """Shared by curves that need the very same designs, and so are computed together."""
        bits = {"index_bits", "gain_bits", "user_gain_bits"}
        return digest(
            self._key(keys.SCORING_KEYS, keys.SIGNALLING_KEYS, bits), self._estimator_code
        )

    def plain_codebook(self) -> Array:
        """Return the entries of a codebook that needs no training."""
        if self.codebook_file:
            s, structure = self.settings, structure_of(self.settings, self.node)
            return given_entries(self.codebook_file, structure, s.codebook_axis)[: self.entries]
        return self.recipe.entries()[: self.entries]

    def recorded(self, start: int, stop: int, *, training: bool = False) -> Recorded | None:
        """Return realizations of the channel file, from its start or from its training part."""
        if self.channel_file is None:
            return None
        everything = all_recorded(self.channel_file, Reading.of(self.settings))
        return everything.part(start, stop, self.settings.training_realizations or 0, training)


@functools.cache
def _standard_code() -> str:
    return digest([metric.digest for metric in standard_metrics()])
