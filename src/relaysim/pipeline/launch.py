"""Starting Snakemake on the bundled workflow, in this process, and a Python for its jobs."""

import contextlib
import shlex
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

from relaysim.common.errors import ConfigError
from relaysim.files import user_cache
from relaysim.files.bundle import ROOT
from relaysim.pipeline import layout
from relaysim.study.model import Study

handed_over: list[tuple[Study, Path]] = []
"""Where `relaysim run` leaves the Snakefile its validated study, and the folder it began in."""


@contextlib.contextmanager
def writing_to(folder: Path) -> Iterator[None]:
    """Say plainly if the results folder cannot be written."""
    try:
        yield
    except OSError as error:
        raise ConfigError(
            f"Cannot write to the results folder {folder}: {error.strerror}. Make it writable, or "
            "choose another with --out or `results_dir`."
        ) from None


def python_command(lent_source: Path | None = None) -> str:
    """Return the shell command for our Python or conda's, with one BLAS thread and no Ctrl-C."""
    words = [f"{name}_NUM_THREADS=1" for name in ("OMP", "OPENBLAS", "MKL")]
    words += [f"PYTHONPATH={lent_source}", "python"] if lent_source else [sys.executable]
    return f"trap '' INT; exec env {shlex.join(words)} -P"


def launch(study: Study, cores: int | None, profile: str | None, extra: Sequence[str]) -> int:
    """Build a study and return the exit status. Snakemake keeps its own state with the results."""
    from snakemake.cli import main

    profiles, out = ROOT / "workflow" / "profiles", Path(study.results_dir)
    with writing_to(out):
        out.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=out).close()
    user_cache.ensure_writable(out / layout.USER_CACHE)
    chosen = profile or "workstation"
    chosen = str(profiles / chosen) if (profiles / chosen).is_dir() else chosen
    arguments = [*extra, "--snakefile", str(ROOT / "Snakefile"), "--directory", str(out)]
    arguments += ["--workflow-profile", str(profiles / "default"), "--profile", chosen]
    arguments += ["--cores", str(cores)] if cores else []
    handed_over[:] = [(study, Path.cwd())]
    try:
        main(arguments)
    except SystemExit as ending:
        return int(ending.code or 0)
    return 0
