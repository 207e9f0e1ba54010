"""Run each study in examples/, and give it a page with its figures, verdicts and code."""

from collections.abc import Iterator
from pathlib import Path

import matplotlib as mpl
import yaml
from matplotlib import pyplot
from pages import contents

import relaysim
from relaysim.results.views import views_of


def _figures(study: relaysim.StudyResults, folder: Path) -> Iterator[str]:
    """Draw a study's figures, and yield their files' names."""
    for experiment, dataset in study.items():
        for figure in views_of(dataset).figures:
            file = f"{folder.name}-{experiment}-{figure.stem}.png"
            relaysim.plot(dataset, name=figure.stem.removeprefix("figure-"), save=folder / file)
            pyplot.close()
            yield file


def _verdicts(study: relaysim.StudyResults, claims: list[dict[str, str]]) -> str:
    rows = [
        f"| {claim.get('statement', claim['id'])} | {study.verdicts[claim['id']].verdict} |"
        for claim in claims
    ]
    return "\n".join(["| Claim | Verdict |", "|---|---|", *rows]) if rows else ""


def _listing(file: Path) -> str:
    language = "python" if file.suffix == ".py" else "yaml"
    return f"## `{file.name}`\n\n````{language}\n{file.read_text('utf-8')}````"


def _write_page(config: Path, folder: Path, cache: Path) -> str:
    """Write one study's page, and return its card for the gallery."""
    print(f"Running examples/{folder.name}", flush=True)
    folder.mkdir(parents=True, exist_ok=True)
    study = relaysim.simulate(config, cache=cache, progress=False)
    written = yaml.safe_load(config.read_text("utf-8"))
    first = next(iter(written.get("experiments", {}).values()), {})
    title = first.get("title") or folder.name.replace("_", " ").capitalize()
    figures = list(_figures(study, folder))
    parts = [
        f"# {title}",
        " ".join(f"![A figure of this study]({file}){{.result}}" for file in figures),
        _verdicts(study, written.get("claims", [])),
        "To run it, in a clone of relaysim:",
        f"```sh\nrelaysim run examples/{folder.name}/study.yaml --out results-{folder.name}\n```",
        *map(_listing, [config, *sorted(config.parent.glob("*.py"))]),
    ]
    (folder / "index.md").write_text("\n\n".join(parts) + "\n", "utf-8")
    picture = "".join(f"![]({folder.name}/{file})" for file in figures[:1])
    return f"[{picture}{title}]({folder.name}/index.md)"


def write_gallery(examples: Path, folder: Path, cache: Path) -> None:
    """Write a page for each study, and add their pictures to the examples' own page."""
    mpl.use("agg")
    studies = {config.parent.name: config for config in sorted(examples.glob("*/study.yaml"))}
    cards = [_write_page(config, folder / name, cache) for name, config in studies.items()]
    with (folder / "README.md").open("a", encoding="utf-8") as page:
        page.write("\n## Gallery\n\n```{container} gallery\n" + "\n\n".join(cards) + "\n```\n")
        page.write(contents([f"{name}/index" for name in studies]))
