"""Figures, exports and reshaping."""

import csv
import io

import numpy as np
import pytest
from matplotlib import pyplot
from pypdf import PdfReader
from scipy.io import loadmat

import relaysim
from relaysim.report import drawing
from relaysim.report.charting import ARROW_NOTE, chart_of
from relaysim.report.page import draw
from relaysim.report.shown import QAM_NOTE
from relaysim.results import exports
from relaysim.results.views import available_in
from relaysim.study.figures import plan_figure

AWKWARD = ["_first 50% & $x$ #1", r"back\slash $", "=SUM(A1)", 'l\'été "ß"', "{a}^~<b>"]


def figure_of(dataset, math=False, **settings):
    plot = plan_figure("figure", settings, available_in(dataset), math, "")
    chart = chart_of(dataset, plot, math)
    with drawing.house_style():
        figure = draw(chart)
        return chart, figure, PdfReader(io.BytesIO(drawing.encode(figure, ".pdf", ""))).pages[0]


@pytest.fixture(scope="module")
def study():
    curves = [{"index_bits": [1, 2, 4]}, "relay_mmse"]
    return relaysim.simulate(
        curves=curves, error_variance=[0.002, 0.02], snr_db=[10, 20, 30], realizations=300
    )


@pytest.fixture(scope="module")
def awkward():
    curves = [{"label": label, "seed": n} for n, label in enumerate(AWKWARD)]
    return relaysim.simulate(scheme="svd_zf", curves=curves, snr_db=[10, 20], realizations=50)


def test_a_figure_fits_a_column_with_embedded_fonts_and_looks_that_need_no_colour(study):
    chart, figure, page = figure_of(study)
    assert page.mediabox.width == pytest.approx(3.5 * 72)
    assert figure.axes[0].get_yscale() == "log"
    for font in page["/Resources"]["/Font"].values():
        assert "/FontFile2" in font["/DescendantFonts"][0]["/FontDescriptor"]
    assert not page.images
    styles = [(s.style.marker, s.style.fill, s.style.dashes) for s in chart.panels[0].series]
    assert len(set(styles)) == 8
    assert np.array_equal(chart.panels[0].series[0].high, study.ser_high[0])


def test_a_scheme_keeps_its_look_across_figures(study):
    alone, together = (figure_of(study, only=only)[0] for only in ({"scheme": "relay_mmse"}, {}))
    assert alone.panels[0].series[0].style in [series.style for series in together.panels[0].series]


@pytest.mark.parametrize(
    "settings", [{}, {"only": {"index_bits": 1}}, {"metric": "sum_rate"}, {"ylim": [0.02, 0.1]}]
)
def test_the_legend_covers_no_data(study, settings):
    _, figure, _ = figure_of(study, **settings)
    ax = figure.axes[0]
    box = (ax.get_legend() or figure.legends[0]).get_window_extent()
    for line in ax.lines:
        shown = ax.transData.transform(line.get_xydata().astype(float))
        dense = np.linspace(shown[:-1], shown[1:], 60).reshape(-1, 2)
        assert not any(box.contains(*point) and ax.bbox.contains(*point) for point in dense)


def test_a_metric_against_a_setting_in_panels(study):
    chart, figure, _ = figure_of(
        study, x="index_bits", at_snr_db=20, panels="error_variance", metric="ber"
    )
    cube = relaysim.unstack(study).ber.sel(snr_db=20)
    assert len(figure.axes) == 2
    for panel, variance in zip(chart.panels, (0.002, 0.02), strict=True):
        assert [series.legend for series in panel.series] == ["SR", "Relay MMSE"]
        for series, scheme in zip(panel.series, ("sr", "relay_mmse"), strict=True):
            assert series.x.tolist() == [1, 2, 4]
            assert np.array_equal(series.y, cube.sel(scheme=scheme, error_variance=variance))


def test_unstack_makes_real_dimensions_and_leaves_gaps_missing():
    curves = [{"users": [2, 3]}, {"users": 2, "modulation": "bpsk"}]
    found = relaysim.simulate(scheme="svd_zf", curves=curves, snr_db=0, realizations=30)
    cube = relaysim.unstack(found)
    assert set(cube.ser.dims) == {"scheme", "users", "modulation", "snr_db"}
    assert cube.ser.sel(users=2, modulation="bpsk").item() == found.ser[2].item()
    assert np.isnan(cube.ser.sel(users=3, modulation="bpsk").item())


def test_a_point_without_errors_is_drawn_as_a_bound():
    found = relaysim.simulate(
        scheme="relay_mmse", error_variance=0, snr_db=[10, 90], realizations=50
    )
    chart, figure, _ = figure_of(found)
    shown, bounded = chart.panels[0].series[0].drawable(True)
    assert (shown.tolist(), bounded.tolist()) == ([True, False], [False, True])
    assert figure.axes[0].get_ylim()[0] < found.ser_high.values[0, 1]
    assert chart.footnote == ARROW_NOTE
    _, arrow, _ = figure.axes[0].containers[-1].lines
    colours = {part.get_markerfacecolor() for part in arrow}
    assert colours == {chart.panels[0].series[0].style.colour}


def test_qam_figures_say_what_the_users_are_given():
    found = relaysim.simulate(scheme="svd_zf", modulation="16qam", snr_db=10, realizations=20)
    assert figure_of(found)[0].footnote == QAM_NOTE


def test_plot_draws_into_the_user_s_axes_with_an_overlay(study, tmp_path):
    (tmp_path / "paper.csv").write_text("snr;Published\n10;0,3\n20;0,04\n")
    figure, ax = pyplot.subplots()
    ax.plot([10, 30], [1e-4, 1e-5], label="Mine")
    assert relaysim.plot(study.isel(curve=0), ax=ax, overlays=tmp_path / "paper.csv") is ax
    names = [text.get_text() for text in ax.get_legend().get_texts()]
    assert (names[0], names[2], len(names)) == ("Mine", "Published", 3)
    assert ax.lines[-1].get_ydata().tolist() == [0.3, 0.04]
    assert ax.get_ylim()[0] < 1e-5
    assert (
        len(
            relaysim.plot(
                study.sel(snr_db=20), metric="user_ser", x="index_bits", panels="error_variance"
            )
        )
        == 2
    )
    pyplot.close("all")
    assert figure.axes == [ax]


def test_axes_that_share_y_keep_the_data_of_every_call_in_view(study):
    _, axes = pyplot.subplots(1, 2, sharey=True)
    for ax, snrs in zip(axes, ([10, 20, 30], [10]), strict=True):
        relaysim.plot(study.isel(curve=0), ax=ax, at_snr_db=snrs)
    low, high = axes[0].get_ylim()
    assert low < study.ser[0].min() < study.ser[0].max() < high
    pyplot.close("all")


def test_awkward_labels_stay_text_in_the_figure(awkward):
    text = figure_of(awkward)[2].extract_text().replace(" ", "")
    for label in AWKWARD:
        assert label.replace(" ", "") in text


def test_maths_is_by_choice_and_is_checked():
    found = relaysim.simulate(
        scheme="svd_zf", label=r"$\alpha$ for \$5", math_labels=True, snr_db=0, realizations=9
    )
    text = figure_of(found, math=True)[2].extract_text()
    assert "$5" in text.replace(" ", "")
    assert "alpha" not in text
    with pytest.raises(relaysim.ConfigError, match="cannot set the maths"):
        figure_of(found, math=True, xlabel=r"$\nonsense$")


def test_exports_hold_the_dataset_s_numbers_and_labels(awkward):
    rows = list(csv.DictReader(io.StringIO(exports.to_csv(awkward, "x").decode("utf-8-sig"))))
    assert [row["curve"] for row in rows[::2]] == [f"'{x}" if x[0] == "=" else x for x in AWKWARD]
    assert [float(row["ser_high"]) for row in rows] == awkward.ser_high.values.ravel().tolist()
    matlab = loadmat(io.BytesIO(exports.to_mat(awkward)), simplify_cells=True)
    assert list(matlab["curve"]) == AWKWARD
    assert np.array_equal(matlab["ser"], awkward.ser)
    assert matlab["settings"]["seed"].tolist() == [0, 1, 2, 3, 4]


def test_matlab_text_is_utf_16_which_octave_reads_whole():
    labels = ["σe² = 0.002", "中继 🦖"]
    curves = [{"label": label, "seed": n} for n, label in enumerate(labels)]
    content = exports.to_mat(relaysim.simulate(curves=curves, scheme="svd_zf", realizations=2))
    assert labels[0].encode("utf-16-le") in content
    assert list(loadmat(io.BytesIO(content), simplify_cells=True)["curve"]) == labels


def test_characters_without_a_font_get_one_warning_and_a_stand_in():
    unassigned = "\u0378\u0379"  # Unicode leaves these empty, so no font has them
    found = relaysim.simulate(scheme="svd_zf", label=unassigned, snr_db=0, realizations=9)
    with pytest.warns(UserWarning, match=f"No installed font has {unassigned}") as caught:
        text = figure_of(found)[2].extract_text()
    assert len(caught) == 1
    assert "[U+0378][U+0379]" in text.replace(" ", "")
