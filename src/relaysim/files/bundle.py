"""Where the workflow, profiles and presets are: in a checkout, or inside an installed package."""

import shutil
from importlib.metadata import distribution
from pathlib import Path

from relaysim.files.atomic import write_whole
from relaysim.files.fingerprint import PACKAGE, digest, file_digest

# An editable install leaves the source in its checkout, whose files then count.
ROOT = PACKAGE / "_bundle" if (PACKAGE / "_bundle").is_dir() else PACKAGE.parents[1]
_PACKAGES = (PACKAGE.name, "snakemake_logger_plugin_relaysim")
_PROJECT = (
    *("Snakefile", "workflow", "config", "envs", "docs", "examples"),
    *("pyproject.toml", "Makefile", "README.md", "LICENSE", "CITATION.cff"),
)


def preset_or_path(name: str | Path, folder: Path) -> Path:
    """Return a config file relative to `folder`, or else the preset of that name."""
    path, preset = folder / Path(name).expanduser(), ROOT / "config" / f"{name}.yaml"
    return preset if not path.is_file() and str(name).isidentifier() and preset.is_file() else path


def project_files() -> dict[str, Path]:
    """Return all that is needed to install and run relaysim, by its place in a checkout."""
    found = {}
    for folder, place, names in ((ROOT, "", _PROJECT), (PACKAGE.parent, "src/", _PACKAGES)):
        for name in names:
            for path in [folder / name, *(folder / name).rglob("*")]:
                relative = path.relative_to(folder)
                if path.is_file() and not {"__pycache__", "_bundle"} & set(relative.parts):
                    found[place + relative.as_posix()] = path
    return found


def project_digest() -> str:
    """Return a digest of those files."""
    return digest({name: file_digest(path) for name, path in project_files().items()})


def lend_source(folder: Path) -> None:
    """Make a folder from which another environment can import relaysim, and nothing else."""
    shutil.rmtree(folder, ignore_errors=True)
    metadata = distribution("relaysim").read_text("METADATA") or ""
    write_whole(folder / "relaysim-0.dist-info" / "METADATA", metadata)
    (folder / "relaysim").symlink_to(PACKAGE)
