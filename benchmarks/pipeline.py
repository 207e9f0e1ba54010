"""The whole paper through Snakemake on two cores, with empty results and compile caches."""

import collections
import json
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from benchmarks import release
from benchmarks.common import report
from relaysim.study.bundle import ROOT


def snakemake(
    folder: Path, *arguments: str, snakefile: Path = ROOT / "Snakefile", **variables: str
) -> float:
    """Return the wall time of a run in `folder`."""
    command = [sys.executable, "-m", "snakemake", "-s", str(snakefile), "--cores", "2", *arguments]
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


def simd_paper(folder: Path) -> float:
    """Build the paper, and print where the time went and what small reruns cost."""
    seconds = snakemake(folder)
    print(f"the paper: {seconds:.0f} s; core-seconds: {by_rule(folder)}", flush=True)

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
    return seconds


def against_the_release(scratch: Path) -> None:
    """Build both at the same time, on one core each, so that both see the same machine."""
    release.unpack(old := scratch / "release")
    source = {"snakefile": old / "Snakefile", "PYTHONPATH": str(old / "src")}
    with ThreadPoolExecutor(2) as threads:
        before = threads.submit(snakemake, old, "--cores", "1", **source)
        now = threads.submit(snakemake, scratch / "now", "--cores", "1")
    report("the release against this checkout", before.result(), now.result(), "s", 2)
    for folder in (old, scratch / "now"):
        print(f"{folder.name}: {by_rule(folder)}", flush=True)


def main() -> None:
    """Print the build's time, then that without the job server, and the release's."""
    with tempfile.TemporaryDirectory() as scratch:
        fast = simd_paper(Path(scratch, "simd"))
        alone = snakemake(Path(scratch, "no server"), RELAYSIM_JOB_SERVER="off")
        print(f"without the job server: {alone:.0f} s, {alone / fast - 1:.0%} more", flush=True)
        against_the_release(Path(scratch))


if __name__ == "__main__":
    main()
