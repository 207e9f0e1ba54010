"""Run each study in examples/, and give it a page with its figures, verdicts and code."""

from collections.abc import Iterator
from pathlib import Path

from pages import contents

import relaysim
from relaysim.report.charting import experiment_chart
from relaysim.report.figure_files import save_chart
from relaysim.study.build import load_study
from relaysim.study.model import Study


def _figures(
    study: Study, results: relaysim.StudyResults, folder: Path, cache: Path
) -> Iterator[str]:
    """Draw a study's figures as the workflow would, and yield their files' names."""
    for experiment in study.experiments:
        for figure in experiment.figures:
            stem = f"{folder.name}-{experiment.name}-{figure.stem}"
            chart = experiment_chart(experiment, figure, results[experiment.name], cache)
            save_chart(chart, folder / stem, stem, [".png"])
            yield f"{stem}.png"


def _verdicts(study: Study, results: relaysim.StudyResults) -> str:
    rows = [
        f"| {claim.statement or claim.id} | {results.verdicts[claim.id].verdict} |"
        for claim in study.claims
    ]
    return "\n".join(["| Claim | Verdict |", "|---|---|", *rows]) if rows else ""


def _listing(file: Path) -> str:
    language = "python" if file.suffix == ".py" else "yaml"
    return f"## `{file.name}`\n\n````{language}\n{file.read_text('utf-8').rstrip()}\n````"


def _write_page(config: Path, folder: Path, cache: Path, realizations: int | None) -> str:
    """Write one study's page, and return its card for the gallery."""
    print(f"Running examples/{folder.name}", flush=True)
    folder.mkdir(parents=True, exist_ok=True)
    overrides = {"realizations": realizations} if realizations else {}
    study = load_study([config], overrides)
    results = relaysim.simulate(config, cache=cache, progress=False, **overrides)
    titled = study.experiments[0].title if len(study.experiments) == 1 else ""
    title = titled or folder.name.replace("_", " ").capitalize()
    figures = list(_figures(study, results, folder, cache))
    draft = f"This is a draft from {realizations} realizations, so no claim is judged."
    parts = [
        f"# {title}",
        " ".join(f"![A figure of this study]({file}){{.result}}" for file in figures),
        draft if realizations else _verdicts(study, results),
        "To run it, in a clone of relaysim:",
        f"```sh\nrelaysim run examples/{folder.name}/study.yaml --out results-{folder.name}\n```",
        *map(_listing, [config, *sorted(config.parent.glob("*.py"))]),
    ]
    (folder / "index.md").write_text("\n\n".join(parts) + "\n", "utf-8")
    picture = "".join(f"![]({folder.name}/{file})" for file in figures[:1])
    return f"[{picture}{title}]({folder.name}/index.md)"


def write_gallery(examples: Path, folder: Path, cache: Path, realizations: int | None) -> None:
    """Write a page for each study, and add their pictures to the examples' own page."""
    studies = {config.parent.name: config for config in sorted(examples.glob("*/study.yaml"))}
    cards = [
        _write_page(config, folder / name, cache, realizations) for name, config in studies.items()
    ]
    if not cards:
        return
    with (folder / "README.md").open("a", encoding="utf-8") as page:
        page.write("\n## Gallery\n\n```{container} gallery\n" + "\n\n".join(cards) + "\n```\n")
        page.write(contents([f"{name}/index" for name in studies]))
