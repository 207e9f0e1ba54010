"""A user's relay and receiver: functions, folding, power limits and what they may not change."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import ndtr

import relaysim
from relaysim import parts
from tests.stages import RUN, Unit, changed
from tests.support import SCALAR, agrees, built_in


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
