"""The whole paper against the last release, taken from git. They take turns, each from nothing."""

import compileall
import subprocess
import tempfile
from pathlib import Path

import psutil

from benchmarks.common import report
from benchmarks.critical_path import print_timings
from benchmarks.pipeline import TWO_CPUS, snakemake
from relaysim.files.bundle import ROOT

RELEASE = "39798d2"


def unpack(folder: str | Path) -> None:
    """Put the release's files into a folder."""
    archive = subprocess.check_output(["git", "-C", ROOT, "archive", RELEASE])
    Path(folder).mkdir(exist_ok=True)
    subprocess.run(["tar", "-xC", folder], input=archive, check=True)


def busy_seconds() -> float:
    """Return the time that the two CPUs have worked. Not all jobs are children that we wait for."""
    times = psutil.cpu_times(percpu=True)
    return sum(times[cpu].user + times[cpu].system for cpu in TWO_CPUS)


def build(source: Path, folder: Path) -> tuple[float, float]:
    """Return the wall time and the CPU time of the paper, with the code of this checkout."""
    compileall.compile_dir(source / "src", quiet=1)
    started = busy_seconds()
    wall = snakemake(folder, snakefile=source / "Snakefile", PYTHONPATH=str(source / "src"))
    return wall, busy_seconds() - started


def main() -> None:
    """Print the work and the critical path of this checkout's build, and then both ratios."""
    with tempfile.TemporaryDirectory() as temporary:
        old, new = Path(temporary, "release"), Path(temporary, "checkout")
        unpack(old)
        rounds = [(build(ROOT, new / f"{n}"), build(old, old / f"{n}")) for n in range(3)]
        now, before = map(min, zip(*rounds, strict=True))
        print(f"the paper on two cores: {now[0]:.1f} s")
        print_timings(new / f"{[ours for ours, _ in rounds].index(now)}")
    for kind, slow, fast in zip(("wall", "CPU"), before, now, strict=True):
        report(f"{RELEASE} against this checkout, in {kind} time", slow, fast, "s")


if __name__ == "__main__":
    main()
