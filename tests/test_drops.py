"""Finding the independent drops of a file, and each link's own power."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from relaysim.channels.files import Reading, recorded_from
from relaysim.link.hop import exponential_correlation
from tests import channel_traces as traces
from tests.support import gaussian

pytestmark = pytest.mark.filterwarnings("ignore:.*mean power")

ROWS = np.arange(1000)


def read(first, second, **reading):
    sizes = first.shape[2], first.shape[1], second.shape[1]
    return recorded_from({"H1": first, "H2": second}, "f", Reading(sizes, "first", **reading))


@given(
    rows=st.integers(1, 1500),
    size=st.integers(1, 4),
    correlation=st.sampled_from([0, 0.5, 0.99]),
    sight=st.sampled_from([0, 0.9]),
    seed=st.integers(0, 2**32),
)
def test_independent_rows_stay_independent(rows, size, correlation, sight, seed):
    root = np.linalg.cholesky(exponential_correlation(size, correlation))
    scattered = root @ gaussian(np.random.default_rng(seed), 2, rows, size, size) @ root.T
    found = read(*np.sqrt(sight) + np.sqrt(1 - sight) * scattered)
    assert np.array_equal(found.drops, np.arange(rows))
    assert rows < 100 or all((powers == 1).all() for powers in found.powers)


@pytest.mark.parametrize(
    ("kind", "drops"),
    [
        (traces.tiled, ROWS % 50),
        (traces.drop_by_drop, ROWS // 100),
        (traces.subcarrier_by_subcarrier, ROWS % 10),
    ],
)
def test_the_drops_of_a_flattened_file_are_found(kind, drops):
    with pytest.warns(UserWarning, match=f"not independent.* as {drops.max() + 1} independent"):
        found = read(*traces.both_hops(kind, 0, 4).values())
    assert np.array_equal(found.drops, drops)


def test_rows_that_share_one_hop_are_one_drop_in_any_order():
    rng = np.random.default_rng(0)
    which = rng.integers(30, size=1000)
    with pytest.warns(UserWarning, match="they repeat"):
        found = read(gaussian(rng, 30, 2, 2)[which], gaussian(rng, 1000, 2, 2))
    assert np.array_equal(found.drops[:, None] == found.drops, which[:, None] == which)


def test_blocked_links_are_not_repeats():
    first, second = gaussian(np.random.default_rng(0), 2, 1000, 2, 2)
    second[np.random.default_rng(1).random(1000) < 0.1] = 0
    assert np.array_equal(read(first, second).drops, ROWS)


@pytest.mark.parametrize("coefficient", [0.9, 0.99])
@pytest.mark.parametrize("scale", [1, 1e-7])
def test_a_trace_s_reach_is_where_its_powers_correlate_by_a_tenth(coefficient, scale):
    rng = np.random.default_rng(0)
    phases = np.exp(2j * np.pi * rng.random((10_000, 1, 1)))  # as of a drifting oscillator
    trace = scale * phases * traces.gauss_markov(rng, 4, coefficient, 10_000)
    with pytest.warns(UserWarning, match="are correlated over about"):
        found = read(gaussian(rng, 10_000, 4, 4), trace)
    expected = np.log(0.1) / np.log(coefficient**2)
    assert 0.7 * expected < found.reach < 2.5 * expected
    assert np.bincount(found.drops).min() >= 2 * found.reach


def test_powers_follow_hops_and_users():
    rng = np.random.default_rng(0)
    gains = np.array([1, 1e-1, 10**-2.3, 10**-3.05])
    second = 1e-7 * np.sqrt(gains)[:, None] * gaussian(rng, 4000, 4, 4)
    found = read(1e-4 * gaussian(rng, 4000, 4, 4), second)
    np.testing.assert_allclose(found.powers[0], 1e-8)
    np.testing.assert_allclose(found.powers[1][:, :3] / gains[:3], 1e-14)
    np.testing.assert_allclose(found.powers[1][:, 3] / gains[3], 1e-14, rtol=0.03)


@pytest.mark.filterwarnings("ignore:.*not independent")
@pytest.mark.parametrize("flat", [False, True])
def test_powers_follow_drops(flat):
    rng = np.random.default_rng(0)
    gains = 10 ** rng.uniform(-3, 0, (20, 3))
    hops = (
        gaussian(rng, 20, 3, 3, 200),
        np.sqrt(gains)[..., None, None] * gaussian(rng, 20, 3, 3, 200),
    )
    found = read(*(np.moveaxis(hop, -1, 1).reshape(-1, 3, 3) if flat else hop for hop in hops))
    assert (found.powers[0] == 1).all()
    np.testing.assert_allclose(found.powers[1], np.repeat(gains, 200, axis=0), rtol=0.2)


def test_rows_with_their_own_path_loss_have_their_own_power():
    rng = np.random.default_rng(0)
    second = 10 ** rng.uniform(-2, 0, (500, 3, 1)) * gaussian(rng, 500, 3, 3)
    found = read(gaussian(rng, 500, 3, 3), second)
    np.testing.assert_allclose(found.powers[1], np.mean(np.abs(second) ** 2, axis=-1))


def test_fading_alone_gives_drops_no_powers_of_their_own():
    found = read(*traces.both_hops(traces.subcarriers, 0, 4).values())
    assert all((powers == 1).all() for powers in found.powers)


@pytest.mark.filterwarnings("error:.*mean power")
def test_normalising_scales_each_hop_with_its_estimate():
    first, second = gaussian(np.random.default_rng(0), 2, 300, 2, 2)
    arrays = {"H1": 3e-5 * first, "H1_est": 2.7e-5 * first, "H2": 40 * second}
    found = recorded_from(arrays, "f", Reading((2, 2, 2), normalise=True))
    assert [np.mean(np.abs(hop) ** 2) for hop in found.true] == pytest.approx([1, 1])
    np.testing.assert_allclose(found.estimates[0], 0.9 * found.true[0])


@pytest.mark.parametrize("nulls", [[0], [0, 1, 2, 3, 4, 6, 7, 8, 9, 10, 11]])
def test_null_subcarriers_do_not_hide_a_correlation(nulls):
    rng = np.random.default_rng(0)
    snapshots = np.stack([traces.gauss_markov(rng, 2, 0.99, 200) for _ in range(12)], axis=-1)
    snapshots[..., nulls] = 0
    with pytest.warns(UserWarning, match="200 drops are not independent"):
        found = read(snapshots, gaussian(rng, 200, 2, 2, 12))
    assert found.drops.max() < 10  # the powers correlate over 115 snapshots


def test_packets_that_share_one_subcarrier_s_values_stay_independent():
    rng = np.random.default_rng(0)
    first, second = gaussian(rng, 2, 549, 2, 2, 8)
    first[..., 0] = first[rng.integers(19, size=549), ..., 0]
    assert np.array_equal(read(first, second).drops, np.repeat(np.arange(549), 8))
