"""From validated settings to a curve: defaults decided, and input files inspected."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from relaysim.channels.files import read_channels
from relaysim.codebooks.files import read_codebook
from relaysim.codebooks.training import held_out_count
from relaysim.common.errors import BadValue, unknown
from relaysim.common.fingerprint import file_digest
from relaysim.config.settings import CODEBOOK_METHODS, Settings
from relaysim.link.from_settings import powers
from relaysim.montecarlo.curve import InputFile
from relaysim.schemes import registry
from relaysim.schemes.registry import SchemeRef
from relaysim.study import limits


@contextmanager
def about(*keys: str) -> Iterator[None]:
    """Tie a fault that names no setting to these."""
    try:
        yield
    except ValueError as error:
        raise BadValue(str(error), *(getattr(error, "keys", ()) or keys)) from error.__cause__


class Resolver:
    """Resolves the curves of one study, looking at each scheme and file once."""

    def __init__(self) -> None:
        self._schemes: dict[Any, SchemeRef] = {}
        self._files: dict[str, InputFile] = {}

    def scheme(self, given: Any) -> SchemeRef:
        """Return the scheme that a setting names."""
        key = given if isinstance(given, str) else id(given)
        if key not in self._schemes:
            with about("scheme"):
                self._schemes[key] = registry.resolve(given)
        return self._schemes[key]

    def _file(self, path: str) -> InputFile:
        if not Path(path).is_file():
            raise BadValue(f"there is no file {path}. Paths are relative to the config file.")
        if path not in self._files:
            self._files[path] = InputFile(path=path, digest=file_digest(Path(path)))
        return self._files[path]

    def resolve(self, s: Settings, scheme: SchemeRef) -> dict[str, Any]:
        """Return the fields of a `Curve`, but for its labels."""
        limits.check_link(s)
        fields: dict[str, Any] = {"scheme": scheme}
        decided: dict[str, Any] = dict(zip(("bs_power", "relay_power"), powers(s), strict=True))
        if s.engine == "auto":
            small = max(s.bs_antennas, s.relay_antennas) <= limits.MAX_SIMD_ANTENNAS
            decided["engine"] = "simd" if small else "numpy"
        if s.codebook not in CODEBOOK_METHODS:
            with about("codebook"):
                if not Path(s.codebook).suffix:
                    raise BadValue(unknown("codebook", s.codebook, [*CODEBOOK_METHODS, "FILE.npz"]))
                decided["codebook"] = Path(s.codebook).name
                if scheme.switched:
                    fields["codebook_file"] = self._codebook(s)
        if scheme.switched:
            limits.check_switching(s)
            if s.selection == "auto":
                decided["selection"] = getattr(scheme.find_class(), "selection", None)
        if s.channels:
            with about("channels"):
                file = fields["channel_file"] = self._file(s.channels)
                decided["channels"] = Path(s.channels).name
                decided["training_realizations"] = _set_aside(s, scheme, file)
        return fields | {"settings": s.model_copy(update=decided)}

    def _codebook(self, s: Settings) -> InputFile:
        entries = len(read_codebook(Path(s.codebook), s.relay_antennas, s.codebook_axis).entries)
        if entries < 2**s.index_bits:
            raise BadValue(
                f"index_bits {s.index_bits} needs {2**s.index_bits} entries, but "
                f"{Path(s.codebook).name} has {entries}. Set index_bits to at most "
                f"{entries.bit_length() - 1}.",
                *("index_bits", "codebook"),
            )
        return self._file(s.codebook)


def _set_aside(s: Settings, scheme: SchemeRef, file: InputFile) -> int | None:
    """Return how many realizations at the end of a channel file are kept for training."""
    path, sizes = Path(file.path), (s.bs_antennas, s.relay_antennas, s.users)
    total = len(read_channels(path, file.digest, sizes, s.realization_axis))
    designed = scheme.switched and s.codebook in ("msc", "lloyd")
    trains = designed or (scheme.switched and s.gain_bits is not None)
    kept = (s.training_realizations or max(1, total // 5)) if trains else 0
    if s.realizations > total - kept:
        why = f", of which the last {kept} are for training (training_realizations)" * trains
        raise BadValue(
            f"realizations is {s.realizations}, but {path.name} holds {total}{why}. Set "
            f"realizations to at most {max(total - kept, 0)}, or supply more.",
            *("realizations", "channels"),
        )
    if designed and s.msc_experiments + held_out_count(s.msc_experiments) > kept:
        raise BadValue(
            f"{kept} realizations of {path.name} are for training, held-out ones included. Set "
            f"msc_experiments to at most {kept * 5 // 6}, or raise training_realizations.",
            *("msc_experiments", "channels"),
        )
    return kept or None
