"""Starting Snakemake on the bundled workflow, in this process."""

import logging
import re
from collections.abc import Sequence
from pathlib import Path

from relaysim.common.errors import ConfigError
from relaysim.pipeline import session
from relaysim.study.bundle import ROOT
from relaysim.study.model import Study

_CHATTER = re.compile(r"Select jobs to execute|Execute \d+ jobs")  # which --quiet leaves in


def launch(study: Study, cores: int | None, profile: str | None, extra: Sequence[str]) -> int:
    """Build a study and return the exit status. Snakemake keeps its own state with the results."""
    from snakemake.cli import main

    profiles, out = ROOT / "workflow" / "profiles", Path(study.results_dir)
    try:
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise ConfigError(
            f"Cannot make the folder {out}: {error.strerror}. Choose another --out."
        ) from None
    chosen = profile or "workstation"
    chosen = str(profiles / chosen) if (profiles / chosen).is_dir() else chosen
    arguments = [*extra, "--snakefile", str(ROOT / "Snakefile"), "--directory", str(out)]
    arguments += ["--workflow-profile", str(profiles / "default"), "--profile", chosen]
    arguments += ["--cores", str(cores)] if cores else []
    if not {"--verbose", "--quiet", "-q", "--dry-run", "-n"} & set(extra):
        arguments += ["--quiet", "rules", "host", "reason", "progress"]
        logging.getLogger("snakemake.logging").addFilter(
            lambda line: not _CHATTER.match(str(line.msg))
        )
    session.handed_over[:] = [study]
    try:
        main(arguments)
    except SystemExit as ending:
        return int(ending.code or 0)
    return 0
