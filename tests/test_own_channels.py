"""A user's channel model and CSI model, and channels given as arrays."""

from dataclasses import replace

import numpy as np
import pytest

import relaysim
from relaysim import parts
from tests.stages import RUN, Miss, Pilots, Scaled, Unit, changed, stage
from tests.support import ODD, SCALAR, agrees, gaussian


class Told(relaysim.Metric):
    def measure(self, blocks):
        return np.full(len(blocks.h1), blocks.link.hop1.error_covariance[0, 0].real)


def test_a_csi_model_may_follow_the_noise_and_schemes_are_told_its_error():
    found = relaysim.simulate(
        scheme="relay_mmse", csi=Pilots, options={"gain": [10, 40]}, metrics=[Miss, Told], **RUN
    )
    expected = 6 / np.outer([10, 40], [10, 100])
    assert found.curve.values.tolist() == ["Relay MMSE, gain = 10", "Relay MMSE, gain = 40"]
    assert agrees(found, "miss", expected)
    assert found.told.values == pytest.approx(expected)


@pytest.mark.parametrize("source", ["arrays", "model"])
def test_without_a_known_line_of_sight_schemes_are_told_the_error_that_there_is(source):
    rng = np.random.default_rng(0)
    given = {"channels": (gaussian(rng, 300, 6, 6), gaussian(rng, 300, 6, 6))}
    given = given if source == "arrays" else {"channel_model": Scaled}
    found = relaysim.simulate(
        scheme="svd_rzf", rician_k=9, error_variance=0.1, metrics=[Miss, Told], **given, **RUN
    )
    assert agrees(found, "miss", 0.1)
    assert found.told.values == pytest.approx(0.1)


def test_random_stages_give_the_same_bits_however_a_run_is_split(tmp_path):
    def dithered(design, batch):
        turn = batch.random(lambda rng, count: rng.uniform(-0.2, 0.2, count))
        return replace(design, user_gain=design.user_gain * np.exp(1j * turn))

    settings = ODD | RUN | {"scheme": changed(dithered), "channel_model": Scaled, "csi": Pilots}
    for count in (1, 130, 1050):
        extended = relaysim.simulate(cache=tmp_path, **settings | {"realizations": count})
    assert extended.identical(relaysim.simulate(**settings | {"realizations": 1050}))
    other = relaysim.simulate(**settings | {"realizations": 1050, "seed": 1})
    assert (other.mse != extended.mse).all()


def test_an_option_of_two_stages_must_be_told_apart():
    settings = RUN | {"scheme": "svd_zf", "channel_model": Scaled, "csi": Pilots, "metrics": Told}
    with pytest.raises(relaysim.ConfigError, match=r"`channel_model\.gain` or `csi\.gain`"):
        relaysim.simulate(options={"gain": 2}, **settings)
    found = relaysim.simulate(options={"csi.gain": [10, 20], "law": "constant"}, **settings)
    assert found["channel_model.gain"].values.tolist() == [1, 1]
    assert found.told.sel(snr_db=10).values * found["csi.gain"].values == pytest.approx(0.6)


def test_arrays_give_what_their_files_give(tmp_path):
    rng = np.random.default_rng(0)
    hops = {"H1": gaussian(rng, 300, 4, 5), "H2": gaussian(rng, 300, 3, 4)}
    books = [parts.random_codebook(4, 4, seed) for seed in (1, 2)]
    np.savez(tmp_path / "hops.npz", **hops)
    relaysim.save_codebook(tmp_path / "book.npz", books[1])
    settings = ODD | RUN | {"index_bits": 2, "gain_bits": None}
    files = relaysim.simulate(
        channels=tmp_path / "hops.npz", codebook=tmp_path / "book.npz", **settings
    )
    arrays = relaysim.simulate(channels=hops, codebook=books, cache=tmp_path, **settings)
    assert np.array_equal(arrays.group_sums[1], files.group_sums[0])
    assert (arrays.mse[0] != arrays.mse[1]).all()
    hops["H1"][:] = gaussian(rng, 300, 4, 5)
    again = relaysim.simulate(channels=hops, codebook=books, cache=tmp_path, **settings)
    assert (again.mse != arrays.mse).all()


def test_a_model_that_seeds_its_own_generator_is_noticed():
    def draw(self, link, count, rng):
        own = np.random.default_rng(0)
        return relaysim.Channels(rng.gaussian(count, 6, 6), gaussian(own, count, 6, 6))

    with pytest.warns(UserWarning, match="Faulty returns the same 100 realizations of H2"):
        relaysim.simulate(scheme="svd_zf", channel_model=stage(Scaled, draw=draw), **RUN)


def test_a_model_that_leaves_its_path_loss_in_is_noticed():
    with pytest.warns(UserWarning, match="Scaled draws H1 .* `hop1_gain_db`"):
        relaysim.simulate(scheme="svd_zf", channel_model=Scaled(gain=1e-3), **RUN)


@pytest.mark.filterwarnings("error::UserWarning")
def test_a_fixed_channel_and_the_config_s_gains_raise_no_doubt():
    relaysim.simulate(scheme="svd_zf", channel_model=Unit, hop1_gain_db=-60, **SCALAR, **RUN)
