"""Every view holds the numbers that were computed, whichever settings its curves read."""

import csv
import shutil
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import relaysim
from relaysim.naming.printing import tick
from relaysim.results.exports import to_csv
from relaysim.study.build import curves_from_keywords
from tests.support import ROOT, built_in, gaussian
from tests.test_charts import chart, lines

SMALL = {"bs_antennas": 2, "relay_antennas": 2, "users": 2, "engine": "numpy"}
RUN = SMALL | {"snr_db": 12, "realizations": 20}


def backed_off(batch, noise, share):
    base = built_in("relay_mmse")
    design = base.design(base.prepare(batch), noise)
    return replace(design, relay=design.relay * (1 - share))


class Coarse(relaysim.Scheme):
    """It has no side information, yet reads one of its settings."""

    uses_settings = ("gain_bits",)

    def design(self, batch, noise):
        return backed_off(batch, noise, 0.5 ** (self.settings.gain_bits or 9))


class Timid(relaysim.Scheme):
    class Options(relaysim.Options):
        back_off: float | None = None
        tag: str = ""

    def design(self, batch, noise):
        return backed_off(batch, noise, self.options.back_off or 0.02)


class Sounding(relaysim.CsiModel):
    uses_settings = ("pilot_length",)

    @property
    def variance(self):
        return 0.1 / (self.settings.pilot_length or 1)

    def estimate(self, channels, link, noise, rng):
        return channels.h1 + np.sqrt(self.variance) * rng.gaussian(*channels.h1.shape), channels.h2

    def error_variances(self, link, noise):
        return self.variance, 0.0


# For each setting or option: what a curve needs in order to be given it, and its values.
CHOICES = {
    "relays": ({}, [1, 2]),
    "side_info_error": ({}, [0.0, 0.1, 0.3]),
    "gain_bits": ({}, [None, 1, 2]),
    "error_variance": ({}, [0.0, 0.05]),
    "relay_position": ({}, [None, 0.3]),
    "path_loss_exponent": ({"relay_position": 0.6}, [2.0, 4.0]),
    "pilot_length": ({"csi": Sounding}, [None, 2, 8]),
    "back_off": ({"scheme": Timid}, [None, 0.1, 0.3]),
}


@st.composite
def studies(draw):
    """Return two settings, and some curves that set them at random, so that many are coupled."""
    keys = draw(st.permutations(sorted(CHOICES)))[:2]
    curves = {}
    for _ in range(draw(st.integers(2, 5))):
        curve = {"scheme": draw(st.sampled_from(["relay_mmse", Coarse, Timid]))}
        for key in keys:
            needs, values = CHOICES[key]
            if not curves or not needs or draw(st.integers(0, 3)):
                curve |= needs | {key: draw(st.sampled_from(values))}
        if curve.get("relay_position") is None:
            curve.pop("path_loss_exponent", None)
        if curve["scheme"] is Timid:
            curve["options"] = {"back_off": curve.pop("back_off", None)}
        curves[repr(sorted(curve.items()))] = curve
    return keys, list(curves.values())


def sweep_of(key, scheme="relay_mmse", **more):
    curves = [{"scheme": scheme, key: value, **more} for value in CHOICES[key][1]]
    return [key, "error_variance"], curves


PILOTS = sweep_of("pilot_length", csi=Sounding)
GAIN_BITS = sweep_of("gain_bits", Coarse)
NULL_OPTION = (
    ["back_off", "relays"],
    [{"scheme": Timid, "options": {"back_off": value}} for value in (None, 0.1, 0.3)],
)
RELAYS = (
    ["side_info_error", "relays"],
    [
        {"scheme": "relay_mmse", "relays": relays, "side_info_error": error}
        for relays, error in ((1, 0.0), (2, 0.1), (4, 0.3))
    ],
)
PATH_LOSS = (
    ["path_loss_exponent", "error_variance"],
    [
        {"scheme": "relay_mmse", "relay_position": position, "path_loss_exponent": exponent}
        for position, exponent in ((None, 3.0), (0.3, 2.0), (0.6, 4.0))
    ],
)


def matters(curve, key):
    """Return whether a setting bears on a curve, by the model and not by the dataset's record."""
    return {
        "side_info_error": curve.get("relays", 1) > 1,
        "gain_bits": curve["scheme"] is Coarse,
        "path_loss_exponent": curve.get("relay_position") is not None,
        "pilot_length": "csi" in curve,
        "back_off": curve["scheme"] is Timid,
    }.get(key, True)


def coordinates(dataset, key):
    return [None if value != value else value for value in dataset[key].values.tolist()]


def assert_shows(shown, dataset, curves, keys, name=lambda key, value: value):
    """Check a view, given as the set of its (place, MSE): no number is missing or misplaced."""
    stored = dataset.mse.values[:, 0].tolist()
    own = zip(*([name(key, v) for v in coordinates(dataset, key)] for key in keys), strict=True)
    rightful = set()
    for curve, place, value in zip(curves, own, stored, strict=True):
        fixed = [n for n, key in enumerate(keys) if matters(curve, key)]
        found = {(at, y) for at, y in shown if y == value and all(at[n] == place[n] for n in fixed)}
        assert found, (curve, value, shown)
        rightful |= found
    assert shown == rightful


def tick_text(key, value):
    return tick(key, value if value is None or key == "back_off" else float(value))


@settings(max_examples=6)
@given(studies())
@example(PILOTS)
@example(GAIN_BITS)
@example(NULL_OPTION)
@example(RELAYS)
@example(PATH_LOSS)
def test_every_view_holds_exactly_the_dataset_s_numbers(study):
    keys, curves = study
    dataset = relaysim.simulate(curves=curves, **RUN)
    stored = dataset.mse.values[:, 0].tolist()

    for key in keys:
        drawn = chart(dataset, x=key, metric="mse")
        names = drawn.categories
        shown = {
            ((names[int(x)] if names else tick_text(key, x),), y)
            for series in drawn.panels[0].series
            for x, y in zip(series.x, series.y, strict=True)
        }
        assert_shows(shown, dataset, curves, [key], tick_text)

    # A cell's text is rounded, so each curve's number stands in for its MSE.
    serial = dataset.mse.copy(data=[[1.0 + stored.index(value)] for value in stored])
    numbered = dataset.assign(mse=serial)
    drawn = chart(numbered, kind="heatmap", x=keys[0], y=keys[1], metric="mse", columns=1)
    tiles = [tile for panel in drawn.panels for tile in panel.tiles]
    shown = {((drawn.categories[t.x], drawn.rows[t.y]), float(t.text.strip("*‡"))) for t in tiles}
    assert_shows(shown, numbered, curves, keys, tick_text)

    cube = relaysim.unstack(dataset).mse.isel(snr_db=0, drop=True)
    cells = cube.stack(cell=cube.dims).dropna("cell")
    places = zip(*(coordinates(cells, key) for key in cube.dims), strict=True)
    shown = set(zip(places, cells.values.tolist(), strict=True))
    assert_shows(shown, dataset, curves, cube.dims)

    for text in (relaysim.table(dataset, "mse").csv, to_csv(dataset, "e").decode("utf-8-sig")):
        found = [(line["curve"], float(line["mse"])) for line in csv.DictReader(text.splitlines())]
        assert found == list(zip(dataset.curve.values, stored, strict=True))

    merged = relaysim.merge([dataset.isel(curve=[0]), dataset])
    assert merged.mse.values[:, 0].tolist() == list(dict.fromkeys(stored))


@settings(max_examples=3)
@given(studies())
@example(GAIN_BITS)
@example(RELAYS)
def test_a_curve_has_the_same_bits_alone_in_a_sweep_and_from_a_cache(tmp_path_factory, study):
    curves, cache = study[1], tmp_path_factory.mktemp("cache")
    swept = relaysim.simulate(curves=curves, **RUN)
    alone = [relaysim.simulate(**curve, **RUN) for curve in curves]
    relaysim.simulate(**curves[0], cache=cache, **RUN)
    cached = relaysim.simulate(curves=curves, cache=cache, **RUN)
    expected = np.concatenate([run.group_sums.values for run in alone])
    for found in (swept, cached):
        np.testing.assert_array_equal(found.group_sums.values, expected)
    assert relaysim.merge(alone).mse.values.ravel().tolist() == list(
        dict.fromkeys(swept.mse.values.ravel().tolist())
    )


def test_the_training_part_of_a_file_counts_for_a_scheme_that_quantises_the_users_gain(tmp_path):
    rng = np.random.default_rng(0)
    run = RUN | {"scheme": "svd_thp", "user_gain_bits": 2, "cache": tmp_path}
    run["channels"] = {name: gaussian(rng, 200, 2, 2) for name in ("H1", "H2")}
    alone = [relaysim.simulate(training_realizations=n, **run).mse.item() for n in (5, 100)]
    swept = relaysim.simulate(training_realizations=[5, 100], **run | {"cache": None})
    assert alone[0] != alone[1]
    assert (
        lines(chart(swept, x="training_realizations", metric="mse"))["SVD-THP"].y.tolist() == alone
    )


def test_a_baseline_is_level_across_an_option_and_a_coordinate_of_the_user_is_never_ignored():
    found = relaysim.simulate(scheme=[Timid, "svd_zf"], options={"back_off": [0.1, 0.3]}, **RUN)
    level = lines(chart(found.ser, x="back_off"))["SVD-ZF"]
    assert (level.x.tolist(), level.y.tolist()) == ([0.1, 0.3], [found.ser[2].item()] * 2)
    found = found.assign_coords(cost=("curve", [1, 2, 3]))
    assert relaysim.unstack(found, "cost").ser.values.tolist() == found.ser.values.tolist()


@pytest.mark.parametrize(
    ("key", "wanted", "kept"),
    [
        ("seed", 20261229001, [0]),
        ("seed", "20261229002", [1, 2]),
        ("tag", "a-b", [0]),
        ("tag", "ab", [1]),
        ("tag", ["a_b", "AB"], [1, 2]),
        ("modulation", "16-QAM", [0]),
        ("error_variance", 0.1 + 0.2, [0]),
    ],
)
def test_a_selector_finds_its_own_curves_and_no_others(similar, key, wanted, kept):
    text = relaysim.table(similar, only={key: wanted}).csv
    labels = [line["curve"] for line in csv.DictReader(text.splitlines())]
    assert labels == similar.curve.values[kept].tolist()


@pytest.fixture(scope="module")
def similar():
    first = {"seed": 20261229001, "modulation": "16qam", "error_variance": 0.3}
    curves = [first | {"options": {"tag": "a-b"}}, {"options": {"tag": ["ab", "a_b"]}}]
    return relaysim.simulate(scheme=Timid, seed=20261229002, curves=curves, **RUN)


def test_a_value_from_arange_is_the_decimal_that_it_stands_for():
    swept = relaysim.simulate(scheme="svd_zf", error_variance=np.arange(0, 0.35, 0.1), **RUN)
    typed = relaysim.simulate(scheme="svd_zf", error_variance=[0.3, 1 / 3], **RUN)
    merged = relaysim.merge([swept, typed])
    assert merged.error_variance.values.tolist() == [0, 0.1, 0.2, 0.3, 1 / 3]
    assert relaysim.unstack(swept).mse.sel(error_variance=0.3).item() == typed.mse[0].item()


class Magnitude(relaysim.Metric):
    bins = (1.0000001, 1.0000002, 2.0)

    def measure(self, blocks):
        return np.abs(blocks.h1[:, 0, 0])


def test_runs_merge_whichever_of_them_have_a_distribution_and_the_csv_keeps_each_bin():
    runs = [
        relaysim.simulate(scheme=scheme, metrics=metrics, **RUN)
        for scheme, metrics in (("svd_zf", [Magnitude]), ("svd_rzf", [Magnitude]), (Timid, []))
    ]
    for order in ([0, 1, 2], [2, 0, 1], [0, 2, 1]):
        merged = relaysim.merge([runs[n] for n in order])
        assert np.array_equal(merged.magnitude_cdf.sel(curve=["SVD-ZF"]), runs[0].magnitude_cdf)
        assert merged.magnitude_cdf.sel(curve="Timid").isnull().all()
        assert merged.magnitude_bin.values.tolist() == list(Magnitude.bins)
    line = next(csv.DictReader(to_csv(runs[0], "e").decode("utf-8-sig").splitlines()))
    shares = [float(line[f"magnitude_cdf_{edge}"]) for edge in ("1.0000001", "1.0000002", "2")]
    assert shares == runs[0].magnitude_cdf.values.ravel().tolist()


def as_released(dataset):
    """Return a dataset as the second release stored it."""
    return dataset.drop_vars(["settings_read", "time_slots"])


@pytest.mark.parametrize("study", [PILOTS, GAIN_BITS, NULL_OPTION])
def test_a_dataset_without_a_record_is_not_taken_to_ignore_what_a_plug_in_may_read(study):
    (key, _), curves = study
    dataset = as_released(relaysim.simulate(curves=curves, **RUN))
    stored = sorted(dataset.mse.values.ravel())
    for given_ in (dataset, dataset.mse):
        assert sorted(chart(given_, x=key, metric="mse").panels[0].series[0].y) == stored
    assert sorted(relaysim.unstack(dataset).mse.values.ravel()) == stored
    assert sorted(relaysim.merge([dataset, dataset]).mse.values.ravel()) == stored


@pytest.mark.parametrize("sample", ["results_0.1.0.zip", "results_second_release.zip"])
def test_released_datasets_are_drawn_unstacked_and_merged_with_new_ones(sample, tmp_path):
    shutil.unpack_archive(ROOT / "tests" / "data" / sample, tmp_path)
    new = relaysim.simulate(scheme=Timid, options={"back_off": [None, 0.1]}, **RUN)
    for store in (tmp_path / "results").glob("*/data.zarr"):
        old = relaysim.load(store)
        for dataset in (old, relaysim.merge([old, new])):
            kept = dataset.ser.sel(curve=old.curve.values, snr_db=old.snr_db.values)
            np.testing.assert_array_equal(kept, old.ser)
            stored = set(dataset.ser.to_series().dropna())
            cube = relaysim.unstack(dataset[["ser"]]).ser.values
            assert set(cube[np.isfinite(cube)]) == stored
            drawn = chart(dataset, x="index_bits").panels[0].series
            assert {y for series in drawn for y in series.y if y == y} == stored


def test_a_released_curve_is_continued_by_a_later_release(tmp_path):
    shutil.unpack_archive(ROOT / "tests" / "data" / "format_1.zip", tmp_path)
    old = relaysim.load(tmp_path / "data.zarr")
    new = relaysim.simulate(
        scheme="svd_zf", snr_db=77, realizations=20, engine=old.engine[1].item()
    )
    merged = relaysim.merge([old, new.assign_attrs(versions='{"relaysim": "later"}')])
    assert merged.curve.values.tolist() == ["SR", "SVD-ZF"]
    assert merged.mse[1].values.tolist() == [*old.mse[1].values, new.mse.item()]
    with pytest.raises(relaysim.ConfigError, match="differ in their code"):
        relaysim.merge([old, new.assign_attrs(versions=old.versions)])


def test_a_built_in_baseline_without_a_record_is_still_level():
    curves = [{"scheme": "sr", "index_bits": [0, 1], "gain_bits": None}, {"scheme": "svd_zf"}]
    dataset = as_released(relaysim.simulate(curves=curves, **RUN))
    for given_ in (dataset, dataset.ser.to_dataset(), dataset.isel(snr_db=0)):
        cube = relaysim.unstack(given_)
        assert cube.ser.sel(scheme="svd_zf").values.ravel().tolist() == [dataset.ser[2].item()] * 2


def test_a_setting_that_a_dataset_lacks_has_its_default_and_is_not_level():
    run = RUN | {"scheme": "svd_zf"}
    earlier = relaysim.simulate(**run).drop_vars("csi_delay")
    record = earlier.settings_read.item().replace("csi_delay", "")
    earlier = earlier.assign_coords(settings_read=("curve", [record]))
    assert relaysim.unstack(earlier, "csi_delay").csi_delay.values.tolist() == [0]
    later = relaysim.simulate(csi_delay=[0, 0.1], **run)
    merged = relaysim.merge([earlier, later])
    assert merged.curve.values.tolist() == later.curve.values.tolist()
    assert (
        lines(chart(merged, x="csi_delay"))["SVD-ZF"].y.tolist() == later.ser[:, 0].values.tolist()
    )


@pytest.mark.parametrize(
    ("curves", "labels"),
    [
        (
            [{"scheme": "svd_thp", "user_gain_bits": 3}, "svd_zf"],
            ["SVD-THP, user gain bits = 3", "SVD-ZF, exact user gain"],
        ),
        ([{"scheme": Coarse, "gain_bits": 2}, "sr"], ["Coarse", "SR"]),
        (
            [{"scheme": "svd_zf", "csi": "pilots", "pilot_length": 4}, "svd_rzf"],
            ["SVD-ZF, pilots, L = 4", "SVD-RZF, fixed CSI error, fewest pilots"],
        ),
    ],
)
def test_labels_are_those_of_the_second_release(curves, labels):
    found = curves_from_keywords(RUN | {"curves": curves})
    assert [curve.label for curve in found] == labels
