"""The same channels, from other tools' containers and in their layouts."""

import zipfile
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io
from hypothesis import given
from hypothesis import strategies as st

from relaysim import ConfigError
from relaysim.channels.files import Reading, recorded_from
from relaysim.files.array_files import read_arrays
from tests.support import ROOT, gaussian

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

SIZES = (4, 3, 2)
RNG = np.random.default_rng(0)
H1, H2 = gaussian(RNG, 35, 3, 4), gaussian(RNG, 35, 2, 3)
OCTAVE_FILES = [
    f"{kind}_{format}.mat"
    for kind in ("plain", "struct", "cells", "struct_array", "grid", "pair", "parts")
    for format in ("v7", "hdf5")
] + ["plain_v6.mat", "single.h5"]


def read(arrays, sizes=SIZES, side="auto", names=None, axes=None):
    arrays = read_arrays(arrays) if isinstance(arrays, Path) else arrays
    layouts = (("H1", axes), ("H2", axes)) if axes else ()
    return recorded_from(arrays, "f", Reading(sizes, side, tuple((names or {}).items()), layouts))


def same(recorded, first=H1, second=H2):
    return np.array_equal(recorded.true[0], first) and np.array_equal(recorded.true[1], second)


def check_octave_file(path):
    found = read(path, names={"H1": "H{1}", "H2": "H{2}"} if "pair" in path.name else None)
    for hop, (rows, columns) in zip(found.true, ((3, 4), (2, 3)), strict=True):
        n, r, c = np.ogrid[1:13, 1 : rows + 1, 1 : columns + 1]
        np.testing.assert_allclose(hop, np.exp(1j * (r + 3 * c + r * c * n**2 / 7)), atol=1e-6)
    assert len(set(found.drops)) == (2 if "grid" in path.name else 12)


@pytest.fixture(scope="module")
def octave(tmp_path_factory):
    folder = tmp_path_factory.mktemp("octave")
    with zipfile.ZipFile(ROOT / "tests" / "data" / "octave.zip") as archive:
        archive.extractall(folder)
    return folder


@pytest.mark.parametrize("name", OCTAVE_FILES)
def test_files_that_octave_wrote(octave, name):
    check_octave_file(octave / name)


@pytest.mark.parametrize("name", ["text.mat", "binary.mat", "zipped.mat"])
def test_octave_s_own_formats_are_named_with_the_fix(octave, name):
    with pytest.raises(ConfigError, match=f"{name} is .*Octave.* `save -v7 {name}`"):
        read(octave / name)


@pytest.mark.parametrize("name", ["a.h5", "a.hdf5", "a.mat"])
def test_h5py_s_axes_are_never_reversed(tmp_path, name):
    square = gaussian(np.random.default_rng(1), 2, 20, 3, 3)
    with h5py.File(tmp_path / name, "w") as file:
        file["run/H1"], file["run/H2"], file["run/title"] = *square, "text"
    assert same(read(tmp_path / name, (3, 3, 3)), *square)


def test_a_dangling_link_is_named_and_left_out(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["H1"], file["H2"] = H1, H2
        file["raw"], file["latest"] = h5py.ExternalLink("gone.h5", "/"), h5py.SoftLink("/gone")
    with pytest.warns(UserWarning, match="a.h5: ignoring (raw|latest), which cannot be read"):
        assert same(read(tmp_path / "a.h5"))


@pytest.mark.parametrize("fields", ["r i", "real imag", "I Q"])
@pytest.mark.parametrize("kind", ["int16", "float16"])
def test_complex_numbers_as_pairs_of_any_type(tmp_path, fields, kind):
    pairs = np.array([(3, -4), (2047, 1)], [(field, kind) for field in fields.split()])
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["H"] = pairs
    np.save(tmp_path / "H.npy", pairs)
    for name in ("a.h5", "H.npy"):
        assert read_arrays(tmp_path / name)["H"].tolist() == [3 - 4j, 2047 + 1j]


def test_structs_and_cells_in_matlab_s_version_7_3(tmp_path):
    def put(group, name, array):
        group[name] = np.ascontiguousarray(array.T).view([("real", "f8"), ("imag", "f8")])
        group[name].attrs["MATLAB_class"] = np.bytes_("double")
        return group[name].ref

    with h5py.File(tmp_path / "a.mat", "w", userblock_size=512) as file:
        put(file, "ch/H1", np.moveaxis(H1, 0, -1))
        cells = [put(file, f"#refs#/{n}", matrix) for n, matrix in enumerate(H2)]
        file["ch/H2"] = np.array([cells], h5py.ref_dtype)
        file["ch/note"] = np.array([[104], [105]], "u2")
        file["ch/note"].attrs["MATLAB_class"] = np.bytes_("char")
    assert same(read(tmp_path / "a.mat"))


@pytest.mark.parametrize(
    ("real", "imaginary"),
    [
        ("{}_re", "{}_im"),
        ("{}Real", "{}Imag"),
        ("{}r", "{}i"),
        ("re_{}", "im_{}"),
        ("{}", "{}_imag"),
    ],
)
def test_real_and_imaginary_parts_apart(real, imaginary):
    arrays = {}
    for name, hop in (("H1", H1), ("H2", H2)):
        arrays |= {real.format(name): hop.real, imaginary.format(name): hop.imag}
    assert same(read(arrays))


def test_real_and_imaginary_parts_along_an_axis():
    arrays = {k: np.stack([h.real, h.imag], -1) for k, h in (("H1", H1), ("H2", H2))}
    assert same(read(arrays, axes="drop rx tx complex"))
    with pytest.warns(UserWarning, match="taken for the real and imaginary parts"):
        assert same(read(arrays))


def test_other_names_and_ignored_arrays(tmp_path):
    scipy.io.savemat(tmp_path / "a.mat", {"G": H1, "s": {"F": H2, "H0": H2}, "Nt": 4})
    with pytest.raises(ConfigError, match=r"it holds G, s.F, s.H0, Nt. .*channel_arrays: \{H1:"):
        read(tmp_path / "a.mat")
    with pytest.warns(UserWarning, match=r"ignoring s.H0\. "):
        assert same(read(tmp_path / "a.mat", names={"H1": "G", "H2": "s.F"}))
    with pytest.raises(ConfigError, match=r"could be H1: a\.H1, b\.H1"):
        read({"a.H1": H1, "b.H1": H1, "H2": H2})
    with pytest.raises(ConfigError, match="needs an array named Ghat"):
        read({"H1": H1, "H2": H2}, names={"H1_est": "Ghat"})


def in_drops(hop):
    return hop.reshape(7, 5, *hop.shape[1:])


LAYOUTS = {
    "Sionna": (lambda h: h[:, None, :, None, :, None, None], 35),
    "Sionna, a receiver for each user": (lambda h: h[:, :, None, None, :, None, None], 35),
    "Sionna with subcarriers": (
        lambda h: np.moveaxis(in_drops(h), 1, -1)[:, None, :, None, :, None],
        7,
    ),
    "QuaDRiGa": (lambda h: np.moveaxis(h, 0, -1)[:, :, None], 35),
    "DeepMIMO": (lambda h: np.moveaxis(in_drops(h), 1, -1), 7),
    "subcarriers before the antennas": (in_drops, 7),
    "a spare axis": (lambda h: h[None, :, None, None], 35),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_layouts(name):
    arrange, drops = LAYOUTS[name]
    found = read({"H1": arrange(H1), "H2": arrange(H2)})
    assert same(found)
    assert np.array_equal(found.drops, np.arange(35) * drops // 35)


def test_quadriga_s_layout_is_known_where_all_lengths_are_equal():
    square = gaussian(np.random.default_rng(1), 2, 6, 6, 6)
    arrays = dict(zip(("H1", "H2"), np.moveaxis(square, 1, -1)[:, :, :, None], strict=True))
    assert same(read(arrays, (6, 6, 6)), *square)


@pytest.mark.parametrize("arrange", [np.array, np.transpose])
def test_a_squeezed_single_user(arrange):
    assert same(read({"H1": H1, "H2": arrange(H2[:, 0])}, (4, 3, 1)), H1, H2[:, :1])


@pytest.mark.parametrize("fixed", [H1[0], H1[:1], H1[0, ..., None]])
@pytest.mark.parametrize("axes", [None, "drop rx tx"])
def test_one_fixed_first_hop_leaves_the_rows_independent(fixed, axes):
    found = read({"H1": fixed, "H2": H2}, axes=axes if fixed.ndim == 2 else None)
    assert same(found, H1[[0] * 35], H2)
    assert np.array_equal(found.drops, np.arange(35))


def test_a_hop_may_be_fixed_within_each_drop():
    assert same(read({"H1": H1[:7], "H2": in_drops(H2)}), np.repeat(H1[:7], 5, axis=0), H2)


def test_an_axis_that_may_hold_paths_is_never_guessed_silently():
    arrays = {k: in_drops(h).transpose(2, 3, 1, 0) for k, h in (("H1", H1), ("H2", H2))}
    with pytest.warns(UserWarning, match="`channel_axes: rx tx path drop` to add them up"):
        assert same(read(arrays))
    with pytest.warns(UserWarning, match="mean power"):
        summed = read(arrays, axes="rx tx path drop")
    np.testing.assert_allclose(summed.true[0], in_drops(H1).sum(axis=1))


@pytest.mark.parametrize(
    ("shape", "sizes", "axes", "message"),
    [
        ((9, 3, 3, 3), (3, 3, 3), None, "`drop rx tx subcarrier` or as .* Set `channel_axes`"),
        ((9, 2, 3), (3, 1, 1), None, r"call for \(n, 1, 3\) or \(1, 3, n\)"),
        ((9, 4, 3), SIZES, None, "name them, as in `channel_axes:"),
        ((9, 4, 3), SIZES, "drop rx tx", "not `drop rx tx` with 3 along rx and 4 along tx"),
        ((0, 3, 4), SIZES, None, "is empty"),
    ],
)
def test_shapes_that_are_ambiguous_or_wrong(shape, sizes, axes, message):
    with pytest.raises(ConfigError, match=message):
        read({"H1": np.ones(shape, complex), "H2": np.ones(shape, complex)}, sizes, axes=axes)


@given(st.permutations(range(4)))
def test_named_axes_may_come_in_any_order(order):
    axes = " ".join(("drop", "time", "rx", "tx")[n] for n in order)
    arrays = {"H1": in_drops(H1).transpose(order), "H2": in_drops(H2).transpose(order)}
    assert same(read(arrays, axes=axes))
