"""A user's own channels and codebooks, in a simulation."""

import json

import h5py
import numpy as np
import pytest
from scipy.io import loadmat, savemat

import relaysim
from relaysim.study.build import curves_from_keywords, load_study
from tests.support import ODD, agrees, gaussian

RNG = np.random.default_rng(0)
TRUE = {"H1": gaussian(RNG, 100, 4, 5), "H2": gaussian(RNG, 100, 3, 4)}
BOTH = TRUE | {f"{name}_est": H + 0.05 * gaussian(RNG, *H.shape) for name, H in TRUE.items()}
RUN = ODD | {"snr_db": 15, "realizations": 80, "index_bits": 2}


def save_v73(path, arrays):
    """Write as MATLAB does: HDF5 behind a header, axes reversed, complex numbers as pairs."""
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, array in arrays.items():
            file[name] = np.ascontiguousarray(array.T).view([("real", "f8"), ("imag", "f8")])
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


WRITERS = {
    "a.npz": lambda path, arrays: np.savez(path, **arrays),
    "v5.mat": savemat,
    "v73.mat": save_v73,
}


@pytest.fixture
def npz(tmp_path):
    def save(**arrays):
        np.savez(tmp_path / "données 1.npz", **arrays)
        return tmp_path / "données 1.npz"

    return save


@pytest.mark.parametrize("arrays", [TRUE, BOTH], ids=["true", "estimates"])
@pytest.mark.parametrize("axis", [0, -1])
@pytest.mark.parametrize("name", WRITERS)
def test_every_format_and_axis_order_gives_the_same_result(tmp_path, npz, name, axis, arrays):
    WRITERS[name](tmp_path / name, {key: np.moveaxis(H, 0, axis) for key, H in arrays.items()})
    found, plain = (
        relaysim.simulate(channels=path, **RUN) for path in (tmp_path / name, npz(**arrays))
    )
    assert np.array_equal(found.group_sums, plain.group_sums)


def test_a_file_for_each_hop_gives_the_same_result_and_a_change_is_recomputed(tmp_path, npz):
    files = {"H1": tmp_path / "a.npy", "h2": str(tmp_path / "b.mat"), "H1_est": npz(**BOTH)}
    savemat(files["h2"], {"G": TRUE["H2"], "K": 3})
    for first in (TRUE["H1"], 1.01 * TRUE["H1"]):
        np.save(files["H1"], first)
        arrays = TRUE | {"H1": first, "H1_est": BOTH["H1_est"]}
        found = relaysim.simulate(channels=[files, arrays], cache=tmp_path / "cache", **RUN)
        assert np.array_equal(*found.group_sums.values)
    assert found.channels[0] == "a.npy + données 1.npz + b.mat"


def test_each_hop_s_file_is_relative_to_its_config_and_is_an_input_of_the_study(tmp_path):
    for folder, scale in (("near", 1), ("far", 0.9)):
        (tmp_path / folder).mkdir()
        for name, hop in TRUE.items():
            np.save(tmp_path / folder / name, scale * hop)
    curves = [
        {"label": folder, "channels": {name: f"{folder}/{name}.npy" for name in TRUE}}
        for folder in ("near", "far")
    ]
    (tmp_path / "a.json").write_text(json.dumps(RUN | {"experiments": {"a": {"curves": curves}}}))
    study = load_study([tmp_path / "a.json"])
    assert set(study.inputs.values()) == set(map(str, tmp_path.glob("*/*.npy")))
    assert np.array_equal(study.curves[0].recorded(0, 80).true[1], TRUE["H2"][:80])
    assert np.array_equal(study.curves[1].recorded(0, 80).true[1], 0.9 * TRUE["H2"][:80])


@pytest.mark.parametrize(
    ("channels", "message"),
    [
        ("a.npy", r"it holds a\. .*`channels: \{H1: a.npy, H2: b.npy\}`"),
        ({"H1": "a.npy"}, "give a file for each hop"),
        ({"H1": "a.npy", "H3": "a.npy"}, "unknown array `H3`"),
        ({"H1": "a.npy", "H2": "b.npy"}, "`channels`: there is no file .*b.npy"),
    ],
)
def test_each_hop_needs_its_file(tmp_path, monkeypatch, channels, message):
    monkeypatch.chdir(tmp_path)
    np.save("a.npy", TRUE["H1"])
    with pytest.raises(relaysim.ConfigError, match=message):
        relaysim.simulate(channels=channels, **RUN)


def test_the_file_s_channels_and_estimates_are_the_ones_used(npz):
    block = relaysim.trace(channels=npz(**BOTH), realization=7, **ODD, index_bits=2)
    assert np.array_equal(block.h1, BOTH["H1"][7])
    assert np.array_equal(block.h2_estimate, BOTH["H2_est"][7])


def test_estimates_drawn_for_a_file_follow_the_model(npz):
    rng, common = (
        np.random.default_rng(1),
        ODD | {"scheme": "relay_mmse", "error_variance": 0.2, "snr_db": 25},
    )
    path = npz(H1=gaussian(rng, 10_000, 4, 5), H2=gaussian(rng, 10_000, 3, 4))
    expected = relaysim.simulate(**common, realizations=60_000).ser.values
    assert agrees(relaysim.simulate(channels=path, **common), "ser", expected, extra=5e-4)


def test_training_never_sees_the_realizations_of_the_sweep(npz):
    settings = RUN | {"codebook": "msc", "msc_candidates": 30, "msc_experiments": 15}
    codebooks, levels = [], []
    for changed in (slice(0, 0), slice(0, 80), slice(80, 100)):
        H1 = TRUE["H1"].copy()
        H1[changed] = H1[changed, ::-1]
        path = npz(H1=H1, H2=TRUE["H2"])
        codebooks.append(relaysim.design_codebook(channels=path, **settings))
        levels.append(
            curves_from_keywords(settings | {"channels": path})[0]
            .recorded(0, 20, training=True)
            .true[0]
        )
    assert np.array_equal(levels[0], TRUE["H1"][80:])
    assert np.array_equal(codebooks[0], codebooks[1])
    assert not np.array_equal(codebooks[0], codebooks[2])


def test_a_changed_file_is_recomputed(npz, tmp_path):
    results = [
        relaysim.simulate(
            channels=npz(H1=H1, H2=TRUE["H2"]), cache=tmp_path / "cache", **RUN
        ).mse.item()
        for H1 in (TRUE["H1"], TRUE["H1"][::-1])
    ]
    assert results[0] != results[1]


@pytest.mark.parametrize(
    ("arrays", "settings", "message"),
    [
        (TRUE, {"realizations": 81}, "Set realizations to at most 80"),
        (TRUE, {"realizations": 101, "scheme": "svd_zf"}, "at most 100"),
        (TRUE, {"codebook": "msc"}, "Set msc_experiments to at most 16"),
        (TRUE, {"users": 2}, r"H2 in .* call for \(n, 2, 4\) or \(2, 4, n\)"),
        ({"H1": TRUE["H1"]}, {}, "needs an array named H2; it holds H1"),
        (TRUE | {"H2": TRUE["H2"][:90]}, {}, "equally many"),
        (TRUE | {"H2": TRUE["H2"] * np.nan}, {}, "NaN"),
        (TRUE | {"H2": np.array([{}])}, {}, "cannot be read"),
    ],
)
def test_unusable_channel_files(npz, arrays, settings, message):
    with pytest.raises(relaysim.ConfigError, match=message):
        relaysim.simulate(channels=npz(**arrays), **RUN | settings)


def test_an_ambiguous_axis_must_be_named(npz):
    H = gaussian(np.random.default_rng(2), 6, 6, 6)
    common = {"channels": npz(H1=H, H2=H), "scheme": "svd_zf"}
    with pytest.raises(relaysim.ConfigError, match="Set `realization_axis` to first or last"):
        relaysim.trace(**common)
    assert np.array_equal(relaysim.trace(**common, realization_axis="last").h1, H[..., 0])


def test_unusual_channel_power_gets_a_warning(npz):
    with pytest.warns(UserWarning, match="H1 in données 1.npz has mean power 1.*e-06"):
        relaysim.simulate(
            channels=npz(H1=TRUE["H1"] / np.std(TRUE["H1"]) / 999, H2=TRUE["H2"]), **RUN
        )


@pytest.mark.parametrize("name", ["book.npz", "book.mat"])
def test_an_exported_codebook_gives_the_same_curve(tmp_path, name):
    entries = relaysim.design_codebook(**ODD, index_bits=2)  # 4 × 4 × 4, yet not ambiguous
    relaysim.save_codebook(tmp_path / name, entries)
    assert np.array_equal(relaysim.load_codebook(tmp_path / name), entries)
    found = relaysim.simulate(codebook=["random", tmp_path / name], **RUN)
    assert np.array_equal(*found.group_sums.values)


def test_matlab_sees_the_entries_along_the_last_axis_and_its_own_files_are_read(tmp_path):
    entries = relaysim.parts.random_codebook(4, 8)
    relaysim.save_codebook(tmp_path / "book.mat", entries)
    assert np.array_equal(loadmat(tmp_path / "book.mat")["codebook"][:, :, 5], entries[5])
    save_v73(tmp_path / "theirs.mat", {"T": np.moveaxis(entries, 0, -1)})
    assert np.array_equal(relaysim.load_codebook(tmp_path / "theirs.mat"), entries)


def test_a_codebook_may_be_a_npy_file(tmp_path):
    np.save(tmp_path / "book.npy", relaysim.design_codebook(**ODD, index_bits=3))
    found = relaysim.simulate(codebook=["random", tmp_path / "book.npy"], **RUN)
    assert np.array_equal(*found.group_sums.values)


def test_unusable_codebooks(npz):
    entries = relaysim.parts.random_codebook(4, 3)
    with pytest.raises(relaysim.ConfigError, match=r"needs 4 entries, but .* has 3"):
        relaysim.simulate(codebook=npz(codebook=entries), **RUN)
    entries[2] *= 1.01
    with pytest.raises(relaysim.ConfigError, match=r"entry 2 .* is not unitary"):
        relaysim.simulate(codebook=npz(codebook=entries), **RUN)
