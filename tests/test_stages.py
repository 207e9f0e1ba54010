"""Every stage of the link, supplied by a user: what it gets, and what is refused."""

import io
from dataclasses import replace
from typing import Literal

import numpy as np
import pytest
from scipy import io as matlab
from scipy.special import exp1, ndtr

import relaysim
from relaysim import parts
from relaysim.results import exports
from tests.support import ODD, SCALAR, agrees, built_in, gaussian

RUN = {"snr_db": [10, 20], "realizations": 300, "engine": "numpy"}


def changed(change):
    """Return Relay MMSE, with a change to each design."""

    class Changed(relaysim.Scheme):
        def design(self, batch, noise):
            base = built_in("relay_mmse")
            return change(base.design(base.prepare(batch), noise), batch)

    return Changed


def as_functions(design, _):
    return replace(
        design,
        relay=lambda heard: design.relay @ heard,
        receiver=lambda heard: design.user_gain[:, None, None] * heard,
    )


@pytest.mark.parametrize("engine", ["numpy", "simd"])
def test_functions_give_the_errors_of_the_matrices_that_they_apply(engine):
    found = relaysim.simulate(
        scheme=[changed(as_functions), "relay_mmse"], **RUN | {"engine": engine}
    )
    assert np.array_equal(*found.symbol_errors.values)
    for name in ("mse", "relay_power_used"):
        assert np.allclose(*found[name].values)
    assert np.isnan(found.sum_rate[0]).all()
    block = relaysim.trace(scheme=changed(as_functions), engine=engine)
    assert block.relay is None
    assert np.array_equal(np.sign(block.soft_symbols.real), np.sign(block.decisions.real))


@pytest.mark.parametrize("settings", [{}, {"assumed_error_variance": 0.003}])
def test_a_relay_function_is_held_to_the_power_limit(settings):
    loud = changed(lambda d, _: replace(d, relay=lambda heard: 1.15 * d.relay @ heard))
    with pytest.raises(relaysim.SchemeError, match="breaks the relay power limit"):
        relaysim.simulate(scheme=loud, **RUN, **settings)


def test_a_built_in_is_held_to_the_same_power_limit(monkeypatch):
    kind = type(built_in("svd_zf"))
    design = kind.design
    monkeypatch.setattr(
        kind, "design", lambda *given: replace(d := design(*given), relay=1.01 * d.relay)
    )
    with pytest.raises(relaysim.SchemeError, match=r"svd_zf .* breaks the relay power limit"):
        relaysim.simulate(scheme="svd_zf", **RUN)


class Unit(relaysim.ChannelModel):
    def draw(self, link, count, rng):
        ones = np.ones((count, 1, 1))
        return relaysim.Channels(ones, ones, ones, ones)


@pytest.mark.parametrize("estimator", ["counting", "semi_analytic"])
@pytest.mark.parametrize("folding", ["modulo", "receiver"])
def test_a_modulo_receiver_on_a_gaussian_channel(estimator, folding):
    class Shifted(relaysim.Scheme):
        def design(self, batch, noise):
            modulation = batch.link.modulation
            tau = modulation.lattice_period
            how = {"modulo": tau, "user_gain": 32.0}
            if folding == "receiver":
                how = {"receiver": lambda heard: modulation.fold(32 * heard, tau)}
            signal = (batch.symbols - tau * 1j) / 8
            return relaysim.Design(signal=signal, relay=np.full((1, 1), 0.25), **how)

    settings = SCALAR | RUN | {"snr_db": 34, "realizations": 2000, "estimator": estimator}
    if (estimator, folding) == ("semi_analytic", "receiver"):
        with pytest.raises(relaysim.SchemeError, match="estimator: counting"):
            relaysim.simulate(scheme=Shifted, channel_model=Unit, **settings)
        return
    found = relaysim.simulate(scheme=Shifted, channel_model=Unit, **settings)
    # On each axis, the wrong half-periods start at odd multiples of 1/√2 from the symbol.
    edge = np.sqrt(0.5) / np.sqrt((8**2 + 32**2) * 10**-3.4 / 2)
    wrong = 2 * sum((-1) ** n * ndtr(-(2 * n + 1) * edge) for n in range(8))
    assert agrees(found, "ber", wrong)
    if estimator == "semi_analytic":
        assert found.ser.item() == pytest.approx(1 - (1 - wrong) ** 2, rel=1e-9)


class Spoiler(relaysim.SwitchedScheme):
    class Options(relaysim.Options):
        victim: str

    def propose(self, entries, noise):
        batch, link = entries.batch, entries.batch.link  # noqa: F841
        eval(self.options.victim).real *= 2


@pytest.mark.parametrize(
    "victim",
    [
        *(f"batch.{name}" for name in ("h1", "h2", "symbols", "hop1_gram", "hop2_gram")),
        *(f"entries.{name}" for name in ("codebook", "channel", "gram", "turned_hop1")),
        *("batch.hop2_energy", "link.modulation.points", "link.modulation.axes[0]"),
        *("link.hop1.tx_correlation", "link.hop2.error_covariance"),
    ],
)
def test_no_array_that_a_scheme_is_handed_can_be_changed(victim):
    with pytest.raises(relaysim.SchemeError, match=r"(?s)read-only.*A = A\.copy\(\)"):
        relaysim.simulate(scheme=Spoiler(victim=victim), index_bits=1, gain_bits=None, **RUN)


@pytest.mark.parametrize("wrap", [lambda A: [A], lambda A: ({"A": A},)], ids=["list", "nested"])
def test_nor_can_what_it_prepared_for_all_snrs(wrap):
    class Loading(relaysim.Scheme):
        def prepare(self, batch):
            return wrap(batch.hop2_gram.copy())

        def design(self, ready, noise):
            A = ready[0]["A"] if isinstance(ready[0], dict) else ready[0]
            A += noise.user

    with pytest.raises(relaysim.SchemeError, match="read-only"):
        relaysim.simulate(scheme=Loading, **RUN)


def test_a_class_s_selection_rule_is_read_like_the_setting():
    def choosing(rule):
        class Chooser(relaysim.SwitchedScheme):
            selection = rule

            def propose(self, entries, noise):
                return parts.iterative_design(entries, noise)

        return Chooser

    both = [choosing("MSE"), {"scheme": "sr", "selection": "mse"}]
    found = relaysim.simulate(curves=both, index_bits=2, gain_bits=None, **RUN)
    assert np.array_equal(*found.symbol_errors.values)
    with pytest.raises(relaysim.ConfigError, match=r"Chooser.*`selection`.*Did you mean `mse`"):
        relaysim.simulate(scheme=choosing("mmse"))


class Scaled(relaysim.ChannelModel):
    class Options(relaysim.Options):
        gain: float = 1.0
        law: Literal["gaussian", "constant"] = "gaussian"

    def draw(self, link, count, rng):
        h1, h2 = (rng.gaussian(count, *hop.shape) for hop in (link.hop1, link.hop2))
        return relaysim.Channels(self.options.gain * h1, h2)


class Pilots(relaysim.CsiModel):
    depends_on_noise = True

    class Options(relaysim.Options):
        gain: float = 1.0

    def estimate(self, channels, link, noise, rng):
        blur = np.sqrt(noise.relay / self.options.gain) * rng.gaussian(*channels.h1.shape)
        return channels.h1 + blur, channels.h2

    def error_variances(self, link, noise):
        return noise.relay / self.options.gain, np.zeros(link.users)


class Miss(relaysim.Metric):
    def measure(self, blocks):
        return np.mean(np.abs(blocks.h1 - blocks.batch.h1) ** 2, axis=(1, 2))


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


class Capacity(relaysim.Metric):
    """Of the second hop alone, for one relay antenna, at the SNR Pr/σ²."""

    more_is_better = per_user = True
    bins = (1, 3)

    def measure(self, blocks):
        return np.log2(1 + np.abs(blocks.h2[..., 0]) ** 2 / blocks.noise.user)


class Decibels(relaysim.Metric):
    def measure(self, blocks):
        return 10 * np.log10(np.abs(blocks.h2[:, 0, 0]) ** 2)


@pytest.fixture(scope="module")
def capacities():
    return relaysim.simulate(
        **SCALAR,
        curves=[{"label": "near"}, {"label": "far", "hop2_noise_db": 3}],
        scheme="svd_zf",
        metrics=[Capacity, Decibels],
        snr_db="0:2:20",
        realizations=3000,
        engine="numpy",
    )


def test_a_metric_s_mean_and_distribution_follow_theory(capacities):
    near = capacities.sel(curve="near")
    snr = 10 ** (near.snr_db.values / 10)
    assert agrees(near, "capacity", np.exp(1 / snr) * exp1(1 / snr) / np.log(2))
    assert agrees(near, "capacity_cdf", 1 - np.exp(-np.outer(1 / snr, [1, 7])))
    assert agrees(near, "decibels", -10 * np.euler_gamma / np.log(10))
    assert (near.decibels_low < near.decibels).all()
    assert near.user_capacity.sel(user=1).values == pytest.approx(near.capacity.values)


def test_claims_figures_and_exports_need_no_further_code(capacities):
    gap = relaysim.snr_gap(capacities, "near", "far", target=3, metric="capacity")
    assert gap.value == pytest.approx(3, abs=0.02)
    claim = {"kind": "ordering", "metric": "capacity"}
    assert relaysim.judge(capacities, order=["near", "far"], **claim).verdict == "holds"
    assert relaysim.judge(capacities, order=["far", "near"], **claim).verdict == "does not hold"
    assert (
        "stays below 30"
        in relaysim.snr_gap(capacities, "near", "far", target=30, metric="capacity").note
    )
    axes = relaysim.plot(capacities, metric="user_capacity", ylim=[0, 7])
    assert (axes.get_ylabel(), axes.get_yscale()) == ("Capacity", "linear")
    header = exports.to_csv(capacities, "e").decode().splitlines()[0].split(",")
    assert {"capacity_low", "user1_capacity", "capacity_cdf_3"} < set(header)
    stored = matlab.loadmat(io.BytesIO(exports.to_mat(capacities)))
    assert np.array_equal(stored["capacity_cdf"], capacities.capacity_cdf)


def stage(base, **members):
    return type("Faulty", (base,), members)


def refuse(self, link):
    raise ValueError("it needs a lattice")


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (
            {"channel_model": stage(Scaled, draw=lambda *_: 1 / 0)},
            "(?s)Channel model Faulty.*1 / 0",
        ),
        (
            {"channel_model": Unit},
            r"Unit .* `h1` has shape \(100, 1, 1\); it must be \[N, Nr, Nt\]",
        ),
        ({"csi": stage(Pilots, estimate=lambda _, c, *r: c.h1)}, "CSI model Faulty.*a pair"),
        ({"csi": stage(Pilots, error_variances=lambda *_: (-1, 0))}, "variance is negative"),
        ({"csi": stage(Pilots, estimate=lambda _, c, *r: c.h1.fill(0))}, "(?s)CSI.*read-only"),
        ({"metrics": stage(Miss, measure=lambda _, b: b.sinr)}, r"Metric Faulty.*must be \[N\]"),
        ({"metrics": stage(Miss, measure=lambda _, b: b.sinr.fill(0))}, "(?s)Metric.*read-only"),
        (
            {"scheme": changed(lambda d, _: replace(d, relay=lambda heard: heard[:, :2]))},
            r"Scheme Changed.*the result of `relay` has shape",
        ),
        ({"scheme": changed(lambda d, _: replace(d, modulo=1.0))}, "constellation's width"),
    ],
)
def test_a_fault_names_the_stage_that_made_it(settings, message):
    with pytest.raises(relaysim.SchemeError, match=message):
        relaysim.simulate(**RUN | {"scheme": "svd_zf"} | settings)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"csi": Scaled}, "`csi`: `Scaled` must be a subclass of relaysim.CsiModel"),
        ({"channel_model": "kroneker"}, "Did you mean `kronecker`"),
        (
            {"channel_model": stage(Scaled, check_link=refuse)},
            "`channel_model`: it needs a lattice",
        ),
        ({"metrics": stage(Miss, name="users")}, "`users` is taken"),
        ({"metrics": stage(Miss, bins=(2, 1))}, "rising"),
        ({"csi": stage(Pilots, uses_settings=("user",))}, "Did you mean `users`"),
        ({"channels": np.ones((9, 6, 6))}, "give both hops"),
        ({"channels": [np.ones((9, 6, 6))] * 2, "channel_model": Scaled}, "Keep one"),
    ],
)
def test_what_cannot_work_is_refused_before_anything_runs(settings, message):
    with pytest.raises(relaysim.ConfigError, match=message):
        relaysim.simulate(**settings)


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


class BestOfMany(relaysim.CodebookMethod):
    class Options(relaysim.Options):
        tries: int = 8

    def design(self, request):
        pool = parts.random_codebook(request.antennas, self.options.tries, request.seed)
        return pool[np.argsort(request.training.costs(pool).mean(axis=0))]


class BestOfManySpread(BestOfMany):
    def score(self, request, experiments):
        pool = parts.random_codebook(request.antennas, self.options.tries, request.seed)
        return experiments.costs(pool).sum(axis=0)

    def design(self, request):
        pool = parts.random_codebook(request.antennas, self.options.tries, request.seed)
        return pool[np.argsort(request.scores)]


TRAINING = ODD | {"index_bits": 1, "msc_experiments": 450, "engine": "numpy"}


def test_a_codebook_method_trains_the_same_in_one_piece_as_in_shards():
    whole, spread = (
        relaysim.design_codebook(codebook=kind, rx_correlation=0.8, **TRAINING)
        for kind in (BestOfMany, BestOfManySpread)
    )
    assert np.array_equal(whole, spread)
    assert not np.array_equal(whole, parts.random_codebook(4, 2))


def test_a_method_trains_for_the_curve_s_own_scheme_when_asked_to():
    pool = parts.random_codebook(4, 8)

    class Picky(relaysim.SwitchedScheme):
        """Keeps silent unless the relay uses the last candidate."""

        def propose(self, entries, noise):
            found = parts.iterative_design(entries, noise)
            liked = np.isclose(entries.codebook, pool[-1]).all(axis=(1, 2))
            return replace(found, relay_gain=found.relay_gain * liked)

    settings = TRAINING | {"codebook": "msc", "msc_candidates": 8}
    usual = relaysim.design_codebook(scheme=Picky, **settings)
    assert np.array_equal(usual, relaysim.design_codebook(scheme="sr", **settings))
    own = relaysim.design_codebook(scheme=Picky, train_for="own", **settings)
    assert np.array_equal(own[0], pool[-1])
    assert not np.array_equal(usual[0], pool[-1])


@pytest.mark.parametrize(
    ("entries", "message"),
    [(np.ones((2, 4, 4)), "is not unitary"), (np.eye(4)[None], r"must be \[L, Nr, Nr\] = \(2")],
)
def test_a_method_s_codebook_is_checked(entries, message):
    method = stage(relaysim.CodebookMethod, design=lambda *_: entries)
    with pytest.raises(relaysim.SchemeError, match=f"Codebook method Faulty.*{message}"):
        relaysim.design_codebook(codebook=method, **TRAINING)
