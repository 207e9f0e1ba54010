"""The `relaysim cache` commands. They import what they need, so that `--help` is quick."""

import contextlib
import json
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from relaysim.common.errors import ConfigError

if TYPE_CHECKING:
    from relaysim.store.origin import Dependencies

cache_app = typer.Typer(help="Show or prune the store of finished cells.", rich_markup_mode=None)

Folder = Annotated[Path, typer.Argument(metavar="[DIR]", help="A results folder, or a cache_dir.")]


def _store(folder: Path) -> Path:
    from relaysim.pipeline.layout import PLAN
    from relaysim.study.model import STORE

    if not folder.is_dir():
        raise ConfigError(f"There is no folder {folder}. Give a results folder or a cache_dir.")
    if not (folder / STORE.parent).is_dir():
        return folder
    if not (folder / STORE).is_dir():  # then its last run may have had a `cache_dir`
        with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
            return Path(json.loads((folder / PLAN).read_bytes())["study"]["cache_dir"])
    return folder / STORE


def _keys(files: list[str]) -> dict[str, "Dependencies"]:
    from relaysim.execution.store_keys import store_keys
    from relaysim.study.build import load_study

    return store_keys(curve for file in files for curve in load_study([file]).curves)


def _print_counts(title: str, counts: Counter[str]) -> None:
    if counts:
        print(f"{title}:")
    for name, cells in counts.most_common():
        print(f"  {cells:>9}  {name or 'not recorded'}")


@cache_app.command()
def show(folder: Folder = Path("results")) -> None:
    """Show what the store holds, who computed it, and with which libraries."""
    from relaysim.store.upkeep import contents

    store = _store(folder)
    found = contents(store)
    print(f"{store}: {found.cells} cells in {found.packs} packs, {found.size / 1e6:.1f} MB")
    print(
        f"{found.outdated} cells are from other code, {found.damaged} packs are damaged, and "
        f"{found.unreadable} cannot be read here."
    )
    _print_counts("Cells by user", found.users)
    _print_counts("Cells by libraries", found.libraries)


@cache_app.command()
def prune(
    folder: Folder = Path("results"),
    keep: Annotated[
        list[str] | None, typer.Option(metavar="FILE", help="Keep only this config's curves.")
    ] = None,
    older_than: Annotated[
        float | None, typer.Option(min=0, metavar="DAYS", help="Drop older cells.")
    ] = None,
    edited: Annotated[
        list[str] | None,
        typer.Option(metavar="FILE", help="Drop cells of earlier code of this config's plug-ins."),
    ] = None,
    outdated: Annotated[
        bool, typer.Option("--outdated", help="Drop cells of other versions of relaysim.")
    ] = False,
    everyone: Annotated[
        bool, typer.Option("--everyone", help="Prune other users' cells as well as your own.")
    ] = False,
) -> None:
    """Drop your damaged cells and those that the options choose, and merge the rest."""
    from relaysim.store import upkeep

    store = _store(folder)
    if not store.is_relative_to(folder):
        raise ConfigError(
            f"The store of {folder} is {store}, which other studies may use too. To prune it, "
            "give that folder."
        )
    keys = _keys(keep) if keep else None
    plugins = {plugin for behind in _keys(edited or []).values() for plugin in behind.plugins}
    upkeep.prune(store, keys, older_than, outdated=outdated, plugins=plugins, everyone=everyone)
    show(folder)
