"""A user's switched scheme gives the same tallies however its batches are cut and joined."""

import runpy
from dataclasses import replace

import numpy as np
import pytest

import relaysim
from relaysim.kernels.distances import distances
from tests.support import ROOT, gaussian


class OwnReceiver(runpy.run_path(str(ROOT / "benchmarks" / "own_scheme.py"))["Wiener"]):
    """Has a receiver that belongs to its blocks, and says whether to get large batches."""

    class Options(relaysim.Options):
        large: bool

    def rank_entries(self, entries, noises, rule):
        assert (len(entries.batch.h1) == 130) == self.options.large
        for ranking in super().rank_entries(entries, noises, rule):

            def pick(index, ranking=ranking):
                chosen = ranking.pick(index)
                return replace(chosen, receiver=lambda y: chosen.user_gain[..., None] * y)

            yield relaysim.parts.Ranking(ranking.cost, pick)

    def ranks_by_cost_alone(self, batch, rule):
        return self.options.large


@pytest.mark.parametrize("extra", [{}, {"index_bits": [1, 6]}, {"relays": 2}])
def test_joined_tiles_give_the_same_bits(extra):
    link = {
        "scheme": OwnReceiver,
        "snr_db": [5, 25],
        "gain_bits": None,
        "realizations": 130,
    } | extra
    whole, joined = (relaysim.simulate(**link, options={"large": x}) for x in (True, False))
    np.testing.assert_array_equal(joined.group_sums, whole.group_sums)


@pytest.mark.parametrize("entries", [1, 5])
def test_the_distance_kernel_follows_its_formula_and_broadcasts(entries):
    rng = np.random.default_rng(0)
    G, P, B = gaussian(rng, 7, 5, 3, 4), gaussian(rng, 7, entries, 4, 3), gaussian(rng, 7, 3, 9)
    gain = rng.random((7, entries))
    miss = B[:, None] - gain[..., None, None] * G @ P @ B[:, None]
    expected = (abs(miss) ** 2).sum(axis=(2, 3))
    np.testing.assert_allclose(distances(G, P, gain, B @ B.conj().mT), expected, rtol=1e-12)
