"""The whole paper through Snakemake, with empty results and compile caches, and its replay.

`python -m benchmarks.pipeline FOLDER` keeps the builds, for `python -m benchmarks.projection`.
"""

import collections
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from benchmarks import projection, release
from benchmarks.common import report
from benchmarks.recording import Recording, pinned, record
from relaysim.study.bundle import ROOT

TWO_CPUS = sorted(os.sched_getaffinity(0))[:2]


def snakemake(
    folder: Path,
    *arguments: str,
    snakefile: Path = ROOT / "Snakefile",
    cpus: Sequence[int] = TWO_CPUS,
    **variables: str,
) -> float:
    """Return the wall time of a run in `folder`."""
    command = [*pinned(cpus), sys.executable, "-m", "snakemake", "-s", str(snakefile)]
    command += ["--cores", str(len(cpus)), *arguments]
    environment = os.environ | {"RELAYSIM_KERNEL_CACHE": str(folder / "kernels")} | variables
    folder.mkdir(exist_ok=True)
    started = time.perf_counter()
    subprocess.run(command, cwd=folder, env=environment, check=True, capture_output=True)
    return time.perf_counter() - started


def by_rule(folder: Path) -> str:
    """Return the core-seconds that each rule took in a finished run."""
    spent: collections.Counter[str] = collections.Counter()
    for name, job in json.loads((folder / "results/report/run.json").read_text())["jobs"].items():
        spent[name.split("/")[0]] += job["seconds"] * job["threads"]
    return ", ".join(f"{rule} {total:.0f}" for rule, total in spent.most_common())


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
        f"{idle / bare:.2f} times that (target 1.5); a restyled figure {figure:.1f} s, "
        f"or {restyled('d'):.1f} s with the report",
        flush=True,
    )


def against_the_release(scratch: Path) -> Recording:
    """Build both at the same time, on one core each, so that both see the same machine."""
    release.unpack(old := scratch / "release")
    source = {"snakefile": old / "Snakefile", "PYTHONPATH": str(old / "src")}
    with ThreadPoolExecutor(1) as thread:
        before = thread.submit(snakemake, old, cpus=TWO_CPUS[1:], **source)
        now = record(scratch / "one", TWO_CPUS[:1], cores=1)
    report("the release against this checkout", before.result(), now.seconds, "s", 2)
    print(f"the release: {by_rule(old)}\nthis checkout: {by_rule(now.folder)}", flush=True)
    return now


def main(scratch: Path) -> None:
    """Print the times of the builds, and then what their replay says."""
    two = record(scratch / "two", TWO_CPUS, cores=2)
    print(f"the paper: {two.seconds:.0f} s; core-seconds: {by_rule(two.folder)}", flush=True)
    reruns(two.folder)
    alone = snakemake(scratch / "no server", RELAYSIM_JOB_SERVER="off")
    print(f"without the job server: {alone:.0f} s, {alone / two.seconds - 1:.0%} more", flush=True)
    wide = record(scratch / "wide", TWO_CPUS, cores=projection.TARGET_CORES)
    projection.print_all(against_the_release(scratch), two, wide)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(sys.argv[1] if sys.argv[1:] else temporary).absolute())
