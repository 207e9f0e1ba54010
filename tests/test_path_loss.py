"""Files with path loss or drops give the result of the clean file with the same channels."""

import numpy as np
import pytest

import relaysim
from relaysim.study.build import curves_from_keywords
from tests import channel_traces as traces
from tests.support import agrees, gaussian

pytestmark = pytest.mark.filterwarnings("ignore:.*mean power", "ignore:.*independent")

SIZES = {"bs_antennas": 3, "relay_antennas": 3, "users": 3, "engine": "numpy"}
RUN = SIZES | {"realizations": 400, "index_bits": 2, "error_variance": 0.01}
H1, H2 = gaussian(np.random.default_rng(0), 2, 1000, 3, 3)
CLEAN = {"H1": H1, "H2": H2}
SCALE_FREE = [
    *("relay_mmse", "relay_mmse_hop2", "relay_zf_mmse", "svd_zf", "svd_rzf", "joint_mmse"),
    *("sr_closed_form", "sr_constructive"),
]


class Spy(relaysim.Scheme):
    """Reports, as its iterations, the last user's error variance as it was told."""

    def design(self, batch, noise):
        told = batch.link.hop2.error_covariance[-1, -1].real
        return relaysim.Design(precoder=np.eye(3), relay=np.zeros((3, 3)), iterations=told)


@pytest.mark.parametrize(("loss_db", "schemes"), [(80, "relay_mmse"), (140, SCALE_FREE)])
def test_path_loss_and_as_much_more_snr_change_nothing(loss_db, schemes):
    lossy = {name: hop * 10 ** (-loss_db / 20) for name, hop in CLEAN.items()}
    clean = relaysim.simulate(channels=CLEAN, scheme=schemes, snr_db=20, **RUN)
    found = relaysim.simulate(channels=lossy, scheme=schemes, snr_db=20 + loss_db, **RUN)
    np.testing.assert_allclose(found.ser.values, clean.ser.values, rtol=0.01)


def test_normalising_makes_every_scheme_blind_to_path_loss():
    common = RUN | {"scheme": ["sr", "relay_mmse"], "snr_db": 20, "normalise_channels": True}
    found = relaysim.simulate(channels={"H1": 3.7e-5 * H1, "H2": 2e-7 * H2}, **common)
    clean = relaysim.simulate(channels=CLEAN, **common)
    assert np.array_equal(found.symbol_errors, clean.symbol_errors)
    assert agrees(found, "ser", relaysim.simulate(**common | {"realizations": 8000}).ser.values)


class Missed(relaysim.Metric):
    """The power of each user's estimation error."""

    per_user = True

    def measure(self, blocks):
        return np.mean(np.abs(blocks.h2 - blocks.batch.h2) ** 2, axis=-1)


def test_the_error_variance_is_a_share_of_each_user_s_own_power():
    gains = 10 ** (np.array([0, -15, -30]) / 10)
    channels = {"H1": H1, "H2": np.sqrt(gains)[:, None] * H2}
    found = relaysim.simulate(
        channels=channels, scheme=Spy, metrics=Missed, snr_db=20, realizations=1000, **SIZES
    )
    np.testing.assert_allclose(found.user_missed.values[0, 0] / gains, 0.002, rtol=0.08)
    assert found.iterations.item() == pytest.approx(0.002 * gains[-1])


def test_the_error_variance_is_a_share_of_each_drop_s_own_power():
    gains = 10 ** np.linspace(0, -4, 8)
    first, second = (np.moveaxis(hop.reshape(8, 125, 3, 3), 1, -1) for hop in (H1, H2))
    channels = {"H1": first, "H2": np.sqrt(gains)[:, None, None, None] * second}
    found = relaysim.simulate(
        channels=channels, scheme=Spy, metrics=Missed, snr_db=20, realizations=1000, **SIZES
    )
    assert found.group_blocks.values[0, 0, :9].tolist() == [125] * 8 + [0]
    by_drop = found.group_sums.isel(curve=0, snr_db=0, group=slice(8)) / 125 / gains
    np.testing.assert_allclose(by_drop.sel(tally="missed") / 3, 0.002, rtol=0.2)
    np.testing.assert_allclose(by_drop.sel(tally="iterations"), 0.002, rtol=0.2)


def test_drops_with_their_own_powers_give_the_same_bits_however_a_run_is_split(tmp_path):
    gains = 10 ** np.random.default_rng(1).uniform(-2, 0, (25, 1, 1, 1))
    channels = {"H1": H1.reshape(25, 40, 3, 3), "H2": gains * H2.reshape(25, 40, 3, 3)}
    common = RUN | {"channels": channels, "snr_db": 30, "scheme": "sr_closed_form"}
    common |= {"codebook": "msc", "msc_candidates": 8, "msc_experiments": 100}
    relaysim.simulate(**common | {"realizations": 170}, cache=tmp_path)
    continued = relaysim.simulate(**common, cache=tmp_path)
    assert np.array_equal(continued.group_sums, relaysim.simulate(**common).group_sums)
    assert continued.drops.item() == 10


def test_names_and_axes_can_be_set(tmp_path):
    np.savez(tmp_path / "a.npz", G=H1.transpose(2, 1, 0), F=H2.transpose(2, 1, 0))
    common = RUN | {"scheme": "svd_zf", "snr_db": 20}
    found = relaysim.simulate(
        channels=tmp_path / "a.npz",
        channel_arrays={"h1": "G", "H2": "F"},
        channel_axes=["tx", "rx", "drops"],
        **common,
    )
    assert np.array_equal(found.group_sums, relaysim.simulate(channels=CLEAN, **common).group_sums)
    with pytest.raises(relaysim.ConfigError, match=r"`channel_axes`: .*Did you mean `sionna`"):
        relaysim.simulate(channels=CLEAN, channel_axes="siona", **common)


def test_a_drop_axis_and_the_same_file_flattened_agree():
    common = RUN | {"scheme": ["sr", "relay_mmse"], "snr_db": 20, "realizations": 800}
    layered, flat = (
        relaysim.simulate(channels=traces.both_hops(kind, 0, 3), **common)
        for kind in (traces.subcarriers, traces.drop_by_drop)
    )
    assert np.array_equal(layered.group_sums, flat.group_sums)
    assert (flat.drops == 8).all()


@pytest.mark.parametrize("asked", [None, 130])
@pytest.mark.parametrize(
    ("kind", "drop_of"),
    [
        (traces.subcarriers, lambda row: row // 100),
        (traces.subcarrier_by_subcarrier, lambda row: row % 10),
        (traces.tiled, lambda row: row % 50),
    ],
)
def test_training_and_the_sweep_share_no_drop(kind, drop_of, asked):
    channels = traces.both_hops(kind, 0, 3)
    common = RUN | {"channels": channels, "training_realizations": asked, "realizations": 800}
    (curve,) = curves_from_keywords(common)
    kept = curve.settings.training_realizations
    assert kept >= (asked or 200)
    first = channels["H1"]
    rows = first if first.ndim == 3 else np.moveaxis(first, -1, 1).reshape(-1, 3, 3)
    row_of = {matrix.tobytes(): row for row, matrix in enumerate(rows)}
    swept, trained = (
        [drop_of(row_of[matrix.tobytes()]) for matrix in part.true[0]]
        for part in (curve.recorded(0, 800), curve.recorded(0, kept, training=True))
    )
    assert (len(swept), len(trained)) == (800, kept)
    assert not set(swept) & set(trained)


def test_a_trace_keeps_a_gap_before_its_training_part():
    channels = traces.both_hops(lambda rng, size: traces.gauss_markov(rng, size, 0.95), 0, 3)
    (curve,) = curves_from_keywords(RUN | {"channels": channels, "realizations": 800})
    gap = 200 - curve.settings.training_realizations
    assert 0.95 ** (2 * gap) < 0.2


def test_snrs_are_limited_after_the_gain():
    lossy = {name: 1e-7 * hop for name, hop in CLEAN.items()}
    with pytest.raises(relaysim.ConfigError, match="from -60 to 260 dB"):
        curves_from_keywords(RUN | {"channels": lossy, "snr_db": 270})
    with pytest.raises(relaysim.ConfigError, match=r"`hop1_snr_db`: .* from -60 to 120 dB"):
        curves_from_keywords({"hop1_snr_db": 160})
    trained = {"codebook": "msc", "msc_experiments": 50, "snr_db": 160}
    with pytest.warns(UserWarning, match="leaves an SNR of -120 dB to design the codebook at"):
        curves_from_keywords(RUN | trained | {"channels": lossy})


def test_a_sweep_that_covers_few_of_many_drops_is_told():
    channels = {name: hop.reshape(20, 50, 3, 3) for name, hop in CLEAN.items()}
    with pytest.warns(UserWarning, match="cover only 2 of its 20 independent drops"):
        curves_from_keywords(SIZES | {"channels": channels, "scheme": "svd_zf", "realizations": 99})
