"""The site that `make docs` builds, and the notebook. CI builds the whole site in its own step."""

import json
import os
import re
import shutil
import sys
import sysconfig

import pytest

import relaysim
from relaysim.files.bundle import project_files
from tests.support import ROOT, run

pytestmark = pytest.mark.slow

BUILD = ROOT / "docs" / "site" / "build.py"
# The site skips the cell that installs, by its tag. Here no cell is skipped.
EXECUTE = """
import nbclient, nbformat
notebook = nbformat.read("first_figure.ipynb", as_version=4)
nbclient.NotebookClient(notebook, skip_cells_with_tag="none").execute()
nbformat.write(notebook, "first_figure.ipynb")
"""


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


def test_a_site_has_a_gallery_every_public_name_and_a_search_and_needs_no_network(tmp_path):
    pages = {
        "README.md": "# Front\n\n[Up](docs/python.md#the-snr_db-axis), [one](examples/tiny/)",
        "docs/python.md": "# Python\n\n## The `snr_db` axis\n\nA keyhole. [Back](../README.md)",
        "docs/schemes.md": "# Schemes\n## Parts\n$\\hat H_1$, `$y$`\n```math\n\\frac{a}{b}\n```",
        "examples/README.md": "# Examples",
        "examples/tiny/study.yaml": "{realizations: 100, engine: numpy, snr_db: [0, 10],"
        " experiments: {a: {scheme: svd_zf}}}",
    }
    for name in ("docs/site/api.md", "docs/site/parts.md"):
        pages[name] = (ROOT / name).read_text()
    write(tmp_path, pages)
    run("python", BUILD, tmp_path)

    html = tmp_path / "build" / "docs" / "html"
    assert 'href="docs/python.html#the-snr-db-axis"' in (html / "index.html").read_text()
    assert "_images/tiny-a-figure.png" in (html / "examples" / "README.html").read_text()
    assert '"keyhol"' in (html / "searchindex.js").read_text()  # the word's stem
    schemes = (html / "docs" / "schemes.html").read_text()
    assert re.search(r"<msub>(<mrow>)?<mover.*?<mn>1</mn></msub>", schemes)
    assert re.search(r'<math[^>]*display="block"><mfrac>', schemes)
    assert "$y$" in schemes
    for page, module in (("api", relaysim), ("parts", relaysim.parts), ("parts", relaysim.linalg)):
        text = (html / "docs" / "site" / f"{page}.html").read_text()
        for name in set(module.__all__) - {"linalg", "parts"}:
            assert f'id="{module.__name__}.{name}"' in text
        assert ">Type<" not in text  # half a docstring, mistaken for a type
    for page in html.rglob("*.html"):
        assert not re.search(r'<(script|link|img)[^>]*"(https?:)?//', page.read_text()), page


def test_each_kind_of_broken_link_or_formula_is_named_and_fails_the_build(tmp_path):
    links = {
        "no-page": "[a](docs/no-page.md)",
        "no-anchor-there": "[a](docs/there.md#no-anchor-there)",
        "no-anchor-here": "[a](#no-anchor-here)",
        "no-picture": "![a](docs/no-picture.png)",
        "no-file": "[a](config/no-file.yaml)",
        "no-example": "[a](examples/no-example/)",
        "no-sized-picture": '<img src="docs/no-sized-picture.png" width="400">',
    }
    unconvertible = [r"\nosuchcommand", r"\frac{a"]
    garbled_on_github = [r"$a\,b$", r"$\hat{H}_1 + x_{k}$", "$c<d$", "$$e$$"]
    formulas = [*(f"${formula}$" for formula in unconvertible), *garbled_on_github]
    front = "\n\n".join(["# Front", *links.values(), *formulas, "the $n$th"])
    write(tmp_path, {"README.md": front, "docs/there.md": "# There"})
    output = run("python", BUILD, tmp_path, status=1)
    faults = [*links, *unconvertible, *garbled_on_github, "$n$"]
    assert [fault for fault in faults if fault not in output] == []


def test_the_notebook_installs_relaysim_and_draws_a_figure(tmp_path):
    clone = tmp_path / "clone"
    for place, path in project_files().items():
        (clone / place).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(path, clone / place)
    # An environment that borrows this one's libraries. A borrowed folder's own .pth files are not
    # read, so the editable relaysim stays out, and the notebook has to install one.
    run(sys.executable, "-m", "venv", "--without-pip", tmp_path / "env")
    (packages,) = (tmp_path / "env").glob("lib/*/site-packages")
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    python = tmp_path / "env" / "bin" / "python"
    environment = {
        "PATH": f"{python.parent}{os.pathsep}{os.environ['PATH']}",
        "PYTHONPATH": "",
        "MPLBACKEND": "",
        "JUPYTER_DATA_DIR": str(tmp_path),  # so that no kernel of the user's is taken
        "PIP_NO_INDEX": "1",
        "PIP_NO_BUILD_ISOLATION": "0",  # pip reads this as "isolation: 0"
    }
    absent = run(python, "-c", "import relaysim.api", env=environment, status=1)
    assert "No module named" in absent

    run(python, "-c", EXECUTE, cwd=clone / "docs", env=environment)
    assert (packages / "relaysim" / "api.py").is_file()
    cells = json.loads((clone / "docs" / "first_figure.ipynb").read_text())["cells"]
    outputs = [output for cell in cells for output in cell.get("outputs", [])]
    assert sum("image/png" in output.get("data", {}) for output in outputs) == 2
    assert re.search(r"\d\.\d dB, with a 95% interval from \d\.\d to \d\.\d", str(outputs))
    assert (clone / "docs" / "first_figure.pdf").stat().st_size > 5000
