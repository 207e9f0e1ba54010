"""What each kind of figure holds. The slow tier draws them."""

import sys

import numpy as np
import pytest

import relaysim
from relaysim.naming.printing import axis_title, plain, printed
from relaysim.report.charting import chart_of
from relaysim.report.constellations import constellation_chart
from relaysim.report.cropping import Window, cropped_path
from relaysim.report.pgfplots import to_pgfplots
from relaysim.report.setup import setup_of
from relaysim.report.styles import scheme_styles
from relaysim.results.selections import to_show
from relaysim.results.views import available_in
from relaysim.study.figures import plan_figure

RUN = {"realizations": 100, "engine": "numpy"}
SCHEMES = ["relay_mmse", "svd_rzf"]


def chart(given, **settings):
    dataset = to_show(given, "plot")
    planned = plan_figure("figure", settings, available_in(dataset), False, "plot")
    return chart_of(dataset, planned, False)


def lines(found):
    return {plain(series.legend): series for series in found.panels[0].series}


@pytest.fixture(scope="module")
def grid():
    return relaysim.simulate(
        scheme=SCHEMES, users=[4, 6], snr_db=[0, 10, 20], metrics="sinr_db", **RUN
    )


@pytest.fixture(scope="module")
def tied():
    points = [{"snr_db": s, "error_variance": 1 / (1 + 10 ** (s / 10))} for s in (15, 5, 10)]
    return relaysim.simulate(scheme=SCHEMES, curves=points, **RUN)


def test_settings_that_vary_with_the_snr_make_one_line(tied):
    found = chart(tied)
    assert list(lines(found)) == ["Relay MMSE", "SVD-RZF"]
    for series, scheme in zip(lines(found).values(), SCHEMES, strict=True):
        assert series.x.tolist() == [5, 10, 15]
        own = tied.ser_high.isel(curve=tied.scheme.values == scheme).max("curve")
        assert np.array_equal(series.high, own)
    assert "σe² goes from 0.24 to 0.0307" in plain(found.footnote)
    assert lines(chart(tied, at_snr_db=[5, 15]))["SVD-RZF"].x.tolist() == [5, 15]


def test_the_same_points_make_one_line_over_their_setting(tied):
    series = lines(chart(tied, x="error_variance"))["SVD-RZF"]
    own = tied.isel(curve=tied.scheme.values == "svd_rzf").sortby("error_variance")
    assert np.array_equal(series.x, own.error_variance)
    assert np.array_equal(series.y, own.ser.max("snr_db"))


def test_settings_that_vary_together_make_one_line_and_crossed_ones_do_not():
    points = [{"hop2_snr_db": s, "tx_correlation": s / 50} for s in (10, 20, 30)]
    found = relaysim.simulate(scheme="svd_zf", curves=points, users=[2, 4], snr_db=20, **RUN)
    drawn = chart(found, x="hop2_snr_db")
    assert {name: series.x.tolist() for name, series in lines(drawn).items()} == {
        "SVD-ZF, K = 2": [10, 20, 30],
        "SVD-ZF, K = 4": [10, 20, 30],
    }
    assert drawn.xlabel == "Second-hop SNR (dB)"
    assert len(lines(chart(found))) == 6  # all at one SNR, so there is nothing to join


def test_lines_over_the_schemes_are_named_after_what_tells_them_apart(grid):
    found = chart(grid, x="scheme", at_snr_db=10)
    assert found.categories == ("Relay MMSE", "SVD-RZF")
    assert list(lines(found)) == ["K = 4", "K = 6"]
    assert np.array_equal(lines(found)["K = 6"].y, grid.ser[[1, 3], 1])


def test_a_setting_that_is_not_monotonic_along_the_axis_is_listed():
    points = [{"users": k, "error_variance": v} for k, v in ((6, 0.01), (2, 0.01), (4, 0.1))]
    found = relaysim.simulate(scheme="svd_zf", curves=points, snr_db=10, **RUN)
    assert "σe² is in turn 0.01, 0.1, 0.01." in plain(chart(found, x="users").footnote)
    curves = ["svd_zf", {"scheme": "svd_rzf", "users": 4}, "relay_mmse"]
    found = relaysim.simulate(curves=curves, snr_db=10, **RUN)
    assert "K is in turn 6, 4, 6." in plain(chart(found, x="scheme").footnote)
    assert chart(found, x="scheme", notes=False).footnote == ""


def test_the_note_promises_only_the_analysis_that_is_drawn():
    found = relaysim.simulate(scheme="svd_zf", modulation=["bpsk", "qpsk"], snr_db=[0, 9], **RUN)
    both, bpsk = (chart(part, analysis=True).footnote for part in (found, found.isel(curve=[0])))
    assert ("Lines:" in both, "Lines:" in bpsk) == (True, False)
    assert "no line for SVD-ZF, BPSK." in both


def test_many_curves_of_a_scheme_differ_in_colour_and_marker_and_seeds_share_an_entry():
    run = {"scheme": "svd_zf", "snr_db": 10, "realizations": 5, "engine": "numpy"}
    six = lines(chart(relaysim.simulate(users=range(1, 7), **run))).values()
    assert len({s.style.colour for s in six}) == len({s.style.marker for s in six}) == 6
    seeds = chart(relaysim.simulate(users=[2, 3], seed=range(5), **run))
    assert list(lines(seeds)) == ["SVD-ZF, K = 2 (5 seeds)", "SVD-ZF, K = 3 (5 seeds)"]
    assert (len(seeds.series), len({series.style for series in seeds.series})) == (10, 2)


def test_settings_in_single_precision_are_the_decimals_that_they_stand_for():
    values = np.float32([0.1, 0.3])
    found = relaysim.simulate(scheme="svd_zf", error_variance=values, snr_db=values, **RUN)
    assert found.error_variance.values.tolist() == found.snr_db.values.tolist() == [0.1, 0.3]
    drawn = chart(found, only={"error_variance": values[1]}, at_snr_db=values[1:])
    assert [series.y.item() for series in drawn.series] == [found.ser[1, 1].item()]


def test_a_cropped_path_keeps_its_slope():
    across, up = Window((10, 11), False), Window((0.1, 1), True)
    x, y = cropped_path(np.array([-989.0, 1011]), np.array([1e-100, 1e100]), across, up)
    assert (x.min(), x.max(), y.min(), y.max()) == pytest.approx((9, 12, 0.01, 10))
    assert np.interp([10, 11], x, np.log10(y)) == pytest.approx([-0.1, 0])


def test_the_setup_names_only_what_the_curves_read(grid):
    setup = setup_of([grid], ["Relay MMSE", "SVD-RZF"])
    assert dict(setup.rows) == {
        "BS antennas Nt": "6",
        "Relay antennas Nr": "6",
        "Users K": "4, 6",
        "Block length M": "10",
        "Modulation": "QPSK",
        "Error variance σe²": "0.002",
        "SNR (dB)": "0 to 20",
        "Blocks per point": "100",
    }
    assert "to $K$ = 4 or 6 users" in setup.files()["_text.tex"]
    assert "codebook" not in setup.text
    assert "Outage" not in setup.text


def test_the_setup_of_rare_events_names_the_method_and_the_threshold():
    link = {"bs_antennas": 1, "relay_antennas": 2, "users": 1, "outage_threshold_db": 3}
    found = relaysim.simulate(
        scheme="relay_mmse", estimator="rare_event", realizations=1000, snr_db=0, **link
    )
    text = setup_of([found], ["Relay MMSE"], outage=True).text
    assert "1 antenna to K = 1 user." in text
    assert "SINR below 3 dB" in text
    assert "sequential Monte Carlo" in text
    assert "mean" not in text


@pytest.mark.parametrize(("node", "halved"), [("relay", True), ("repeater", False)])
def test_a_sum_rate_speaks_of_half_duplex_only_where_a_node_is(node, halved):
    found = relaysim.simulate(scheme="sr_closed_form", node=node, realizations=5, snr_db=[0, 5])
    assert ("half-duplex" in relaysim.plot(found, metric="sum_rate").get_ylabel()) == halved


def test_eb_n0_shares_the_power_among_users_and_bits():
    found = relaysim.simulate(
        scheme="svd_zf", users=5, modulation=["qpsk", "16qam"], snr_db=20, **RUN
    )
    drawn = chart(found, x="ebn0_db")
    assert [series.x.item() for series in lines(drawn).values()] == pytest.approx([10, 6.9897])
    assert "E_b/N_0 =" in drawn.footnote


def test_a_cdf_passes_through_the_outage_probability():
    found = relaysim.simulate(
        scheme="svd_rzf", snr_db=15, outage_threshold_db=3, metrics="sinr_db", **RUN
    )
    (series,) = lines(chart(found, kind="cdf")).values()
    assert series.y[series.x == 3].item() == pytest.approx(found.outage.item())
    assert series.y[-1] > 0.999
    assert (np.diff(series.y) >= 0).all()


def test_a_heat_map_has_each_value_in_its_cell_and_one_scale(grid):
    found = chart(grid, kind="heatmap", x="users", y="snr_db", metric="sum_rate")
    assert (found.categories, found.rows) == (("4", "6"), ("0", "10", "20"))
    cube, colours = relaysim.unstack(grid).sum_rate, {}
    for panel, scheme in zip(found.panels, SCHEMES, strict=True):
        assert len(panel.tiles) == 6
        for tile in panel.tiles:
            value = cube.sel(scheme=scheme).isel(users=tile.x, snr_db=tile.y).item()
            assert float(tile.text) == pytest.approx(value, rel=0.005)
            colours[value] = tile.colour
    assert (colours[min(colours)], colours[max(colours)]) == ("#440154", "#fde725")  # viridis


def test_the_required_snr_is_interpolated_and_never_extrapolated(grid):
    series = lines(chart(grid, kind="required_snr", x="users", metric="sum_rate", target=9))
    expected = [np.interp(9, rates, [0, 10, 20]) for rates in grid.sum_rate.values[:2]]
    drawn = series["Relay MMSE"]
    assert drawn.y == pytest.approx(expected)
    assert ((drawn.low < drawn.y) & (drawn.y < drawn.high)).all()
    found = chart(grid, kind="required_snr", x="users", target=0.02)
    assert np.isnan(lines(found)["SVD-RZF"].y).tolist() == [False, True]
    assert "SVD-RZF, K = 6" in plain(found.footnote)


def test_a_constellation_parts_right_from_wrong():
    trace = relaysim.trace(scheme="relay_mmse", snr_db=12, realization=range(5), engine="numpy")
    drawn = lines(constellation_chart([("", trace)]))
    points = {name: set(series.x + 1j * series.y) for name, series in drawn.items()}
    soft = trace.soft_symbols
    inside = np.maximum(abs(soft.real), abs(soft.imag)) <= 1.5
    assert points["Wrong"] == set(soft[inside & trace.errors])
    assert points["Correct"] == set(soft[inside & ~trace.errors])
    assert len(points["Sent"]) == 4


def test_styles_reach_their_curves_and_later_ones_win(grid):
    styles = [
        {"curve": {"scheme": "svd_rzf"}, "color": "red", "marker": "s"},
        {"curve": "SVD-RZF, K = 6", "colour": "#00ff00", "line": "none"},
    ]
    found = chart(grid, styles=styles, legend="upper right", intervals=False)
    looks = [(s.style.colour, s.style.marker, s.style.line) for s in lines(found).values()]
    assert looks[2:] == [("#ff0000", "s", True), ("#00ff00", "s", False)]
    assert lines(found)["Relay MMSE, K = 6"].style == lines(chart(grid))["Relay MMSE, K = 6"].style
    code = to_pgfplots(found)
    assert "red,255;green,0;blue,0" in code
    assert "anchor=north east" in code
    assert "error bars" not in code


def test_a_curve_without_the_metric_is_noted_and_not_listed():
    found = relaysim.simulate(scheme=["svd_zf", "svd_thp"], snr_db=[0, 9], metrics="rate", **RUN)
    drawn = chart(found, metric="sum_rate")
    assert (list(lines(drawn)), drawn.footnote) == (["SVD-ZF"], "No sum rate for SVD-THP.")
    assert "half-duplex" in drawn.ylabel
    assert chart(found, kind="cdf", metric="rate").footnote == "No user rate for SVD-THP."


def test_the_legend_lists_curves_and_users_and_not_their_pairs(grid):
    series = chart(grid, metric="user_ser").panels[0].series
    assert sum(bool(s.legend) for s in series) == 4 + 6
    assert sum(bool(s.x.size) for s in series) == 2 * (4 + 6)


def test_only_the_users_of_the_chosen_curves_get_panels(grid):
    found = chart(grid, metric="user_ser", panels="user", only={"users": 4})
    assert [panel.title for panel in found.panels] == ["User 1", "User 2", "User 3", "User 4"]


def test_a_renamed_variable_loses_its_old_label(grid):
    halved = (grid.sum_rate / 2).rename("spectral_efficiency")
    assert chart(halved, metric=halved.name).ylabel == "Spectral efficiency"
    assert "half-duplex" not in relaysim.table(halved).markdown
    assert "half-duplex" in relaysim.table(grid.sum_rate).markdown


def test_a_path_or_a_whole_study_is_refused_with_its_fix(grid):
    with pytest.raises(relaysim.ConfigError, match=r'relaysim\.load\("runs/first"\)'):
        relaysim.merge(["runs/first", grid])
    with pytest.raises(relaysim.ConfigError, match=r'results\["few"\]'):
        relaysim.plot(relaysim.StudyResults({"few": grid}, {}))


def test_a_constellation_of_many_points_is_refused_for_want_of_a_trace(tied):
    with pytest.raises(relaysim.ConfigError, match="plot a `trace`"):
        relaysim.plot(tied, kind="constellation")


def test_one_variable_is_drawn_without_intervals(grid):
    found = chart(grid.ser.isel(curve=1))
    (series,) = lines(found).values()
    assert (found.ylog, series.low) == (True, None)
    assert np.array_equal(series.y, grid.ser[1])


def test_labels_are_rounded_only_as_far_as_they_stay_apart():
    assert plain(printed("error_variance", 0.2402530734)) == "σe² = 0.24"
    assert plain(printed("error_variance", 0.2402530734, [0.24031])) == "σe² = 0.24025"
    assert plain(printed("side_info_error", 2.5e-6)).replace(" ", "") == "Pe=2.5×10⁻⁶"
    assert plain(axis_title("hop1_error_variance")) == "First-hop error variance σe²"


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"kind": "cdf", "metric": "ser"}, "has no distribution"),
        ({"kind": "cdf", "metric": "rate"}, r"`metrics: \[rate\]`"),
        ({"kind": "cdf", "x": "users"}, "has no `x`"),
        ({"kind": "heatmap", "x": "users"}, "needs two settings"),
        ({"kind": "required_snr", "x": "users"}, "needs a `target`"),
        ({"kind": "required_snr", "x": "users", "target": 0}, "greater than 0"),
        ({"kind": "constellation"}, "plot a `trace`"),
        ({"x": "ebn0db"}, "Did you mean `ebn0_db`"),
        ({"panels": "user"}, "such as `user_ser`"),
        ({"colour": "red"}, "under `styles`"),
        ({"styles": {"colour": "reed"}}, "Did you mean `red`"),
        ({"styles": {"curve": "SR", "marker": "o"}}, "unknown curve `SR`"),
        ({"styles": {"curve": "svd_rzf", "marker": "o"}}, 'Write {"scheme": "svd_rzf"}'),
        ({"save": "figure.svg"}, r"\.pdf, \.png, \.tex"),
    ],
)
def test_a_bad_figure_is_refused_with_its_fix(grid, settings, message):
    with pytest.raises(relaysim.ConfigError, match=message):
        relaysim.plot(grid, **settings)


def test_a_built_in_scheme_needs_no_style(tmp_path, monkeypatch):
    (tmp_path / "newcomer.py").write_text(
        "from relaysim.schemes.relay_filters import RelayFilter\nclass New(RelayFilter): pass"
    )
    package = "relaysim.schemes.builtin"
    monkeypatch.setattr(f"{package}.__path__", [*sys.modules[package].__path__, str(tmp_path)])
    found = scheme_styles(["newcomer", "sr"])
    assert found["newcomer"].marker not in ("", found["sr"].marker)
