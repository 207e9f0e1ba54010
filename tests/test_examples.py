"""The studies in examples/: their plug-ins against theory. The slow tier runs them in full."""

import re

import numpy as np
import pytest
from scipy.special import j0

import relaysim
from relaysim.plugins.importing import run_sources
from relaysim.plugins.sources import read_sources
from relaysim.study.build import load_study
from tests.support import ROOT, agrees, deviation

EXAMPLES = ROOT / "examples"
RUN = {"realizations": 500, "engine": "numpy"}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "study", sorted(EXAMPLES.glob("*/study.yaml")), ids=lambda p: p.parent.name
)
def test_each_study_is_valid_and_listed(study):
    assert load_study([study]).claims
    assert f"({study.parent.name}/)" in (EXAMPLES / "README.md").read_text()


def test_the_quantiser_has_its_tabulated_distortion_and_many_bits_approach_relay_mmse():
    file = EXAMPLES / "quantise_forward" / "quantise_forward.py"
    module, x = run_sources(read_sources(file)), np.linspace(-9, 9, 400_001)
    for bits, step in module.STEP.items():
        top = 2 ** (bits - 1) - 0.5
        error = x - step * np.clip(np.floor(x / step) + 0.5, -top, top)
        distortion = np.average(error**2, weights=np.exp(-(x**2) / 2))
        assert distortion == pytest.approx(module.DISTORTION[bits], rel=0.003)
    curves = [f"{file}:QuantiseForward", "relay_mmse"]
    found = relaysim.simulate(curves=curves, options={"bits": 5}, snr_db=10, **RUN)
    assert found.mse[0].item() == pytest.approx(found.mse[1].item(), rel=0.03)


def test_blind_users_approach_those_who_are_given_their_gain():
    curves = [f"{EXAMPLES}/blind_receiver/blind_receiver.py:BlindUsers", "relay_mmse"]
    link = {"modulation": "16qam", "users": 4, "block_length": 200}
    found = relaysim.simulate(curves=curves, snr_db=20, **link, **RUN)
    assert found.ser[0].item() == pytest.approx(found.ser[1].item(), rel=0.1)


class Neighbours(relaysim.Metric):
    def measure(self, blocks):
        return (blocks.h2[:, 0, 0] * blocks.h2[:, 0, 1].conj()).real


class Power(relaysim.Metric):
    def measure(self, blocks):
        return np.mean(np.abs(blocks.h1) ** 2, axis=(1, 2))


def test_clustered_channels_have_unit_power_and_the_correlation_of_uniform_angles():
    found = relaysim.simulate(
        scheme="svd_rzf",
        channel_model=f"{EXAMPLES}/millimetre_wave/clustered.py:Clustered",
        options={"spread_degrees": 0},
        metrics=[Neighbours, Power],
        snr_db=10,
        **RUN | {"realizations": 2000},
    )
    assert agrees(found, "power", 1)
    assert agrees(found, "neighbours", j0(np.pi))


class Surprise(relaysim.Metric):
    """The second hop's estimation error over the one that the scheme was told."""

    def measure(self, blocks):
        miss = np.sum(np.abs(blocks.h2 - blocks.batch.h2) ** 2, axis=(1, 2))
        return miss / (blocks.link.hop2.error_power * blocks.link.relay_antennas)


def test_random_vector_quantisation_has_the_error_of_its_closed_form():
    found = relaysim.simulate(
        scheme="relay_mmse",
        csi=f"{EXAMPLES}/limited_feedback/rvq.py:RandomVectorQuantisation",
        options={"feedback_bits": [0, 5]},
        metrics=Surprise,
        snr_db=10,
        **RUN,
    )
    assert agrees(found, "surprise", 1)
    assert (deviation(found, "surprise") < 0.02).all()


def test_an_own_codebook_method_is_judged_over_eight_seeds_and_not_over_fewer():
    method = f"{EXAMPLES}/dft_codebook/dft.py:DftPermutations"
    assert np.abs(relaysim.design_codebook(codebook=method)) == pytest.approx(6**-0.5)
    found = relaysim.simulate(
        codebook=[method, "random"], codebook_seed=range(8), index_bits=1, snr_db="15:5:30",
        realizations=500, gain_bits=None,
    )  # fmt: skip
    claim = {"curve": {"codebook": method}, "against": {"codebook": "random"}, "target": 0.1}
    claim |= {"claimed": 0, "relation": "about", "tolerance": 1.5}
    # Without receive correlation, every unitary matrix is as good as any other.
    verdict = relaysim.judge(found, **claim)
    assert (verdict.verdict, verdict.note) == ("holds", "Mean over 8 codebook draws.")
    few = found.isel(curve=found.codebook_seed.values < 3)
    assert relaysim.judge(few, **claim).verdict == "inconclusive"


def test_the_fairness_metrics_agree_with_the_sum_rate_and_one_user_is_always_treated_fairly():
    metrics = [f"{EXAMPLES}/fairness/fairness.py:{name}" for name in ("Jain", "Rate")]
    found = relaysim.simulate(scheme="svd_rzf", users=[1, 6], metrics=metrics, snr_db=10, **RUN)
    assert (found.rate * found.users).values == pytest.approx(found.sum_rate.values)
    assert found.fairness[0].item() == pytest.approx(1)
    assert 1 / 6 < found.fairness[1].item() < 1


def test_the_learned_weights_beat_equal_powers_on_fresh_channels(tmp_path):
    folder = EXAMPLES / "learned_precoder"
    with np.load(folder / "weights.npz") as trained:
        np.savez(tmp_path / "zeros.npz", **{name: 0 * array for name, array in trained.items()})
    found = relaysim.simulate(
        scheme=f"{folder}/learned.py:Learned",
        options={"weights": [folder / "weights.npz", tmp_path / "zeros.npz"]},
        snr_db=20,
        **RUN,
    )
    order = found.curve.values.tolist()
    assert relaysim.judge(found, kind="ordering", metric="mse", order=order).verdict == "holds"


def test_the_plug_ins_of_the_manual_run_together():
    space = {"relaysim": relaysim, "np": np}
    for code in re.findall(r"```python\n(.*?)```", (ROOT / "docs/plugins.md").read_text(), re.S):
        exec(code, space)
    found = relaysim.simulate(
        channel_model=space["Keyhole"],
        csi=space["NoisyPilots"],
        codebook=space["BestOfMany"],
        metrics=space["WorstRate"],
        **RUN | {"realizations": 100, "msc_experiments": 20},
        snr_db=40,
        index_bits=1,
        gain_bits=None,
    )
    assert found.ser.item() > 0.5  # a keyhole carries one stream, and there are six users
    assert 0 < found.worst_rate.item() < found.sum_rate.item() / 6
