"""The exports, compiled in an IEEEtran document."""

import json
import os
import shutil

import pytest
from pypdf import PdfReader

import relaysim
from relaysim.naming import fonts
from relaysim.report import latex
from tests.support import run

pytestmark = pytest.mark.slow

LABELS = ["=a_b 50% & $x$ #1", "back\\slash {x}^~", '[l\'été], "ß" -- <ñ>', "σ ≥ \u2011 中"]
STUDY = {
    "realizations": 200,
    "snr_db": [0, 12, 18, 90],
    "index_bits": 1,
    "report": {"analysis": True},
    "experiments": {
        "plain_text": {
            "error_variance": 0,
            "scheme": "relay_mmse",
            "curves": [{"label": label, "users": n} for n, label in enumerate(LABELS, 2)],
            "more_figures": {
                "by_users": {"x": "users", "panels": "snr_db", "overlays": "points.csv"}
            },
        },
        "maths": {
            "math_labels": True,
            "codebook": "msc",
            "msc_candidates": 8,
            "msc_experiments": 50,
            "curves": [
                {"label": r"$\beta_k^2$ for \$5", "modulation": ["qpsk", "16qam"]},
                "svd_zf",
            ],
            "more_figures": {
                "kinds": {"x": "modulation", "at_snr_db": 12},
                "theory": {"metric": "ber", "analysis": True},
            },
        },
    },
    "claims": [
        {"id": f"my_gain-{n}", "statement": label, "experiment": "plain_text", "curve": label}
        | {"against": LABELS[-1], "target": 0.1 if n else 1e-30, "claimed": 1}
        for n, label in enumerate(LABELS)
    ],
}


def needs_latex():
    if not shutil.which("latexmk"):
        assert not os.environ.get("CI"), "CI must run the LaTeX test"
        pytest.skip("needs TeX Live")


def test_figures_tables_and_macros_compile_and_keep_their_text(tmp_path):
    needs_latex()
    (tmp_path / "study.json").write_text(json.dumps(STUDY))
    (tmp_path / "points.csv").write_text("K,100%_theirs\n2,0.1\n3,0.2\n")
    run("relaysim", "run", "study.json", cwd=tmp_path)
    pieces = sorted(
        path.relative_to(tmp_path) for path in tmp_path.rglob("*.tex") if path.stem != "macros"
    )
    assert len(pieces) >= 12
    body = "\n".join(rf"\par\noindent\input{{{path}}}" for path in pieces)
    (tmp_path / "paper.tex").write_text(
        r"\documentclass[onecolumn]{IEEEtran}\usepackage[T1]{fontenc}\usepackage{amsmath,amssymb,booktabs,pgfplots}"
        r"\pgfplotsset{compat=1.16}\input{results/report/macros}\begin{document}"
        r"Gain: \claimMyGainOneMeasured{} \claimMyGainOneVerdict. None: \claimMyGainZeroMeasured."
        + f"\n{body}\n\\end{{document}}\n"
    )
    run("latexmk", "-pdf", "-interaction=nonstopmode", "-halt-on-error", "paper.tex", cwd=tmp_path)
    text = "".join(page.extract_text() for page in PdfReader(tmp_path / "paper.pdf").pages)
    text = "".join(text.split()).replace("’", "'")
    claim = json.loads((tmp_path / "results" / "report" / "claims.json").read_text())[1]
    assert f"Gain:{claim['measured']:.2f}{claim['verdict'].replace(' ', '')}" in text
    for label in LABELS[:3]:
        assert text.count(label.replace(" ", "")) >= 2, label  # in a figure and in a table
    assert "[U+4E2D]" in text
    assert "100%_theirs" in text


def test_narrow_ranges_and_matplotlib_s_maths_compile_and_a_table_fits_a_column(tmp_path):
    needs_latex()
    labels = [r"$P_\text{t}$, $\boldsymbol{w}$", r"A long name, with $β=1$ at $30\degree$"]
    curves = [{"label": label, "users": n} for n, label in enumerate(labels, 2)]
    found = relaysim.simulate(
        scheme="svd_zf",
        curves=curves,
        math_labels=True,
        snr_db=[0, 10, 20],
        metrics="sinr_db",
        realizations=200,
    )
    (tmp_path / "far.csv").write_text("SNR,Theirs\n0,1e-200\n10,0.15\n9000,1e-90\n")
    figures = {
        "cdf": {"kind": "cdf", "xlim": [10, 11], "at_snr_db": 20},
        "far": {"overlays": tmp_path / "far.csv", "xlim": [0, 20], "ylim": [0.1, 0.2]},
        "narrow": {"metric": "sum_rate", "ylim": [5, 5.001]},
    }
    for name, figure in figures.items():
        relaysim.plot(found, save=tmp_path / f"{name}.tex", **figure)
    relaysim.table(found, ["ser", "sum_rate"], save=tmp_path / "table.tex")
    (tmp_path / "paper.tex").write_text(
        r"\documentclass{IEEEtran}\usepackage[T1]{fontenc}"
        r"\usepackage{amsmath,amssymb,booktabs,pgfplots}\pgfplotsset{compat=1.16}\begin{document}"
        + "".join(rf"\begin{{figure}}\input{{{name}}}\end{{figure}}" for name in figures)
        + r"\begin{table}\input{table}\end{table}Text.\end{document}"
    )
    log = run("pdflatex", "-interaction=nonstopmode", "-halt-on-error", "paper.tex", cwd=tmp_path)
    assert "Overfull" not in log.split("./table.tex")[1]


def test_every_character_compiles(tmp_path):
    needs_latex()
    lines = (rf"a{latex.escape(chr(code))}b\par" for code in range(0x2400))
    (tmp_path / "all.tex").write_text(
        r"\documentclass{IEEEtran}\usepackage[T1]{fontenc}\usepackage{amssymb}\begin{document}"
        + "\n".join(lines)
        + r"\end{document}"
    )
    run("pdflatex", "-interaction=nonstopmode", "-halt-on-error", "all.tex", cwd=tmp_path)
    assert latex.escape("non\u2011robust") == r"non\mbox{-}robust"


def test_chinese_and_japanese_take_an_installed_font(tmp_path):
    if fonts.fallback("中继研究リレー")[1]:
        assert not os.environ.get("CI"), "CI must have a font for Chinese and Japanese"
        pytest.skip("needs a font for Chinese and Japanese")
    curves = [{"label": "中继", "error_variance": [0, 0.01]}, {"label": "リレー", "seed": 1}]
    study = {"realizations": 50, "snr_db": [0, 10], "scheme": "svd_zf", "report": {"title": "研究"}}
    study["experiments"] = {"a": {"curves": curves}}
    (tmp_path / "study.json").write_text(json.dumps(study))
    assert "Warning" not in run("relaysim", "run", "study.json", cwd=tmp_path)
    figure, report = (
        "".join(PdfReader(tmp_path / "results" / name).pages[0].extract_text().split())
        for name in ("a/figure.pdf", "report/report.pdf")
    )
    assert report.startswith("研究")
    assert (figure.count("中继"), figure.count("リレー")) == (2, 1)
