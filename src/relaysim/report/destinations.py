"""Which files `save=` stands for."""

from pathlib import Path

from relaysim.common.errors import ConfigError


def destination(save: str | Path, suffixes: tuple[str, ...]) -> tuple[Path, tuple[str, ...]]:
    """Return a path's stem and its one suffix, or all `suffixes` if it has none."""
    path = Path(save).expanduser()
    if not path.suffix[1:].isalpha():  # such as `snr_2.5`
        return path, suffixes
    if path.suffix not in suffixes:
        raise ConfigError(
            f"`save`: end the name in one of {', '.join(suffixes)}, or in none of them for all"
        )
    return path.with_suffix(""), (path.suffix,)
