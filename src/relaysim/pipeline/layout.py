"""Where each job's files are, relative to the results folder."""

from pathlib import Path

INTERNAL = Path(".relaysim")
REPORT = Path("report")
MANIFEST, RUN_RECORD = REPORT / "manifest.json", REPORT / "run.json"
FIGURE_SUFFIXES = (".pdf", ".png", ".tex")

_OUTPUTS = {
    "compile": (),
    "codebook": ("_codebooks/{}",),
    "sweep": (".relaysim/sweeps/{}.npz",),
    "aggregate": ("{}/data.zarr", "{}/data.csv", "{}/data.mat"),
    "plot": tuple("{}" + suffix for suffix in FIGURE_SUFFIXES),
    "claims": ("report/claims.json",),
    "illustrate": ("report/figures",),
    "typeset": ("report/report.pdf", "report/macros.tex", "report/tables"),
    "manifest": (str(MANIFEST), str(RUN_RECORD)),
    "artifact": ("report/artifact.tar.gz",),
}


def outputs(rule: str, name: str) -> list[Path]:
    """Return a job's files and folders."""
    return [Path(pattern.format(name)) for pattern in _OUTPUTS[rule]]


def receipt(rule: str, name: str) -> Path:
    """Return the file that a job writes last, to say what its outputs were made from."""
    return INTERNAL / "receipts" / rule / f"{name}.json"


def log(rule: str, name: str) -> Path:
    """Return a job's log."""
    return INTERNAL / "logs" / rule / f"{name}.log"


def progress(rule: str, name: str) -> Path:
    """Return the file in which a running job keeps the fraction that it has done."""
    return INTERNAL / "progress" / rule / name


def store(results_dir: str | Path, cache_dir: str | None) -> Path:
    """Return the store of finished shards."""
    return Path(cache_dir) if cache_dir else Path(results_dir) / INTERNAL / "cache"


def codebook_file(link: str, seed: int) -> Path:
    """Return one draw of a designed codebook."""
    return outputs("codebook", link)[0] / f"seed-{seed}.npz"
