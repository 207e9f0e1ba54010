"""A user's codebook method: how it trains, and how its entries are checked."""

from dataclasses import replace

import numpy as np
import pytest

import relaysim
from relaysim import parts
from tests.stages import stage
from tests.support import ODD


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
