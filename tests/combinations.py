"""Seeded combinations of settings, and what docs/link.md says about each."""

import itertools
import random

import numpy as np
import pytest

import relaysim
from relaysim.study.build import curves_from_keywords
from tests.support import ODD, RELAYED, gaussian

FOLDING = ["sr_thp", "sr_vp", "svd_thp"]
BASE = ODD | {"engine": "numpy", "snr_db": 25, "realizations": 10, "metrics": ["bicm_rate"]}
BASE |= {"index_bits": 1, "gain_bits": None, "block_length": 4}

_RNG = np.random.default_rng(0)
_SHAPES = {"H1": (4, 5), "H2": (3, 4), "H0": (3, 5)}
FILE = {name: gaussian(_RNG, 60, *shape) for name, shape in _SHAPES.items()}
_TRAINING = {"msc_candidates": 4, "msc_experiments": 10, "lloyd_iterations": 1}


def each(key, *values):
    return [{key: value} for value in values]


# A combination takes one choice from each feature.
FEATURES = {
    "scheme": each("scheme", *RELAYED, "no_relay"),
    "modulation": each("modulation", "bpsk", "8psk", "16qam"),
    "gains": [{}, {"relay_position": 0.3, "hop2_gain_db": 3, "user_gains_db": [0, -3, -10]}],
    "direct": each("direct_gain_db", None, -5),
    "relays": each("relays", 1, 3),
    "csi": [{}, {"csi": "pilots", "pilot_length": 8}],
    "delay": each("csi_delay", 0, 0.01),
    "source": [{}, {"rician_k": 2, "tx_correlation": 0.4}, {"channels": FILE}],
    "user gain": each("user_gain_bits", None, 3),
    "signalling": [{}, {"gain_bits": 3, "side_info_error": 0.02, "side_info_code": "hamming"}],
    "codebook": [{}, {"codebook": "lloyd", "train_for": "own", "selection": "ser"} | _TRAINING],
    "estimator": each("estimator", "counting", "semi_analytic"),
}


def reasons(s):
    """Return patterns for the reasons to refuse these settings."""
    gpp, file = s.get("channel_model") == "tr38901", "channels" in s
    found = {
        "needs a direct link": s["scheme"] == "no_relay" and s["direct_gain_db"] is None,
        "8-PSK is not": s["scheme"] in FOLDING and s["modulation"] == "8psk",
        "integrated out": s["scheme"] == "decode_forward" and s["estimator"] == "semi_analytic",
        "channels of one relay": file and s["relays"] > 1,
        "not a line of sight": "rician_k" in s and s["csi_delay"],
        "its own correlation": gpp and "rician_k" in s,
        "takes the place of": gpp and file,
    }
    return [reason for reason, applies in found.items() if applies]


def covering(features, seed=0):
    """Return combinations in which every two choices meet, in one that is allowed if any is."""
    rng, choices = random.Random(seed), list(features.values())

    def settings(picks):
        return BASE | {k: v for c, n in zip(choices, picks, strict=True) for k, v in c[n].items()}

    pool = [tuple(rng.randrange(len(c)) for c in choices) for _ in range(3000)]
    pairs = {picks: set(itertools.combinations(enumerate(picks), 2)) for picks in pool}
    allowed = [picks for picks in pairs if not reasons(settings(picks))]
    unmet, found = set().union(*pairs.values()), []
    assert len(unmet) == sum(len(a) * len(b) for a, b in itertools.combinations(choices, 2))
    for candidates in (allowed, pairs):
        while pairs[best := max(candidates, key=lambda picks: len(pairs[picks] & unmet))] & unmet:
            unmet -= pairs[best]
            found.append(settings(best))
    return found


def runs_or_is_refused(settings):
    """Check that planning gives the reason, or else that the results are sound. Return those."""
    if expected := reasons(settings):
        with pytest.raises(relaysim.ConfigError, match="|".join(expected)):
            curves_from_keywords(settings)
        return None
    found = relaysim.simulate(**settings).squeeze()
    bits = {"bpsk": 1, "8psk": 3, "16qam": 4}[settings["modulation"]]
    assert 0 <= found.ser < 0.8 * (1 - 2**-bits)  # clearly better than guessing
    assert 0 < found.bicm_rate <= 3 * bits
    assert np.isfinite([found.mse, found.bs_power_used, found.relay_power_used]).all()
    return found
