"""The direct link: combining, the schemes that design for it, and where its channels come from."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from scipy import integrate, optimize, special, stats

import relaysim
from relaysim.common.algebra import energy
from relaysim.link.batch import predicted_link
from relaysim.link.combining import mmse_combiner
from relaysim.parts import at_full_power, relay_covariance, scaled_to
from relaysim.receivers.base import expected_mse
from relaysim.schemes.direct import improved
from relaysim.study.build import curves_from_keywords
from relaysim.transmission.blocks import Blocks
from tests.support import ODD, SCALAR, agrees, batch_of, built_in, gaussian

AWKWARD = ODD | {"direct_gain_db": -4, "tx_correlation": 0.5, "rx_correlation": 0.3}
AWKWARD |= {"error_variance": 0.03, "user_gains_db": [0, -5, 3], "relay_power": 2}
QUICK = ODD | {"engine": "numpy", "snr_db": 12, "realizations": 100, "direct_gain_db": -3}


def designed(name, batch, noise, **options):
    scheme = built_in(name, **options)
    return scheme.design(scheme.prepare(batch), noise)


def combiner(batch, design, noise):
    return mmse_combiner(predicted_link(batch, design.relay, noise), design.precoder)


def combined_law(x, relayed, direct):
    """The chance that a variable-gain relay's SNR plus an exponential one is below x."""

    def below(y):
        z = 2 * np.sqrt(y * (y + 1)) / relayed
        return (
            (1 - z * special.k1(z) * np.exp(-2 * y / relayed)) * np.exp((y - x) / direct) / direct
        )

    return integrate.fixed_quad(below, 0, x, n=40)[0]


@pytest.mark.parametrize("estimator", ["counting", "semi_analytic"])
def test_one_antenna_gives_maximal_ratio_combining(estimator):
    link = SCALAR | {"direct_gain_db": -5, "error_variance": 0, "engine": "numpy"}
    found = relaysim.simulate(
        scheme="relay_mmse", snr_db=[5, 12], estimator=estimator, realizations=4000, **link
    )
    means = [(10 ** (snr / 10), 10 ** ((snr - 5) / 10)) for snr in (5, 12)]

    def ser(mean):
        def integrand(root):
            return 2 * stats.norm.cdf(root) * stats.norm.pdf(root) * combined_law(root**2, *mean)

        return integrate.quad(integrand, 0, 10)[0]

    assert agrees(found, "ser", [ser(mean) for mean in means])
    assert agrees(found, "outage", [combined_law(10, *mean) for mean in means])


def test_the_combiner_is_the_best_linear_estimator_of_simulated_samples():
    batch, noise, _ = batch_of(1, snr_db=12, **AWKWARD)
    other, _, draws = batch_of(5000, seed=1, **AWKWARD)
    design = designed("svd_rzf", batch, noise)
    true = {
        h: getattr(batch, h) + getattr(draws, h) - getattr(other, h) for h in ("h0", "h1", "h2")
    }
    signals = Blocks(batch, design, noise, replace(draws, **true)).signals
    weights = combiner(batch, design, noise)
    for k in range(3):
        heard = np.stack([signals.received[:, k].ravel(), signals.direct[:, k].ravel()], axis=1)
        fitted, residual, *_ = np.linalg.lstsq(heard, draws.symbols[:, k].ravel())
        ours = weights.shrinkage[0, k] * weights.weights[0, k, 0]
        assert ours == pytest.approx(fitted, abs=0.03 * np.abs(fitted).max())
        assert 1 / (1 + weights.sinr[0, k]) == pytest.approx(residual.item() / len(heard), rel=0.04)


@pytest.mark.parametrize("engine", ["numpy", "simd"])
def test_what_is_counted_is_what_the_samples_say(engine):
    batch, noise, draws = batch_of(50, engine, snr_db=15, modulation="16qam", **AWKWARD)
    blocks = Blocks(batch, designed("relay_mmse", batch, noise), noise, draws)
    wrong = batch.link.modulation.decide(blocks.signals.soft) != draws.labels
    assert np.array_equal(blocks.symbol_errors, wrong.sum(axis=-1))
    shrunk = combiner(batch, blocks.design, noise).shrinkage[..., None] * blocks.signals.soft
    assert blocks.counts.squared_error == pytest.approx(energy(shrunk - draws.symbols))


@pytest.mark.parametrize("gain_db", [-20, 0, 15])
def test_joint_mmse_is_no_worse_than_either_path_in_any_block(gain_db):
    batch, noise, _ = batch_of(30, snr_db=15, **AWKWARD | {"direct_gain_db": gain_db})
    without = replace(batch, h0=None)
    relayed = expected_mse(without, designed("joint_mmse", without, noise, rounds=5), noise)
    direct = expected_mse(batch, designed("no_relay", batch, noise), noise)
    designs = [designed("joint_mmse", batch, noise, rounds=5)]
    designs.append(improved(batch, designs[0], noise))
    errors = [np.minimum(relayed, direct), *(expected_mse(batch, d, noise) for d in designs)]
    assert all((after < before + 1e-12).all() for before, after in pairwise(errors))


def test_a_general_optimiser_cannot_improve_on_joint_mmse():
    link = AWKWARD | {"bs_antennas": 2, "relay_antennas": 2, "users": 2, "user_gains_db": [0, -5]}
    batch, noise, _ = batch_of(1, snr_db=10, **link)
    design = designed("joint_mmse", batch, noise, rounds=150)

    def mse(x):
        P, W = x.view(complex).reshape(2, 1, 2, 2)
        P = scaled_to(2, P)
        W, _ = at_full_power(W, relay_covariance(batch, P), batch.link, noise)
        return expected_mse(batch, relaysim.Design(precoder=P, relay=W), noise).item()

    start = np.stack([design.precoder, design.relay]).ravel().view(float)
    assert mse(start) == pytest.approx(expected_mse(batch, design, noise).item())
    assert mse(start) == pytest.approx(optimize.minimize(mse, start).fun, rel=1e-4)


def test_a_nonlinear_scheme_takes_the_second_slot_alone():
    settings = QUICK | {"scheme": ["svd_thp", "decode_forward"], "direct_gain_db": [None, 0]}
    errors = relaysim.unstack(relaysim.simulate(**settings)).symbol_errors
    assert (errors.isel(direct_gain_db=0) == errors.isel(direct_gain_db=1)).all()


@pytest.mark.filterwarnings("ignore:.*(mean power|not independent)")
def test_singular_channels_and_extreme_snrs_give_finite_results():
    rng = np.random.default_rng(0)
    shapes = {"H1": (4, 5), "H2": (3, 4), "H0": (3, 5)}
    arrays = {name: gaussian(rng, 24, *shape) for name, shape in shapes.items()}
    for n, H in enumerate(arrays.values()):
        H[n : n + 3, 1] = H[n : n + 3, 0]
        H[6 + n : 9 + n] = 0
        H[12 + n : 15 + n] *= 1e-12
        H[18 + n : 21 + n, 0] = 0
    found = relaysim.simulate(
        **QUICK | {"realizations": 24, "snr_db": [-30, 20, 100]},
        scheme=["no_relay", "joint_mmse", "svd_zf"],
        channels=arrays,
        error_variance=[0, 0.01],
        options={"rounds": 5},
        metrics=["bicm_rate"],
    )
    for name in ("ser", "mse", "sum_rate", "bicm_rate", "relay_power_used"):
        assert np.isfinite(found[name]).all(), name


class Ones(relaysim.ChannelModel):
    class Options(relaysim.Options):
        with_direct: bool = False

    def draw(self, link, count, rng):
        h1, h2 = rng.gaussian(count, *link.hop1.shape), np.ones((count, *link.hop2.shape))
        h0 = rng.gaussian(count, link.users, link.bs_antennas)
        return relaysim.Channels(h1, h2, h0=h0 if self.options.with_direct else None)


class Halves(relaysim.CsiModel):
    def estimate(self, channels, link, noise, rng):
        return channels.h1 / 2, channels.h2 / 2

    def error_variances(self, link, noise):
        return link.hop1.powers / 4, link.hop2.powers / 4


def test_models_that_know_of_no_direct_link_serve_it_too():
    settings = QUICK | {"scheme": "no_relay", "direct_gain_db": 20}
    block = relaysim.trace(channel_model=Ones, csi=Halves, **settings)
    assert np.allclose(block.h0, np.full((3, 5), 10))
    assert np.allclose(block.h0_estimate, 5)


@pytest.mark.parametrize("model", [{}, {"channel_model": Ones, "options": {"with_direct": True}}])
def test_all_relays_share_one_direct_link(model):
    settings = QUICK | model | {"scheme": "no_relay", "csi": "pilots", "csi_delay": 0.05}
    found = relaysim.simulate(relays=[1, 3], side_info_error=0.3, **settings)
    assert found.mse.values[0] == found.mse.values[1]
    assert (found.relay_power_used == 0).all()


def test_a_file_may_hold_the_direct_link():
    rng = np.random.default_rng(0)
    shapes = {"H1": (4, 5), "H2": (3, 4), "H0": (3, 5)}
    arrays = {name: gaussian(rng, 100, *shape) for name, shape in shapes.items()}
    arrays["H0_est"] = 0.9 * arrays["H0"]
    settings = QUICK | {"scheme": "relay_mmse", "channels": arrays, "direct_gain_db": -20}
    block = relaysim.trace(realization=7, **settings)
    assert np.allclose(block.h0, 0.1 * arrays["H0"][7])
    assert np.allclose(block.h0_estimate, 0.09 * arrays["H0"][7])
    with pytest.warns(UserWarning, match="H0 is read once `direct_gain_db` is set"):
        relaysim.trace(**settings | {"direct_gain_db": None})
    with pytest.raises(relaysim.ConfigError, match="needs an array named H0"):
        relaysim.trace(**settings | {"channels": (arrays["H1"], arrays["H2"])})


@pytest.mark.parametrize(
    ("settings", "message"),
    [({"scheme": "no_relay"}, "needs a direct link"), ({"direct_gain_db": 90}, "over 120 dB")],
)
def test_refusals(settings, message):
    with pytest.raises(relaysim.ConfigError, match=message):
        relaysim.simulate(**settings)


def test_holding_the_second_hops_snr_warns_that_it_holds_the_direct_links_too():
    with pytest.warns(UserWarning, match="direct link's SNR does not follow.*`hop2_gain_db`"):
        curves_from_keywords({"hop2_snr_db": 10, "direct_gain_db": 0})


def test_spectral_efficiency_counts_the_slots():
    found = relaysim.simulate(
        scheme=["relay_mmse", "no_relay"], metrics=["spectral_efficiency"], **QUICK
    )
    assert (found.sum_rate / found.spectral_efficiency).values.ravel() == pytest.approx([2, 1])
