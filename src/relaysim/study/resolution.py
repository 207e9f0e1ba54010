"""From validated settings to a curve: defaults decided, and input files inspected."""

from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from math import lcm
from pathlib import Path
from typing import Any

from relaysim.channels.base import ChannelModel, ChannelModelRef, CsiModelRef
from relaysim.channels.files import Reading, all_recorded
from relaysim.codebooks.base import CodebookMethod, CodebookMethodRef
from relaysim.codebooks.files import given_entries
from relaysim.common.constants import GROUPS
from relaysim.common.errors import BadValue, require_file
from relaysim.config.channel_files import files_by_array
from relaysim.config.inputs import InputArrays, InputFile
from relaysim.config.settings import DEFAULTS, Settings
from relaysim.config.values import optional, word
from relaysim.files.fingerprint import file_digest
from relaysim.limits import link as limits
from relaysim.limits.channel_files import Contents, set_aside
from relaysim.limits.estimators import check_rare_events, check_targets
from relaysim.limits.nodes import check_node, suits_simd
from relaysim.limits.sizes import check_switching
from relaysim.limits.units import check_units
from relaysim.limits.unread import check_unread
from relaysim.limits.users import check_users
from relaysim.link.from_settings import powers, structure_of
from relaysim.link.node import NodeRef
from relaysim.metrics.base import MetricRef, coded_metrics, standard_metrics
from relaysim.metrics.builtin import OFF, SERVED
from relaysim.montecarlo.curve import Curve
from relaysim.plugins import loading
from relaysim.plugins.base import Plugin
from relaysim.plugins.loading import Ref
from relaysim.plugins.reference import PluginRef
from relaysim.scheduling.base import SchedulerRef
from relaysim.schemes.reference import SchemeRef

_LINK_STAGES: tuple[type[PluginRef], ...] = (SchemeRef, ChannelModelRef, CsiModelRef, NodeRef)
STAGES: tuple[type[PluginRef], ...] = (*_LINK_STAGES, SchedulerRef, CodebookMethodRef, MetricRef)


@contextmanager
def about(*keys: str) -> Iterator[None]:
    """Tie a fault that names no setting to these."""
    try:
        yield
    except ValueError as error:
        raise BadValue(str(error), *(getattr(error, "keys", ()) or keys)) from error.__cause__


@dataclass
class Named:
    """The plug-ins that a curve's settings name."""

    plugins: list[PluginRef] = field(default_factory=list)
    idle: list[PluginRef] = field(default_factory=list)  # named, but of no use to its scheme
    names: dict[str, Any] = field(default_factory=dict)  # the text for those settings


class Resolver:
    """Resolves the curves of one study, looking at each plug-in and file once."""

    def __init__(self) -> None:
        self._plugins: dict[tuple[str, str | int], Any] = {}
        self._files: dict[str, InputFile] = {}
        self._contents: dict[Hashable, Contents] = {}

    def _plugin(self, stage: type[Ref], given: object) -> Ref:
        key = stage.KEY, given if isinstance(given, str) else id(given)
        if key not in self._plugins:
            with about(stage.KEY):
                self._plugins[key] = loading.resolve(stage, given)
        found: Ref = self._plugins[key]
        return found

    def named(self, values: dict[str, Any]) -> Named:
        """Return the plug-ins of one curve, from settings that are not yet validated."""
        found = Named()

        def given(key: str) -> Any:
            return values.get(key, DEFAULTS[key])

        for key in ("channels", "codebook"):
            if isinstance(arrays := given(key), InputArrays):
                self._files[arrays.path], found.names[key] = arrays, arrays.path
        if isinstance(paths := given("channels"), dict):
            with about("channels"):
                parts = {role: self._file(path) for role, path in files_by_array(paths).items()}
            hops = InputFile.joined(parts)
            self._files[hops.path], found.names["channels"] = hops, hops.path
        found.plugins = [self._plugin(stage, given(stage.KEY)) for stage in _LINK_STAGES]
        scheme = self._plugin(SchemeRef, given("scheme"))
        has_pool = optional(given("user_pool")) is not None
        scheduler = self._plugin(SchedulerRef, given("scheduler"))
        (found.plugins if has_pool else found.idle).append(scheduler)
        if _is_method(given("codebook")):
            method = self._plugin(CodebookMethodRef, given("codebook"))
            (found.plugins if scheme.switched else found.idle).append(method)
        found.names |= {plugin.KEY: plugin.name for plugin in found.plugins + found.idle}
        listed = given("metrics") or ()
        listed = listed if isinstance(listed, list | tuple) else [listed]
        implied = [metric.name for metric in coded_metrics() if word(given("code")) != "none"]
        implied += [SERVED, OFF] if scheme.switches_streams_off else [SERVED] * has_pool
        listed = [*listed, *(name for name in implied if name not in listed)]
        metrics = [self._plugin(MetricRef, item) for item in listed]
        metrics = [metric for metric in metrics if metric not in standard_metrics()]
        found.plugins += metrics
        found.names["metrics"] = tuple(metric.name for metric in metrics)
        return found

    def _file(self, path: str) -> InputFile:
        if path not in self._files:
            require_file(path)
            self._files[path] = InputFile(path=path, digest=file_digest(Path(path)))
        return self._files[path]

    def resolve(self, s: Settings, plugins: Sequence[PluginRef]) -> Curve:
        """Return a curve, still without its label."""
        scheme, node = plugins[0], next(ref for ref in plugins if isinstance(ref, NodeRef))
        assert isinstance(scheme, SchemeRef)
        method = next((ref for ref in plugins if isinstance(ref, CodebookMethodRef)), None)
        trains = method is not None and method.trains
        check_users(s)
        check_node(s, node, scheme)
        check_units(s, trains)
        limits.check_link(s)
        limits.check_code(s, plugins)
        if node.is_passive:
            s = s.model_copy(update={"gain_bits": None})
        if scheme.switched or s.relays > 1:
            limits.check_signalling(s, scheme.switched)
        fields: dict[str, Any] = {}  # of the curve, beside its settings and its plug-ins
        if scheme.switched:
            check_switching(s, node)
            if method is None:
                with about("codebook"):
                    fields["codebook_file"] = self._codebook(s, node)
            elif trains and s.train_for != "own":
                usual = loading.builtin(SchemeRef, method.trains_for or s.train_for)
                if node.is_unitary and usual.needs_a_relay:
                    s = s.model_copy(update={"train_for": "own"})
                else:
                    fields["trained_for"] = usual
        gains_db: Sequence[float] = (0.0, 0.0)
        if s.channels:
            with about("channels"):
                file, contents = self._channels(s)
                needed = s.msc_experiments + method.further_experiments(s) if method else 0
                kept = set_aside(s, contents, scheme.gain_bits(s).quantised, trains * needed)
            fields |= {"channel_file": file, "file_rows": len(contents.drops)}
            fields["file_runs"], gains_db = contents.runs, contents.gains_db
            s = s.model_copy(update={"training_realizations": kept})
        limits.check_snrs(s, gains_db, trains, node)
        s = _decided(s, scheme, node)
        plugins = [plugin.under(s) for plugin in plugins]
        for plugin in plugins:
            if not isinstance(plugin, MetricRef):
                fields["codebook_method" if plugin.KEY == "codebook" else plugin.KEY] = plugin
        metrics = tuple(plugin for plugin in plugins if isinstance(plugin, MetricRef))
        curve = Curve(label="", legend_parts={}, settings=s, metrics=metrics, **fields)
        check_unread(curve)
        for plugin in plugins:
            _ask_for_objections(plugin, curve)
        placed = s.blocks_per_drop if s.users_radius else 1
        drop = lcm(_blocks_per_drop(curve.channel_model), placed)
        curve = curve.model_copy(update={"blocks_per_drop": drop})
        check_targets(curve)
        if s.seeks_rare_events:
            check_rare_events(curve)
        return curve

    def _channels(self, s: Settings) -> tuple[InputFile, Contents]:
        if "channel_model" in s.changed:
            raise BadValue("a file takes the place of `channel_model`. Keep one of the two.")
        file, reading = self._file(s.channels or ""), Reading.of(s)
        if (file.digest, reading) not in self._contents:
            self._contents[file.digest, reading] = Contents.of(all_recorded(file, reading))
        return file, self._contents[file.digest, reading]

    def _codebook(self, s: Settings, node: NodeRef) -> InputFile:
        file = self._file(s.codebook)
        entries = len(given_entries(file, structure_of(s, node), s.codebook_axis))
        if entries < 2**s.index_bits:
            raise BadValue(
                f"index_bits {s.index_bits} needs {2**s.index_bits} entries, but "
                f"{Path(s.codebook).name} has {entries}. Set index_bits to at most "
                f"{entries.bit_length() - 1}.",
                *("index_bits", "codebook"),
            )
        return file


def _decided(s: Settings, scheme: SchemeRef, node: NodeRef) -> Settings:
    """Return the settings with their powers, with nothing `auto`, and files by their bare names."""
    found: dict[str, Any] = dict(zip(("bs_power", "relay_power"), powers(s), strict=True))
    found |= {"codebook": Path(s.codebook).name, "channels": s.channels and Path(s.channels).name}
    if s.engine == "auto":
        found["engine"] = "simd" if suits_simd(s, node) else "numpy"
    if s.selection == "auto" and scheme.switched:
        found["selection"] = scheme.selection
    return s.model_copy(update=found)


def _is_method(codebook: object) -> bool:
    """Tell a codebook method from a file or an array."""
    if isinstance(codebook, str):
        return bool(loading.split_file(codebook)) or not Path(codebook).suffix
    return not isinstance(codebook, InputArrays)


def _blocks_per_drop(model: ChannelModelRef) -> int:
    kind = model.find_class()
    assert issubclass(kind, ChannelModel)
    if kind.blocks_per_drop is ChannelModel.blocks_per_drop:
        return 1
    with about(model.KEY):
        size = model.build(ChannelModel).blocks_per_drop()
        if size not in (allowed := [n for n in range(1, GROUPS + 1) if GROUPS % n == 0]):
            choices = ", ".join(map(str, allowed))
            raise BadValue(f"a drop of {model.name} has {size} blocks. Take one of {choices}.")
    return int(size)


def _ask_for_objections(ref: PluginRef, curve: Curve) -> None:
    """Let a plug-in refuse the settings. It is only built if it has something to say."""
    kind, s = ref.find_class(), curve.settings
    with about(ref.KEY):
        if kind.check_link is not Plugin.check_link:
            ref.build(Plugin).check_link(curve.link)
        if issubclass(kind, CodebookMethod) and kind.check_size is not CodebookMethod.check_size:
            ref.build(CodebookMethod).check_size(2**s.index_bits, s.relay_antennas)
