"""The `relaysim` command. Commands import what they need, so that `--help` is quick."""

import io
import json
import re
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import relaysim
from relaysim.cache_commands import cache_app
from relaysim.common.errors import ConfigError, RelaysimError, show_warnings_plainly

if TYPE_CHECKING:
    from relaysim.study.model import Study

app = typer.Typer(
    help="Link simulation of multiuser MIMO relays.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.add_typer(cache_app, name="cache")

File = Annotated[
    str | None,
    typer.Argument(
        metavar="[FILE]",
        help="A config file, or a preset: paper (default), quick, beyond, today or surfaces.",
    ),
]
Overrides = Annotated[
    list[str] | None,
    typer.Option("--config", metavar="KEY=VALUE ...", help="Settings that win over the file."),
]
Out = Annotated[
    Path | None, typer.Option(metavar="DIR", help="The results folder. [default: results]")
]


def _study(file: str | None, overrides: list[str] | None, out: Path | None = None) -> "Study":
    from relaysim.config.reader import parse_settings
    from relaysim.study.build import load_study

    if file is None:
        file, own = "paper", sorted([*Path().glob("*.yaml"), *Path().glob("*.yml")])
        example = "study.yaml" if Path("study.yaml") in own or not own else own[0]
        print(
            f"No FILE was given, so this takes the preset `paper`. For your own study, name its "
            f"file: relaysim {sys.argv[1]} {example}",
            file=sys.stderr,
        )
    settings = parse_settings(overrides or [])
    if out:
        settings["results_dir"] = str(out)
    return load_study([file], settings)


def _version(wanted: bool) -> None:
    if wanted:
        print(f"relaysim {getattr(relaysim, '__version__')}")  # noqa: B009
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    show_warnings_plainly()


@app.command(context_settings={"allow_extra_args": True})
def run(
    context: typer.Context,
    file: File = None,
    out: Out = None,
    cores: Annotated[int | None, typer.Option(min=1, help="Cores to use. [default: all]")] = None,
    config: Overrides = None,
    profile: Annotated[
        str | None, typer.Option(help="`slurm`, or your own Snakemake profile.")
    ] = None,
    artifact: Annotated[
        bool, typer.Option("--artifact", help="Also pack an archive for Zenodo.")
    ] = False,
    unlock: Annotated[
        bool, typer.Option("--unlock", help="Clear the lock of a run that died elsewhere.")
    ] = False,
) -> None:
    """Build a study, or resume it. Arguments after `--` go to Snakemake."""
    if sys.platform == "win32":
        raise RelaysimError("`relaysim run` needs Linux or macOS. On Windows, run it inside WSL.")
    from relaysim.pipeline.launch import launch

    extra = list(context.args)
    if file and file.startswith("-"):  # no file was given, and this is an argument for Snakemake
        extra.insert(0, file)
        file = None
    study = _study(file, config, out)
    targets, flags = ["all", "artifact"] if artifact else [], ["--unlock"] if unlock else []
    raise typer.Exit(launch(study, cores, profile, [*targets, *extra, *flags]))


@app.command()
def check(
    file: File = None,
    config: Overrides = None,
    everything: Annotated[
        bool, typer.Option("--all", help="Show every setting of every curve, defaults included.")
    ] = False,
) -> None:
    """Validate a config and print what it sets. Exits with 2 on a bad one."""
    from relaysim.study.overview import overview

    print(*overview(_study(file, config), everything), sep="\n")


@app.command()
def plan(file: File = None, out: Out = None, config: Overrides = None) -> None:
    """Show the curves, the cells, what is cached and the estimated core-hours."""
    from relaysim.pipeline.plan import Plan

    study = _study(file, config, out)
    for experiment in study.experiments:
        print(f"{experiment.name}: {'; '.join(curve.label for curve in experiment.curves)}")
    planned = Plan(study=study)
    rows = {job.replace("/", " "): tuple(planned.forecast(job)) for job in planned.seconds}
    rows["total"] = tuple(map(sum, zip(*rows.values(), strict=True)))
    width = max(map(len, rows))
    print(f"\n{'job':{width}}  curves   cells  cached  core-hours left")
    for name, (curves, cells, cached, seconds) in rows.items():
        print(f"{name:{width}}  {curves or '':6}  {cells:6}  {cached:6}  {seconds / 3600:15.4f}")
    print("\nA curve that experiments share counts once. Times are rough, and run to the cap.")
    if not all(curve.speed_is_known for curve in study.curves):
        print(
            "The speed of your own scheme is unknown, so the forecast may be far too high. "
            "Set `design_microseconds` in its class."
        )


@app.command()
def init(folder: Annotated[Path, typer.Argument(metavar="[DIR]")] = Path()) -> None:
    """Write a commented starter study with an example scheme."""
    from relaysim.files.bundle import ROOT

    sources = {path.name: path for path in (ROOT / "config" / "starter").glob("*.*")}
    sources["relaysim.schema.json"] = ROOT / "config" / "relaysim.schema.json"
    if taken := [name for name in sources if (folder / name).exists()]:
        raise ConfigError(f"{folder / taken[0]} exists. Choose another folder.")
    folder.mkdir(parents=True, exist_ok=True)
    for name, source in sources.items():
        (folder / name).write_bytes(source.read_bytes())
    print(f"Wrote {', '.join(sorted(sources))}. Next: relaysim run {folder / 'study.yaml'}")


@app.command()
def schemes() -> None:
    """List the built-in and installed schemes with their settings."""
    from relaysim.schema.listing import plugin_listing

    print(plugin_listing())


@app.command()
def plugins() -> None:
    """List the built-in and installed plug-ins of every kind, with their options."""
    from relaysim.schema.listing import plugin_listing

    print(plugin_listing(all_kinds=True))


@app.command()
def schema(
    markdown: Annotated[
        bool, typer.Option("--markdown", help="Print the settings reference instead.")
    ] = False,
) -> None:
    """Print the JSON Schema of a config file."""
    from relaysim.schema import reference

    if markdown:
        print(reference.settings_page().rstrip())
    else:
        print(json.dumps(reference.json_schema(), indent=1))


@app.command()
def verify(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A results folder.")],
    samples: Annotated[int, typer.Option(min=0, help="Points to compute again.")] = 12,
    seed: Annotated[int, typer.Option(help="Chooses the points.")] = 0,
) -> None:
    """Check the hashes, and recompute a sample without the cache. Exits with 1 on a difference."""
    from relaysim.results import verification

    sound = True
    for finding in verification.verify(folder, samples, seed):
        print(finding.text, flush=True)
        sound &= finding.ok
    print("Verified." if sound else "NOT verified.")
    raise typer.Exit(0 if sound else 1)


def _spelt_out(words: list[str]) -> list[str]:
    """Allow Snakemake's `--config a=1 b=2`, and `cache` for `cache show`."""
    if words[:1] == ["cache"] and not {"show", "prune", "-h", "--help"} & set(words[1:2]):
        words = ["cache", "show", *words[1:]]
    result: list[str] = []
    for word in words:
        if result[-2:-1] == ["--config"] and re.match(r"\w+=", word) and "--" not in result:
            result.append("--config")
        result.append(word)
    return result


def main() -> None:
    """Run the command line."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # labels hold Greek, whatever the locale
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app(_spelt_out(sys.argv[1:]), prog_name="relaysim")
    except (RelaysimError, OSError) as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
