"""The folder for what relaysim derives from its own source, and can always derive again."""

import os
from pathlib import Path


def cache_folder() -> Path:
    """Return where machine code and digests of the source are kept."""
    if chosen := os.environ.get("RELAYSIM_KERNEL_CACHE"):
        return Path(chosen)
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return Path(home, "relaysim", "kernels")
