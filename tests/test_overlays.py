"""Other tools' curves, drawn over a figure."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure
from scipy.io import savemat

import relaysim
from relaysim.config.figures import FigureSettings, Overlay
from relaysim.overlays.points import describe_points
from relaysim.overlays.reading import read_overlay
from relaysim.results.exports import to_csv

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

TABLES = {
    "clean": "snr,ser\n0,0.5\n2.5,0.02\n",
    "semicolons and decimal commas": "snr;ser\r\n0;0,5\r\n2,5;2,0E-02\r\n",
    "quoted decimal commas": 'snr,ser\n0,"0,5"\n"2,5","0,02"\n',
    "title": "Results of 2014, Fig. 4\n\nsnr,ser\n0,0.5\n\n2.5,0.02\n,\n",
    "padded title": "Figure 4;\nsnr;ser\n0;0.5\n2.5;0.02\n",
    "tabs": "\ufeffsnr\tser\n0\t0,5\n2,5\t0,02",
    "spaces": "# digitised\n  snr   ser\n  0   0.5\n  2.5  0.02\n",
    "digitiser": "0, 0.5\n2.5, 0.02\n",
    "digitiser with decimal commas": "0; 0,5\n2,5; 0,02\n",
    "pandas": ",snr,ser\n0,0,0.5\n1,2.5,0.02\n",
    "numpy.savetxt": "# snr ser\n0.0e+00 5.0e-01\n2.5e+00 2.0e-02\n",
    "savetxt with commas in its header alone": "# made by me\n# snr, ser\n0 0.5\n2.5 0.02\n",
    "commented units": "# ser SNR (dB)\n0.5 0\n0.02 2.5\n",
    "a comment of two words": "# digitised curve\n0 0.5\n2.5 0.02\n",
    "MATLAB's comment": "% ser, snr\n0.5,0\n0.02,2.5\n",
    "Markdown": "| snr | ser |\n|---|---|\n| 0 | 0.5 |\n| 2.5 | 0.02 |\n",
    "other metrics": "snr,ber,ser,frames\n0,0.3,0.5,100\n2.5,0.01,0.02,900\n",
    "one digitised curve": "ser,\nX,Y\n0,0.5\n2.5,0.02\n",
    "units between spaces": "SNR (dB) ser\n0 0,5\n2,5 0,02\n",
    "units": "snr,ser\n[dB],-\n0,0.5\n2.5,0.02\n",
    "limits": "snr,ser,ser_low,SER upper\n0,0.5,0.4,0.6\n2.5,0.02,0.01,0.03\n",
    "percent in the heading": "snr,ser (%)\n0,50\n2.5,2%\n",
    "a bare percent sign": "snr,ser in %\n0,50\n2.5,2\n",
    "percent in the units": "snr,ser\ndB,%\n0,50\n2.5,2\n",
    "swapped": "ser,SNR (dB)\n0.5,0\n0.02,2.5\n",
    "no first x": "snr,ser\nn/a,0.7\n0,0.5\n2.5,0.02\n",
    "gaps": "snr,ser\n-5,\n0,50%\n1,n/a\n2.5,2%\n",
}


@pytest.mark.parametrize("name", TABLES)
def test_overlay_tables(tmp_path, name):
    (tmp_path / "ser.csv").write_bytes(TABLES[name].encode())
    (points,) = read_overlay(Overlay(file=str(tmp_path / "ser.csv")), False)
    assert (points.legend, points.x, points.y) == ("ser", (0, 2.5), (0.5, 0.02))


def test_a_number_may_head_a_column_beside_a_nameless_index(tmp_path):
    (tmp_path / "a.csv").write_text(",snr,0.002\n0,0,0.5\n1,2.5,0.02\n")
    (points,) = read_overlay(Overlay(file=str(tmp_path / "a.csv")), False)
    assert (points.legend, points.x, points.y) == ("0.002", (0, 2.5), (0.5, 0.02))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("snr,ser\n0,0,5\n", ":2: more cells than headings"),
        ("snr,ser\n0,0.5\n1,O.2\n", ":3: `O.2` is not a number"),
        ("snr,ser\nO,0.5\n1,0.2\n", ":2: `O` is not a number"),
        ("snr,ser\n1,0.2\n#DIV/0!,0.1\n", ":3: `#DIV/0!` is not a number"),
        ("0,0,5\n2,0,1\n", "add a row of headings"),
        ("", "no rows of numbers"),
        ("0.5,0\n0.1,10\n", "column 2 exceeds 1.* add a row of headings"),
        ("A,B,C,D\n0,0.4,5,0.5\n", "`C`. exceeds 1.* `x` and `y`, from: A, B, C, D"),
        ("SNR,BER_ZF,BER_MMSE\n0,0.2,0.1\n", "no column .* `ser`. Set the overlay's `x` and `y`"),
        ("   snr  ser\n0    0  0.5\n", ":2: more cells than headings"),
        ("SNR,exact,high SNR\n0,0.4,0.5\n", "could each be x"),
        ("SNR,frames\n0,100\n", "no column .* `ser`"),
        ("SNR 1,SNR 2,SER\n0,3,0.1\n", "could each be x. Set the overlay's `x` and `y`"),
    ],
)
def test_unusable_overlays(tmp_path, text, message):
    (tmp_path / "a.csv").write_text(text)
    with pytest.raises(relaysim.ConfigError, match=message):
        read_overlay(Overlay(file=str(tmp_path / "a.csv")), False)


@pytest.fixture
def read(tmp_path):
    def curves(text, metric="ser", axis="snr_db", **overlay):
        (tmp_path / "a.csv").write_text(text)
        given = Overlay(file=str(tmp_path / "a.csv"), **overlay)
        found = read_overlay(given, False, FigureSettings(metric=metric, x=axis))
        return {points.legend: (points.x, points.y) for points in found}

    return curves


ROWS = "0,0.4,5,0.5\n10,0.1,15,0.2\n20,0.01,25,0.03\n,,35,0.004\n"
MMSE, ZF = ((0, 10, 20), (0.4, 0.1, 0.01)), ((5, 15, 25, 35), (0.5, 0.2, 0.03, 0.004))


@pytest.mark.parametrize(
    "head",
    [
        "MMSE,,ZF,\nX,Y,X,Y",
        "MMSE,,ZF\nSNR (dB),SER,SNR (dB),SER",
        "MMSE,,ZF,",
        "MMSE,,ZF",
        "SNR,MMSE,SNR,ZF",
        "SNR,MMSE,SNR.1,ZF",
        "snr_mmse,MMSE,snr_zf,ZF",
        "x1,MMSE,x2,ZF",
        "dB,MMSE,dB,ZF",
        "# SNR MMSE SNR ZF",
    ],
)
def test_each_curve_may_have_its_own_x(read, head):
    assert read(f"{head}\n{ROWS}") == {"MMSE": MMSE, "ZF": ZF}
    assert read(f"{head}\n{ROWS}", y="zf") == {"ZF": ZF}


@pytest.mark.parametrize(
    "text",
    [
        "MMSE,SNR,ZF,SNR\n0.4,0,0.5,5\n0.1,10,0.2,15\n0.01,20,0.03,25\n,,0.004,35\n",
        "SNR;MMSE;;SNR;ZF\n0;0,4;;5;0,5\n10;0,1;;15;0,2\n20;0,01;;25;0,03\n;;;35;0,004\n",
        "scheme,snr,ser\nMMSE,0,.4\nMMSE,10,.1\nMMSE,20,.01\n"
        "ZF,5,.5\nZF,15,.2\nZF,25,.03\nZF,35,.004\n",
        f"MMSE,,ZF,\nX,Y,X,Y\n{ROWS}".replace(",", "\t"),
    ],
    ids=["y first", "a spacer", "one row a point", "tabs"],
)
def test_other_arrangements_of_two_curves(read, text):
    assert read(text) == {"MMSE": MMSE, "ZF": ZF}


def test_a_named_x_keeps_to_its_own_curves(read):
    assert read(f"snr_a,MMSE,snr_b,ZF\n{ROWS}", x="snr_b") == {"ZF": ZF}
    assert read(f"A,B,C,D\n{ROWS}", x="C", y="D") == {"D": ZF}


def test_digitised_curves_may_be_named_by_numbers(read):
    assert read(f"0.002,,0.01,\nX,Y,X,Y\n{ROWS}") == {"0.002": MMSE, "0.01": ZF}


def test_a_heading_that_mentions_the_snr_may_still_be_a_curve(read):
    found = read("SNR,exact,high-SNR limit\n0,0.4,0.5\n10,0.1,0.2\n")
    assert found == {"exact": ((0, 10), (0.4, 0.1)), "high-SNR limit": ((0, 10), (0.5, 0.2))}


SIMULATOR_LOG = """[metadata]
command=aff3ct -K 10 -N 20
[trace]
# Simulation parameters:
#    ** Info. bits = 10
# ---------------------||---------------------------------||---------------------
#  Signal Noise Ratio  ||   Bit and Frame Error Rates     ||  Global throughput
# ----------|----------||----------|----------|-----------||----------|----------
#     Es/N0 |    Eb/N0 ||      FRA |      BER |       FER ||  SIM_THR |    ET/RT
#      (dB) |     (dB) ||          |          |           ||   (Mb/s) | (hhmmss)
# ----------|----------||----------|----------|-----------||----------|----------
      -2.01 |     1.00 ||      104 | 9.17e-02 |  1.00e+00 ||    4.995 | 00h00'00
      -1.01 |     2.00 ||      950 | 6.00e-03 |  1.10e-01 ||   13.699 | 00h00'01
# End of the simulation.
"""


def test_a_simulator_s_log_gives_the_figure_s_metric_over_its_axis(read):
    assert read(SIMULATOR_LOG, "ber", "ebn0_db") == {"BER": ((1, 2), (0.0917, 0.006))}
    with pytest.warns(UserWarning, match="`Eb/N0`. is drawn as it is on an axis of the SNR"):
        assert read(SIMULATOR_LOG, x="Eb/N0", y="FER") == {"FER": ((1, 2), (1, 0.11))}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Eb/N0 (dB),Theirs\n0,0.5\n", "drawn as it is on an axis of the SNR"),
        ("Theirs,EbNo\n0.5,0\n", "column 2 .* drawn as it is"),
        ("SNR (linear),Theirs\n1,0.5\n", "drawn as it is"),
        ("snr a b\n0 0.5 0.4\n5     0.1\n", ":3: spaces do not say which cells"),
        ("snr,SER,std\n0,0.5,0.01\n", "`std`. is drawn as `ser` too"),
    ],
)
def test_a_doubtful_reading_is_never_silent(read, text, message):
    with pytest.warns(UserWarning, match=message):
        read(text)


COUNTERS = """EbNo [dB] | BER | bit errors | num bits | runtime [s]
0 | 0.1 | 9000 | 90000 | 2.5
4 | 0.01 | 900 | 90000 | 0.2
"""


def test_counters_are_not_curves(read):
    assert read(COUNTERS, "ber", "ebn0_db") == {"BER": ((0, 4), (0.1, 0.01))}
    assert list(read(COUNTERS, "ber", "ebn0_db", y="num bits")) == ["num bits"]


@pytest.mark.parametrize(
    ("headings", "metric", "drawn"),
    [
        ("SNR,outage,SER", "ser", ["SER"]),
        ("SNR,outage,SER", "outage", ["outage"]),
        ("SNR,ZF (BER),ZF (SER)", "ser", ["ZF (SER)"]),
        ("SNR,BER_ZF,serZF", "ser", ["serZF"]),
        ("SNR,BER_ZF,BER_MMSE", "ber", ["BER_ZF", "BER_MMSE"]),
        ("SNR,Bit error rate,FER", "coded_bler", ["FER"]),
        ("SNR,Sum rate [bit/s/Hz],MSE", "sum_rate", ["Sum rate [bit/s/Hz]"]),
        ("SNR,6 bits,4x4", "ser", ["6 bits", "4x4"]),
        ("SNR,no CSI errors,numErrors", "ser", ["no CSI errors"]),
        (",MMSE,ZF", "ser", ["MMSE", "ZF"]),
    ],
)
def test_only_the_figure_s_metric_is_drawn(read, headings, metric, drawn):
    assert list(read(f"{headings}\n0,0.4,0.5\n5,0.1,0.2\n", metric)) == drawn


def test_a_figure_of_the_required_snr_takes_decibels(tmp_path):
    (tmp_path / "a.csv").write_text("bits,SNR for an SER of 1%\n2,24\n4,21.5\n")
    figure = FigureSettings(kind="required_snr", x="index_bits", target=0.01)
    (points,) = read_overlay(Overlay(file=str(tmp_path / "a.csv")), False, figure)
    assert (points.x, points.y) == ((2, 4), (24, 21.5))


def test_the_vectors_of_a_mat_file(tmp_path):
    def curves(**overlay):
        found = read_overlay(Overlay(file=str(tmp_path / "a.mat"), **overlay), False)
        return {points.legend: (points.x, points.y) for points in found}

    snr, both = (0, 10, 20), np.array([MMSE[1], [0.5, np.nan, 0.03]])
    workspace = {"BER": both[0] / 2, "H": 1j * np.eye(3), "Nt": 4, "numErrors": [400, 100, 10]}
    savemat(tmp_path / "a.mat", workspace | {"SER": both, "SNRdB": snr})
    assert curves() == {"SER 1": MMSE, "SER 2": ((0, 20), (0.5, 0.03))}
    savemat(tmp_path / "a.mat", {"p": snr, "q": ZF[0], "MMSE": MMSE[1], "ZF": ZF[1]})
    assert curves(x="q") == {"ZF": ZF}
    with pytest.raises(relaysim.ConfigError, match="`x` and `y` to its vectors: p, q, MMSE, ZF"):
        curves()


@pytest.mark.parametrize(
    ("name", "kind"),
    [("a.fig", "a MATLAB figure"), ("a.XLSX", "a spreadsheet"), ("a.pkl", "a binary .pkl file")],
)
def test_other_formats_are_named(tmp_path, name, kind):
    (tmp_path / name).write_bytes(bytes(range(1, 9)) + bytes(8))
    with pytest.raises(relaysim.ConfigError, match=f"{name} is {kind}. Save"):
        read_overlay(Overlay(file=str(tmp_path / name)), False)


def test_naming_a_column_of_a_file_without_headings(read):
    with pytest.raises(relaysim.ConfigError, match="no row of headings to find `ser` in"):
        read("0,0.5\n", y="ser")


@given(
    st.lists(st.lists(st.floats(1e-9, 0.9), min_size=3, max_size=3), min_size=1, max_size=4),
    st.sampled_from([" ", ",", "\t", ";"]),
)
def test_whatever_numpy_savetxt_writes_is_read_back(tmp_path_factory, curves, delimiter):
    path, names = tmp_path_factory.mktemp("savetxt") / "a.txt", "abcd"[: len(curves)]
    header = delimiter.join(["snr", *names])
    np.savetxt(path, np.transpose([[-5, 0, 7.5], *curves]), delimiter=delimiter, header=header)
    found = read_overlay(Overlay(file=str(path)), False)
    assert [(p.legend, p.x, list(p.y)) for p in found] == [
        (name, (-5, 0, 7.5), curve) for name, curve in zip(names, curves, strict=True)
    ]


def test_what_was_read_can_be_told(tmp_path):
    (tmp_path / "a.csv").write_text(f"SNR,MMSE,SNR,ZF\n{ROWS}")
    said = describe_points(read_overlay(Overlay(file=str(tmp_path / "a.csv")), False)[1])
    assert said.startswith("ZF: 4 points from (5, 0.5) to (35, 0.004)")


def test_a_column_of_names_may_stand_behind_the_values(tmp_path):
    (tmp_path / "a.csv").write_text("SNR,SER,scheme\n0,0.2,a\n10,0.02,a\n0,0.3,b\n10,0.03,b\n")
    found = read_overlay(Overlay(file=str(tmp_path / "a.csv")), False)
    assert [(p.legend, p.y) for p in found] == [("a", (0.2, 0.02)), ("b", (0.3, 0.03))]
    (tmp_path / "a.csv").write_text("SNR,SER,remark\n0,0.2,ok\n10,0.02,ok\n20,0.002,slow\n")
    assert len(read_overlay(Overlay(file=str(tmp_path / "a.csv")), False)) == 1


@pytest.mark.parametrize(("users", "snrs"), [([2, 3], (0, 5)), ([2, 3], (5,)), ([2], (0, 5))])
def test_our_own_csv_gives_each_curve_under_its_label(tmp_path, users, snrs):
    found = relaysim.simulate(
        scheme="svd_zf", users=users, snr_db=snrs, realizations=10, engine="numpy"
    )
    (tmp_path / "data.csv").write_bytes(to_csv(found, "first"))
    overlay = Overlay(file=str(tmp_path / "data.csv"))
    curves = read_overlay(overlay, False, FigureSettings(metric="ber"))
    assert [(p.legend, p.x, p.y) for p in curves] == [
        (curve.curve.item(), snrs, tuple(curve.values)) for curve in found.ber
    ]


def test_curves_that_no_names_tell_apart_are_not_joined_silently(read):
    with pytest.warns(UserWarning, match="several values at one x"):
        read("users,SNR,SER\n2,0,0.2\n2,10,0.02\n4,0,0.3\n4,10,0.03\n", y="SER")


def test_every_overlay_has_a_legend_entry_and_a_look_of_its_own(tmp_path):
    files = [tmp_path / "a.csv", tmp_path / "b.csv"]
    files[0].write_text("SNR,SVD-ZF,A,B,C,D\n0,0.5,0.4,0.3,0.2,0.1\n")
    files[1].write_text("SNR,A,E\n0,0.45,0.05\n")
    found = relaysim.simulate(scheme="svd_zf", snr_db=0, realizations=100, engine="numpy")
    ax = Figure().subplots()
    relaysim.plot(found, overlays=files, ax=ax, legend="lower_left")
    legend = ax.get_legend()
    assert [text.get_text() for text in legend.get_texts()] == [
        *("SVD-ZF", "SVD-ZF (a.csv)", "A (a.csv)", "B", "C", "D", "A (b.csv)", "E")
    ]
    assert len({(line.get_marker(), line.get_color()) for line in legend.legend_handles}) == 8
