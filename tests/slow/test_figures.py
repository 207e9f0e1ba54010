"""Every kind of figure, drawn by Matplotlib and by pdfLaTeX."""

import json

import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.text import Text
from pypdf import PdfReader

import relaysim
from tests.slow.test_latex import needs_latex
from tests.support import ROOT, run

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("figures")]  # they share a build

STUDY = ROOT / "examples" / "figures" / "study.yaml"
TITLE = "Symbol error rate of four relay schemes with six users and QPSK"


def font_types(pdf):
    pages = PdfReader(pdf).pages
    return {f.get_object()["/Subtype"] for p in pages for f in p["/Resources"]["/Font"].values()}


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder = tmp_path_factory.mktemp("figures")
    run("relaysim", "run", STUDY, "--out", "results", cwd=folder)
    return folder / "results"


@pytest.fixture(scope="module")
def four():
    schemes = ["relay_mmse", "svd_rzf", "svd_zf", "svd_thp"]
    return relaysim.simulate(scheme=schemes, snr_db="0:10:30", realizations=200, engine="numpy")


@pytest.fixture(autouse=True)
def closed():
    yield
    pyplot.close("all")


def test_python_gives_the_files_of_the_workflow(built, tmp_path):
    study = relaysim.simulate(STUDY, cache=tmp_path / "store")
    for experiment, name in [("schemes", "sinr"), ("position", None), ("position", "needed")]:
        relaysim.plot(study[experiment], name=name, save=tmp_path / "mine")
        theirs = built / experiment / (f"figure-{name}" if name else "figure")
        assert (tmp_path / "mine.tex").read_text() == theirs.with_suffix(".tex").read_text()
        mine = pyplot.imread(tmp_path / "mine.png")
        assert np.array_equal(mine, pyplot.imread(theirs.with_suffix(".png")))
    table = relaysim.table(study["schemes"], name="rates")
    assert table.latex == (built / "report/tables/schemes/rates.tex").read_text()
    report = "".join(page.extract_text() for page in PdfReader(built / "report/report.pdf").pages)
    assert table.rows[0][2] in report
    assert "at sum rate 15" in report


def test_each_pdf_is_one_or_two_columns_wide_and_has_no_type_3_font(built):
    files = [*built.glob("schemes/*.pdf"), *built.glob("position/*.pdf")]
    assert len(files) == 6
    for pdf in files:
        inches = 7.16 if pdf.stem in ("figure-rate", "figure-symbols") else 3.5
        assert PdfReader(pdf).pages[0].mediabox.width == pytest.approx(72 * inches)
        assert font_types(pdf) == {"/Type0"}


def test_each_kind_fits_a_manuscript_of_two_columns(built, four, tmp_path):
    needs_latex()
    relaysim.plot(four, metric="sum_rate", only={"scheme": "svd_thp"}, save=tmp_path / "none.tex")
    relaysim.plot(four, kind="heatmap", y="scheme", title=TITLE, save=tmp_path / "names.tex")
    pieces = [*built.glob("*/figure*.tex"), *built.glob("report/tables/*/*.tex")]
    body = ""
    for path in [*pieces, *tmp_path.glob("*.tex")]:
        kind = "figure*" if path.stem in ("figure-rate", "figure-symbols", "rates") else "figure"
        body += rf"\begin{{{kind}}}\footnotesize\input{{{path}}}\end{{{kind}}}" + "\n"
    (tmp_path / "paper.tex").write_text(
        r"\documentclass{IEEEtran}\usepackage[T1]{fontenc}\usepackage{amsmath,amssymb,booktabs,pgfplots}"
        rf"\pgfplotsset{{compat=1.16}}\begin{{document}}Text.{body}\end{{document}}"
    )
    log = run("pdflatex", "-interaction=nonstopmode", "-halt-on-error", "paper.tex", cwd=tmp_path)
    assert "Overfull \\hbox" not in log
    assert "/Type3" not in font_types(tmp_path / "paper.pdf")
    text = "".join(page.extract_text() for page in PdfReader(tmp_path / "paper.pdf").pages)
    for words in ("CDF", "Quadrature", "Relayposition", "forsumrate=15", "Jain", "Nosumratefor"):
        assert words in "".join(text.split())


@pytest.mark.parametrize(
    "settings",
    [
        {"metric": "sum_rate"},
        {"metric": "user_ser"},
        {"title": TITLE, "x": "ebn0_db"},
        {"metric": "ber", "analysis": True, "xlabel": f"{TITLE} {TITLE}"[:110]},
    ],
)
@pytest.mark.parametrize("own_axes", [False, True])
def test_plot_clips_no_text_covers_no_data_and_leaves_the_axes_room(
    four, tmp_path, settings, own_axes
):
    with pyplot.rc_context({"pdf.fonttype": 3}):
        ax = relaysim.plot(four, pyplot.subplots()[1] if own_axes else None, **settings)
        figure = ax.figure
        figure.savefig(tmp_path / "mine.pdf")
    assert font_types(tmp_path / "mine.pdf") == {"/Type0"}
    assert own_axes or figure.get_figwidth() == 3.5
    figure.draw_without_rendering()
    assert ax.bbox.width / figure.dpi > 2.5
    assert ax.bbox.height / figure.dpi > 1.8
    legend, page = ax.get_legend() or figure.legends[0], figure.bbox.padded(1)
    texts = [ax.title, ax.xaxis.label, ax.yaxis.label, *ax.texts, *figure.texts]
    for text in filter(Text.get_text, [*texts, *legend.findobj(Text)]):
        assert all(page.contains(*corner) for corner in text.get_window_extent().corners()), text
    box = legend.get_window_extent()
    for line in ax.lines:
        points = ax.transData.transform(line.get_xydata().astype(float))
        assert not any(box.contains(*point) and ax.bbox.contains(*point) for point in points)


def test_a_config_traces_a_switched_scheme_with_its_trained_codebook(tmp_path):
    link = {"index_bits": 1, "codebook": "msc", "msc_candidates": 8, "msc_experiments": 20}
    link |= {"snr_db": 20, "engine": "numpy", "gain_bits": None}
    study = {"realizations": 4, "experiments": {"a": link | {"figure": {"kind": "constellation"}}}}
    (tmp_path / "study.json").write_text(json.dumps(study))
    run("relaysim", "run", "study.json", "--", "--until", "plot", cwd=tmp_path)
    trace = relaysim.trace(realization=range(4), **link)
    relaysim.plot(trace, title="SR, 20 dB", save=tmp_path / "mine.tex")
    assert (tmp_path / "mine.tex").read_text() == (tmp_path / "results/a/figure.tex").read_text()
