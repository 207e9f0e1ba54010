"""A fully resolved curve, and the keys under which its results are stored.

A key holds the settings that affect a result, the content of its input files and a digest of the
code that computes it. It never holds a label, the total of realizations or a path.
"""

from collections.abc import Collection
from functools import cached_property
from pathlib import Path
from typing import Any

from relaysim.channels.files import Recorded, read_channels
from relaysim.codebooks.plain import plain_codebook
from relaysim.common.algebra import Array
from relaysim.common.errors import ConfigError
from relaysim.common.fingerprint import code_digest, digest, file_digest
from relaysim.config.model import Model
from relaysim.config.settings import CODEBOOK_KEYS, SIGNALLING_KEYS, SWITCHING_KEYS, Settings
from relaysim.schemes.registry import SchemeRef

_BUDGET = frozenset({"snr_db", "realizations", "target_errors", "target_precision"})
_SCORING = frozenset({"estimator", "outage_threshold_db"})
_DESIGN = frozenset({"msc_candidates", "msc_experiments", "design_snr_db", "lloyd_iterations"})
_UNUSED_BY = {"random": _DESIGN, "msc": {"lloyd_iterations"}, "lloyd": set()}

_ITERATIVE = ("spectral", "iterative")
_KERNELS = {
    "sr": (*_ITERATIVE, "precoder"),
    "robust_identity": (*_ITERATIVE, "precoder"),
    "sr_closed_form": ("closed_form", "precoder"),
    "sr_constructive": ("constructive", "precoder"),
}


class InputFile(Model):
    """A file that results depend on."""

    path: str
    digest: str

    def unchanged(self) -> Path:
        """Return the path, if the file is still the one that was planned with."""
        path = Path(self.path)
        if not path.is_file() or file_digest(path) != self.digest:
            raise ConfigError(f"{path} has changed since the run was planned. Start it again.")
        return path


class Curve(Model):
    """One curve. In `settings`, files go by their bare names and nothing is `auto`."""

    label: str
    legend: str  # the label as markup; see `config.markup`
    settings: Settings
    scheme: SchemeRef
    channel_file: InputFile | None = None
    codebook_file: InputFile | None = None

    def _without(self, *groups: Collection[str]) -> dict[str, Any]:
        values = self.settings.model_dump(mode="json", exclude=set(_BUDGET).union(*groups))
        values["channels"] = self.channel_file.digest if self.channel_file else None
        return values

    @property
    def designed(self) -> bool:
        """Whether its codebook has to be trained first."""
        return self.scheme.switched and self.settings.codebook in ("msc", "lloyd")

    @property
    def plugins(self) -> tuple[SchemeRef, ...]:
        """Every plug-in that computes it. Each has a `name`, and a `digest` of its code."""
        return (self.scheme,)

    @property
    def kernels(self) -> tuple[str, ...]:
        """The SIMD kernels that its sweep needs."""
        needed = (*_KERNELS.get(self.scheme.name, ()), "transmit")
        return needed if self.settings.engine == "simd" else ()

    @property
    def codebook_kernels(self) -> tuple[str, ...]:
        """The SIMD kernels that the design of its codebook needs."""
        return _ITERATIVE if self.settings.engine == "simd" else ()

    @property
    def codebook_name(self) -> str:
        """A file name that all draws of its designed codebook share."""
        return f"{self.settings.codebook}-{self.link_key[:8]}"

    @property
    def quantised(self) -> bool:
        """Whether it needs a quantiser."""
        return self.scheme.switched and self.settings.gain_bits is not None

    def _codebook_key(self, *ignored: str) -> str:
        s = self.settings
        if self.codebook_file:
            return digest(self.codebook_file.digest, s.codebook_axis, s.relay_antennas)
        if s.codebook == "random":
            return digest(s.relay_antennas, s.codebook_seed)
        unused = {"scheme", "options", "seed", "modulation", "block_length", *ignored}
        kept = CODEBOOK_KEYS | ({"index_bits"} if s.codebook == "lloyd" else set())
        return digest(
            self._without(_SCORING, SWITCHING_KEYS - kept, _UNUSED_BY[s.codebook], unused)
        )

    @cached_property
    def codebook_key(self) -> str:
        """Identifies the codebook. All sizes of a nested codebook share it."""
        maker = "montecarlo.codebook_tasks" if self.designed else "codebooks.plain"
        return digest(self._codebook_key(), code_digest(f"relaysim.{maker}")) * self.scheme.switched

    @cached_property
    def link_key(self) -> str:
        """Shared by all draws of a designed codebook."""
        return self._codebook_key("codebook_seed")

    def _key(self, *ignored: Collection[str]) -> str:
        unused = (
            CODEBOOK_KEYS - {"training_realizations"} if self.scheme.switched else SWITCHING_KEYS
        )
        code = self.scheme.digest, code_digest("relaysim.montecarlo.shard")
        return digest(self._without(unused, *ignored), self.codebook_key, code)

    @cached_property
    def key(self) -> str:
        """Identifies the curve's cells."""
        return self._key()

    @cached_property
    def quantiser_key(self) -> str:
        """Identifies the quantiser, which side-information errors do not affect."""
        return self._key(_SCORING, SIGNALLING_KEYS)

    @cached_property
    def design_key(self) -> str:
        """Shared by curves that need the very same designs, and so are computed together."""
        return self._key(_SCORING, SIGNALLING_KEYS, {"index_bits", "gain_bits"})

    def plain_codebook(self) -> Array:
        """Return the entries of a codebook that is not designed."""
        file = self.codebook_file
        return plain_codebook(self.settings, file.unchanged() if file else None)

    def recorded(self, start: int, stop: int, *, training: bool = False) -> Recorded | None:
        """Return realizations of the channel file, from its start or from its training part."""
        if self.channel_file is None:
            return None
        s, file = self.settings, self.channel_file
        sizes = s.bs_antennas, s.relay_antennas, s.users
        everything = read_channels(Path(file.path), file.digest, sizes, s.realization_axis)
        offset = len(everything) - (s.training_realizations or 0) if training else 0
        return everything[offset + start : offset + stop]
