"""What several test files share."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

import relaysim
from relaysim.channels.base import ChannelModelRef, CsiModelRef
from relaysim.channels.sampling import Sampler
from relaysim.common.streams import Purpose, Streams
from relaysim.config.settings import Settings
from relaysim.link.from_settings import build_link, noise_at
from relaysim.plugins.loading import builtin
from relaysim.schemes.reference import SchemeRef

ROOT = Path(__file__).parents[1]
BIN = Path(sys.executable).parent
ODD = {"bs_antennas": 5, "relay_antennas": 4, "users": 3}
RELAYED = [name for name in SchemeRef.builtin_names() if name != "no_relay"]
DATASETS_ONLY = "--", "--until", "aggregate"  # ends `relaysim run` before figures and the report
SCALAR = {"bs_antennas": 1, "relay_antennas": 1, "users": 1}
# The end of an experiment that uses every kind of plug-in, for a study in a copy of examples/.
EXAMPLE_PLUGINS = """\
    metrics: ["fairness/fairness.py:Jain"]
    curves:
      - scheme: "learned_precoder/learned.py:Learned"
        options: {weights: learned_precoder/weights.npz}
      - {scheme: "quantise_forward/quantise_forward.py:QuantiseForward"}
      - {scheme: "blind_receiver/blind_receiver.py:BlindUsers"}
      - {channel_model: "millimetre_wave/clustered.py:Clustered"}
      - {csi: "limited_feedback/rvq.py:RandomVectorQuantisation"}
      - {scheme: sr, codebook: "dft_codebook/dft.py:DftPermutations"}
"""


def gaussian(rng, *shape):
    return (rng.standard_normal(shape) + 1j * rng.standard_normal(shape)) / np.sqrt(2)


def batch_of(count, engine="numpy", snr_db=20, **settings):
    """Return what a scheme sees of some realizations, their noise level, and all that was drawn."""
    s = Settings(engine=engine, **settings)
    csi = builtin(CsiModelRef, s.csi).under(s)
    sampler = Sampler(s, build_link(s), builtin(ChannelModelRef, s.channel_model), csi)
    streams, noise = Streams(s.seed, Purpose.SWEEP, 0, count), noise_at(s, snr_db)
    channels = sampler.channels(streams, None)
    (draws,) = sampler.draws(streams, channels)
    ((_, (batch,)),) = sampler.batches(streams, channels, draws.symbols, noise, None)
    return batch, noise, draws


def built_in(name, **options):
    return builtin(SchemeRef, name).find_class()(**options)


def deviation(dataset, name="ser"):
    """Return a metric's standard error."""
    return (dataset[f"{name}_high"] - dataset[f"{name}_low"]).values / (2 * 1.96)


def agrees(dataset, name, expected, extra=0.0):
    """Return whether a metric is within four standard errors of what is expected."""
    error = np.hypot(deviation(dataset, name), extra)
    return bool((np.abs(dataset[name].values - expected) <= 4 * error + 1e-9).all())


def run(*words, cwd=None, env=None, status=0, timeout=600):
    """Run a command of this environment, and return all that it printed."""
    command = [
        str(BIN / words[0] if (BIN / words[0]).is_file() else words[0]),
        *map(str, words[1:]),
    ]
    done = subprocess.run(
        command,
        cwd=cwd,
        env=os.environ | (env or {}),
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        timeout=timeout,
    )
    assert done.returncode == status, done.stdout[-6000:]
    return done.stdout


def wait_for(condition, seconds=120):
    """Return the condition's first true value."""
    deadline = time.monotonic() + seconds
    while True:
        asked = time.monotonic()
        if found := condition():
            return found
        now = time.monotonic()
        assert now < deadline, "waited in vain"
        time.sleep(min(0.05 + 5 * (now - asked), 0.3))  # a costly condition must not take a core


def manifest(results):
    return json.loads((results / "report" / "manifest.json").read_text())


def has_the_bits_of_simulate(results, study, experiments):
    """Return whether a build's datasets are those that this process computes from nothing."""
    expected = relaysim.simulate(study, cache=results.with_name("own store"))
    return all(
        relaysim.load(results / name).group_sums.variable.equals(expected[name].group_sums.variable)
        for name in experiments
    )
