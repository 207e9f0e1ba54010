"""The two engines, held together design by design."""

import os
import platform
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import relaysim
from relaysim.common.constants import CAPPED
from relaysim.kernels.engine import using
from relaysim.kernels.iteration import iterate
from relaysim.parts import iterative_design, random_codebook
from relaysim.schemes.simd import simd_problem
from relaysim.schemes.switched import rankings
from tests.support import ODD, RELAYED, ROOT, SCALAR, batch_of, built_in, gaussian, run

CORRELATED = {"tx_correlation": 0.7, "rx_correlation": 0.5, "error_variance": 0.01}
LINKS = {
    "paper": {},
    "perfect": {"error_variance": 0},
    "odd": ODD | CORRELATED | {"relay_power": 1, "hop2_noise_db": -5, "block_length": 7},
    "odd white": ODD | {"error_variance": 0},
}
SNRS = [-30, 0, 15, 20, 30, 40, 60]


def compare(name, rule, link, entries=13, count=20, floor=1e-9):
    scheme, codebook = built_in(name), None
    noises, results = [batch_of(1, snr_db=snr_db, **link)[1] for snr_db in SNRS], []
    for engine in ("numpy", "simd"):
        batch = batch_of(count, engine, **link)[0]
        codebook = random_codebook(batch.link.relay_antennas, entries)
        with using(engine):
            results.append(list(rankings(scheme, relaysim.Entries(batch, codebook), noises, rule)))
    everything = np.tile(np.arange(entries), (count, 1))
    for plain, fast in zip(*results, strict=True):
        # A design that reaches the cap wanders, and magnifies one rounding up to 1e9 times.
        capped = np.zeros(plain.cost.shape, bool) if plain.stop is None else plain.stop == CAPPED
        expected, found = vars(plain.pick(everything)), vars(fast.pick(everything))
        for some, slack in ((~capped, 1), (capped, 1000)):
            assert fast.cost[some] == pytest.approx(plain.cost[some], rel=slack * 1e-7, abs=floor)
            for field, values in expected.items():
                if values is not None:
                    both = (x[some] if np.ndim(x) else x for x in (found[field], values))
                    np.testing.assert_allclose(*both, slack * 1e-6, slack * 1e-7, err_msg=field)


@pytest.mark.parametrize("rule", ["distance", "mse"])
@pytest.mark.parametrize("link", LINKS)
@pytest.mark.parametrize("name", ["sr", "sr_closed_form", "sr_constructive"])
def test_every_design_agrees(name, link, rule):
    compare(name, rule, LINKS[link])


@pytest.mark.parametrize(
    "modulation",
    [
        "qpsk",
        "16qam",
        *(pytest.param(m, marks=pytest.mark.slow) for m in ["bpsk", "8psk", "64qam", "256qam"]),
    ],
)
@pytest.mark.parametrize(
    "link", [{"error_variance": 0}, CORRELATED | {"block_length": 7, "relay_power": 1}]
)
@pytest.mark.parametrize("name", ["sr", "sr_closed_form"])
def test_the_predicted_ser_agrees_however_small(name, link, modulation):
    compare(name, "ser", link | {"modulation": modulation}, count=5, floor=1e-300)


@pytest.mark.parametrize("modulation", ["bpsk", "8psk", "16qam", "256qam"])
def test_constructive_targets_agree_for_every_modulation(modulation):
    compare("sr_constructive", "mse", {"modulation": modulation, "block_length": 12}, count=5)


@pytest.mark.parametrize(
    "sizes",
    [
        (1, 1, 1),
        *(
            pytest.param(s, marks=pytest.mark.slow)
            for s in [(2, 7, 2), (9, 3, 1), (16, 16, 16), (32, 32, 32)]
        ),
    ],
)
def test_other_antenna_counts(sizes):
    compare(
        "sr", "distance", dict(zip(SCALAR, sizes, strict=True)) | CORRELATED, entries=3, count=5
    )


def test_the_fast_path_equals_the_general_solver_and_takes_most_designs():
    batch = batch_of(40, "simd")[0]
    problem = simd_problem(relaysim.Entries(batch, random_codebook(6, 64)))
    variances = 6 / 10 ** (np.arange(0, 41, 2.5) / 10)
    fast, general = (iterate(problem, np.array([variances] * 2), False, f) for f in (True, False))
    for first, second in zip(fast, general, strict=True):
        np.testing.assert_allclose(first, second, rtol=1e-8, atol=1e-9)
    assert 0.01 < np.mean((general.r > 0) | (general.stop > 0)) < 0.06


@pytest.mark.parametrize("fast", [True, False])
@pytest.mark.parametrize("trace", [1e-3, 1e-6, 1e-9])
def test_a_start_that_almost_nothing_reaches_costs_no_accuracy(trace, fast):
    batch, noise = batch_of(16, "numpy", snr_db=30)[:2]
    excess = np.einsum("nij,nji->n", batch.h2, batch.h1).real - trace
    h2 = batch.h2 - excess[:, None, None] / 6 * np.linalg.inv(batch.h1)
    entries = relaysim.Entries(replace(batch, h2=h2), np.eye(6)[None] + 0j)
    found = iterate(simd_problem(entries), np.array([[noise.relay], [noise.user]]), True, fast)
    expected = iterative_design(entries, noise).relay_gain
    np.testing.assert_allclose(found.relay_gain[0], expected, rtol=1e-9)


def one_design(H1, H2, T, link, noise):
    """The model's steps for one channel and entry, written out with no shared code."""
    K, Nr, Nt, Pt, Pr = len(H2), len(H1), H1.shape[1], link.bs_power, link.relay_power
    psi1, psi2 = link.hop1.tx_correlation, link.hop2.tx_correlation
    sigma1, sigma2 = (hop.error_variance * hop.rx_correlation for hop in (link.hop1, link.hop2))
    G = H2 @ T @ H1
    D = T.conj().T @ (H2.conj().T @ H2 + np.trace(sigma2) * psi2) @ T
    A = H1.conj().T @ D @ H1 + np.trace(D @ sigma1) * psi1
    R = H1.conj().T @ H1 + np.trace(sigma1) * psi1
    c = np.linalg.norm(H2) ** 2 + (np.trace(sigma2) * np.trace(psi2)).real
    P, history = np.sqrt(Pt / K) * np.eye(Nt, K) * np.sign(np.trace(G[:, :K]).real), []
    while True:
        t = np.trace(G @ P).real
        omega1 = np.trace(P.conj().T @ A @ P).real + noise.relay * c
        omega2 = np.trace(P.conj().T @ R @ P).real + noise.relay * Nr
        lam = max(0, (t * np.sqrt(omega2 / Pr) - omega1) / omega2)
        beta = t / (omega1 + lam * omega2)
        near = [
            np.linalg.norm(P - p) ** 2 <= 1e-4 and (beta - b) ** 2 <= 1e-4
            for _, b, p in history[-2:]
        ]
        history.append((beta**2 * omega1 - 2 * beta * t, beta, P))
        if near and near[-1]:
            return beta, P, True
        if any(near) or len(history) == 51:
            return *min(history[-2:], key=lambda item: item[0])[1:], False
        loading = (beta**2 * noise.relay * c + K * noise.user) / Pt
        P = np.linalg.inv(beta**2 * (A + lam * R) + loading * np.eye(Nt)) @ G.conj().T
        P *= np.sqrt(Pt) / np.linalg.norm(P)


@settings(max_examples=25)
@given(st.sampled_from(list(LINKS)), st.floats(-30, 60), st.integers(0, 1000))
def test_both_engines_follow_the_model_and_keep_both_power_limits(link, snr_db, seed):
    for engine in ("numpy", "simd"):
        batch, noise, _ = batch_of(3, engine, snr_db, seed=seed, **LINKS[link])
        codebook = random_codebook(batch.link.relay_antennas, 3, seed)
        design = iterative_design(relaysim.Entries(batch, codebook), noise)
        for n, entry in np.ndindex(3, 3):
            beta, P, converged = one_design(
                batch.h1[n], batch.h2[n], codebook[entry], batch.link, noise
            )
            assert design.relay_gain[n, entry] == pytest.approx(beta, rel=1e-6)
            assert design.precoder[n, entry] == pytest.approx(P, abs=1e-6)
            assert (design.stop[n, entry] == 0) == converged
            heard = np.trace(P.conj().T @ batch.hop1_gram[n] @ P).real + noise.relay * len(
                codebook[0]
            )
            assert design.relay_gain[n, entry] ** 2 * heard <= batch.link.relay_power * (1 + 1e-6)
            assert np.linalg.norm(design.precoder[n, entry]) ** 2 == pytest.approx(
                batch.link.bs_power
            )


def test_two_cycles_are_as_common_as_the_independent_implementation_found():
    found = relaysim.simulate(snr_db=[10, 30, 40], realizations=2000)
    assert found.unconverged_share.values[0] == pytest.approx([0, 0.07, 0.14], abs=0.012)
    assert found.relay_power_used.values[0, 0] / 6 == pytest.approx(0.1, abs=0.02)


@pytest.mark.parametrize("modulation", ["qpsk", "8psk", "16qam"])
def test_whole_simulations_agree(modulation):
    link = ODD | CORRELATED | {"modulation": modulation, "side_info_error": 0.02, "index_bits": 2}
    schemes = ["sr", "sr_closed_form", "sr_constructive", "robust_identity", "relay_mmse", "svd_zf"]
    plain, fast = (
        relaysim.simulate(scheme=schemes, snr_db=[5, 35], realizations=203, engine=engine, **link)
        for engine in ("numpy", "simd")
    )
    assert np.array_equal(plain.bit_errors, fast.bit_errors)
    np.testing.assert_allclose(fast.group_sums, plain.group_sums, rtol=1e-7)


def test_msc_ranks_alike():
    link = {"codebook": "msc", "msc_candidates": 40, "msc_experiments": 100, "index_bits": 3}
    assert np.array_equal(*(relaysim.design_codebook(engine=e, **link) for e in ("numpy", "simd")))


def test_a_design_does_not_depend_on_its_neighbours_in_the_lanes():
    batch, noise, _ = batch_of(9, "simd", 35)
    codebook = random_codebook(6, 11)
    whole = iterative_design(relaysim.Entries(batch, codebook), noise)
    few = replace(batch, h1=batch.h1[4:7], h2=batch.h2[4:7], symbols=batch.symbols[4:7])
    part = iterative_design(relaysim.Entries(few, codebook[2:5]), noise)
    assert np.array_equal(part.precoder, whole.precoder[4:7, 2:5])


@pytest.mark.parametrize("engine", ["numpy", "simd"])
@pytest.mark.parametrize("sizes", [(6, 6, 6), pytest.param((5, 4, 3), marks=pytest.mark.slow)])
@pytest.mark.filterwarnings("ignore:.*mean power")
@pytest.mark.slow
def test_singular_channels_and_extreme_snrs_give_finite_results(tmp_path, engine, sizes):
    (nt, nr, k), rng = sizes, np.random.default_rng(0)
    H1, H2 = gaussian(rng, 30, nr, nt), gaussian(rng, 30, k, nr)
    for H, first in ((H1, 0), (H2, 3)):
        H[first : first + 6, 1] = H[first : first + 6, 0]
        H[10:14] = H[10:14, :, :1] @ H[10:14, :1] + 1e-9 * H[10:14]
        H[14 + first // 3 : 16 + first // 3] = 0
        H[18] = np.eye(*H.shape[1:])
        H[19] *= 1e-12
    np.savez(tmp_path / "bad.npz", H1=H1, H2=H2)
    found = relaysim.simulate(
        **dict(zip(SCALAR, sizes, strict=True)),
        scheme=RELAYED,
        channels=tmp_path / "bad.npz",
        error_variance=[0, 0.01],
        modulation=["qpsk", "16qam"],
        snr_db=[-30, 20, 100],
        index_bits=1,
        realizations=24,
        engine=engine,
    )
    for name in ("ser", "ser_low", "ser_high", "ber", "mse", "bs_power_used", "relay_power_used"):
        assert np.isfinite(found[name]).all(), name


@pytest.mark.skipif(platform.machine() != "x86_64", reason="names x86 CPUs")
@pytest.mark.parametrize("cpu", ["haswell", pytest.param("x86-64", marks=pytest.mark.slow)])
@pytest.mark.slow
def test_cpus_without_avx512(cpu):
    code = "from tests.test_engines import *; compare('sr', 'distance', LINKS['odd'])"
    run(sys.executable, "-c", code, cwd=ROOT, env={"NUMBA_CPU_NAME": cpu})


@pytest.mark.slow
@pytest.mark.parametrize("wide", [False, True])
def test_the_tiling_of_either_kind_of_cpu_with_a_short_last_strip(tmp_path, wide):
    code = (
        f"from relaysim.kernels import cpu; cpu.wide_registers = lambda: {wide}\n"
        "from tests.test_engines import *\n"
        "link = dict(zip(SCALAR, (8, 7, 7)), block_length=7) | CORRELATED\n"
        "for name in ('sr', 'sr_closed_form', 'sr_constructive'):\n"
        "    compare(name, 'distance', link, entries=3, count=5)"
    )
    run(sys.executable, "-c", code, cwd=ROOT, env={"RELAYSIM_KERNEL_CACHE": str(tmp_path)})


@pytest.mark.skipif(platform.machine() != "x86_64", reason="names x86 CPUs")
@pytest.mark.slow
def test_the_compile_cache_survives_a_stampede_other_cpus_and_damage(tmp_path):
    code = (
        "import sys; from relaysim.kernels.warmup import warm_up; warm_up('precoder', 2, 2, 1);"
        "print('compiled' if 'relaysim.kernels.simd.precoder' in sys.modules else 'loaded')"
    )
    cache = {"RELAYSIM_KERNEL_CACHE": str(tmp_path)}
    crowd = [
        subprocess.Popen([sys.executable, "-c", code], env=os.environ | cache | cpu)
        for cpu in ({}, {}, {}, {"NUMBA_CPU_NAME": "nehalem"})
    ]
    assert [process.wait() for process in crowd] == [0] * 4
    assert len(list(tmp_path.iterdir())) == 2
    assert run(sys.executable, "-c", code, env=cache).strip() == "loaded"
    for file in tmp_path.iterdir():
        file.write_bytes(file.read_bytes()[:-100])
    assert run(sys.executable, "-c", code, env=cache).strip() == "compiled"
