"""The folder for what relaysim derives from its own source, and can always derive again."""

import os
import tempfile
from pathlib import Path


def _cache_home() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))


def cache_folder() -> Path:
    """Return where machine code and digests of the source are kept."""
    return Path(os.environ.get("RELAYSIM_KERNEL_CACHE") or _cache_home() / "relaysim" / "kernels")


def ensure_writable(fallback: Path) -> None:
    """Move our caches, Snakemake's and Matplotlib's to `fallback` if the user's is read-only."""
    try:
        _cache_home().mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=_cache_home()).close()
    except OSError:
        os.environ["XDG_CACHE_HOME"] = str(fallback)
        os.environ.setdefault("MPLCONFIGDIR", str(fallback / "matplotlib"))
