"""The whole paper through Snakemake, with empty results and compile caches."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.critical_path import print_timings
from relaysim.files.bundle import ROOT

TWO_CPUS = sorted(os.sched_getaffinity(0))[:2]


def snakemake(
    folder: Path,
    *arguments: str,
    snakefile: Path = ROOT / "Snakefile",
    **variables: str,
) -> float:
    """Return the wall time of a run in `folder`."""
    command = ["taskset", "--cpu-list", ",".join(map(str, TWO_CPUS)), sys.executable, "-m"]
    command += ["snakemake", "-s", str(snakefile), "--cores", str(len(TWO_CPUS)), *arguments]
    environment = os.environ | {"RELAYSIM_KERNEL_CACHE": str(folder / "kernels")} | variables
    folder.mkdir(parents=True, exist_ok=True)
    started = time.perf_counter()
    subprocess.run(command, cwd=folder, env=environment, check=True, capture_output=True)
    return time.perf_counter() - started


def reruns(folder: Path) -> None:
    """Print what small changes to a finished build cost."""
    (folder / "Empty").write_text("rule all:\n    input: []\n")
    bare = min(snakemake(folder, snakefile=folder / "Empty") for _ in range(3))
    idle = min(snakemake(folder) for _ in range(3))

    def restyled(label: str, *target: str) -> float:
        style = f"experiments={{fig2_index_bits: {{figure: {{xlabel: {label}}}}}}}"
        return snakemake(folder, *target, "--config", style)

    figure = min(restyled(label, "results/fig2_index_bits/figure.pdf") for label in "abc")
    print(
        f"Snakemake on an empty workflow {bare:.1f} s; nothing to do {idle:.1f} s, "
        f"{idle / bare:.2f} times that; a restyled figure {figure:.1f} s, "
        f"or {restyled('d'):.1f} s with the report",
        flush=True,
    )


def redrawing(folder: Path) -> None:
    """Print what the job server saves on the shortest jobs."""
    served, alone = (
        snakemake(folder, "--forcerun", "plot", RELAYSIM_JOB_SERVER=server)
        for server in ("", "off")
    )
    print(f"all figures again: {served:.0f} s, or {alone:.0f} s without the job server", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        print(f"the paper on two cores: {snakemake(Path(temporary)):.1f} s")
        print_timings(Path(temporary))
        reruns(Path(temporary))
        redrawing(Path(temporary))
