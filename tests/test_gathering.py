"""A user's switched scheme gives the same tallies however its batches are cut and joined."""

import numpy as np
import pytest

import relaysim
from relaysim.kernels.distances import distances
from relaysim.montecarlo import designing
from tests.support import ROOT, gaussian

OWN = f"{ROOT / 'benchmarks' / 'own_scheme.py'}:Wiener"


@pytest.mark.parametrize("extra", [{}, {"index_bits": [1, 3]}, {"relays": 2}, {"scheme": "sr_thp"}])
def test_joined_pieces_give_the_same_bits(monkeypatch, extra):
    def in_sevens(scheme, batch, *_):
        return (slice(n, min(n + 7, len(batch.h1))) for n in range(0, len(batch.h1), 7))

    def sums():
        link = {"scheme": OWN, "index_bits": 2, "snr_db": [5, 25], "gain_bits": None} | extra
        return relaysim.simulate(realizations=130, **link).group_sums.values

    whole = sums()
    monkeypatch.setattr(designing, "in_pieces", in_sevens)
    joined = sums()
    monkeypatch.setattr(designing, "_MOST_GATHERED", 0)
    np.testing.assert_array_equal(joined, whole)
    np.testing.assert_array_equal(sums(), whole)


@pytest.mark.parametrize("entries", [1, 5])
def test_the_distance_kernel_follows_its_formula_and_broadcasts(entries):
    rng = np.random.default_rng(0)
    G, P, B = gaussian(rng, 7, 5, 3, 4), gaussian(rng, 7, entries, 4, 3), gaussian(rng, 7, 3, 9)
    gain = rng.random((7, entries))
    miss = B[:, None] - gain[..., None, None] * G @ P @ B[:, None]
    expected = (abs(miss) ** 2).sum(axis=(2, 3))
    np.testing.assert_allclose(distances(G, P, gain, B @ B.conj().mT), expected, rtol=1e-12)
