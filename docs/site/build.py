"""Build the manual as a site. `make docs` runs this.

The pages are the Markdown files that a checkout shows, so they are first gathered in one folder,
with the gallery and a menu. Any warning, such as that of a broken link, fails the build.
"""

import argparse
import shutil
import sys
from pathlib import Path

from gallery import write_gallery
from pages import gather_pages, write_menu
from sphinx.cmd.build import build_main

HERE = Path(__file__).resolve().parent


def build(root: Path, realizations: int | None) -> int:
    """Write `build/docs/html` in a checkout, and return the exit status."""
    folder = root / "build" / "docs"
    source, html = folder / "source", folder / "html"
    for outdated in (source, html):
        shutil.rmtree(outdated, ignore_errors=True)
    pages = gather_pages(root, source)
    write_gallery(root / "examples", source / "examples", folder / "store", realizations)
    write_menu(source, pages)

    options = ["--quiet", "--fail-on-warning", "--conf-dir", HERE, "--doctree-dir", source / "_"]
    status = build_main([str(word) for word in (*options, source, html)])
    if status == 0:
        print(f"Open {html / 'index.html'}")
    else:
        print(f"The manual has faults. Mend the originals, not their copies in {source}.")
    return status


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("root", nargs="?", type=Path, default=HERE.parents[1], help="a checkout")
    parser.add_argument("--realizations", type=int, help="draft the gallery from this many")
    arguments = parser.parse_args()
    sys.exit(build(arguments.root.resolve(), arguments.realizations))
