"""Gather the manual's pages in one folder, and give them a menu."""

import os
import re
import shutil
from pathlib import Path

# The order of the menu. A page that is not named here is listed under "More".
MENU = {
    "Tutorial": ["docs/tutorial", "docs/first_figure"],
    "How-to guides": [
        "docs/recipes",
        "config/README",
        "docs/python",
        "docs/figures",
        "docs/comparing",
        "docs/rare-events",
        "docs/schemes",
        "docs/plugins",
        "examples/README",
        "docs/channel-files",
        "docs/overlays",
        "docs/cluster",
    ],
    "Reference": [
        "docs/model",
        "docs/link",
        "docs/nodes",
        "docs/users",
        "docs/statistics",
        "docs/settings",
        "docs/results",
        "docs/caching",
        "docs/site/api",
        "docs/site/parts",
    ],
    "Results": ["docs/beyond", "docs/today", "docs/surfaces", "docs/performance"],
    "Development": ["docs/architecture", "docs/workflow"],
}
_PAGES = ("README.md", "config/README.md", "examples/README.md", "docs/**/*.md", "docs/*.ipynb")
# The file in [text](file#anchor), or in <img src="file">.
_LINK = re.compile(r'(?:(?<=\]\()|(?<=<img src="))[^\s:#()"]+(?=[#)"])')


def _place(path: Path, root: Path) -> Path:
    """Return where the site has a file or a folder of the checkout."""
    if path == root / "README.md":
        return Path("index.md")
    if (path / "study.yaml").is_file() and path.parent == root / "examples":
        return path.relative_to(root) / "index.md"
    return path.relative_to(root)


def _copy_page(page: Path, root: Path, source: Path) -> None:
    """Copy a page with the pictures and files that it links to. Sphinx reports any that lack."""
    copy = source / _place(page, root)

    def follow(link: re.Match[str]) -> str:
        target = (page.parent / link[0]).resolve()
        if not target.exists() or not target.is_relative_to(root):
            return link[0]
        there = source / _place(target, root)
        if target.is_file() and target.suffix not in (".md", ".ipynb"):
            there.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(target, there)
        return Path(os.path.relpath(there, copy.parent)).as_posix()

    copy.parent.mkdir(parents=True, exist_ok=True)
    copy.write_text(_LINK.sub(follow, page.read_text("utf-8")), "utf-8")


def gather_pages(root: Path, source: Path) -> list[str]:
    """Copy every page to `source`, and return the names of all but the front page."""
    pages = [page for pattern in _PAGES for page in sorted(root.glob(pattern))]
    for page in pages:
        _copy_page(page, root, source)
    return [_place(page, root).with_suffix("").as_posix() for page in pages[1:]]


def contents(names: list[str], caption: str = "") -> str:
    """Return the Markdown that puts pages in the menu, below the page that holds it."""
    options = [":hidden:", f":caption: {caption}"] if caption else [":hidden:"]
    return "\n".join(["", "```{toctree}", *options, "", *names, "```", ""])


def write_menu(source: Path, pages: list[str]) -> None:
    """Add the menu to the front page."""
    placed = {name for names in MENU.values() for name in names}
    sections = MENU | {"More": [name for name in pages if name not in placed]}
    with (source / "index.md").open("a", encoding="utf-8") as front:
        for caption, names in sections.items():
            if present := [name for name in names if name in pages]:
                front.write(contents(present, caption))
