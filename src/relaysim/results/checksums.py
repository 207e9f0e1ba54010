"""The checksums of files and folders."""

import hashlib
import os
from pathlib import Path

from relaysim.files.fingerprint import digest, file_digest

_NOT_OURS = (".snakemake_timestamp", ".DS_Store", "Thumbs.db")


def folder_checksums(folder: Path) -> dict[str, str]:
    """Return the SHA-256 of each file below a folder, by its relative path."""
    found, top = {}, str(folder)
    # Paths stay text, since a dataset has dozens of tiny files and every run reads them all.
    for parent, _, names in os.walk(top):
        for name in names:
            if name not in _NOT_OURS:
                path = os.path.join(parent, name)
                with open(path, "rb", buffering=0) as file:
                    checksum = hashlib.sha256(file.read()).hexdigest()
                found[path[len(top) + 1 :].replace(os.sep, "/")] = checksum
    return dict(sorted(found.items()))


def checksum(path: Path) -> str | None:
    """Return one checksum for a file or a whole folder, or None if it cannot be read."""
    try:
        return digest(folder_checksums(path)) if path.is_dir() else file_digest(path)
    except OSError:
        return None
