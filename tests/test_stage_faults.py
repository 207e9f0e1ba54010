"""A faulty plug-in is named, and refused as early as it can be."""

from dataclasses import replace

import numpy as np
import pytest

import relaysim
from tests.stages import RUN, Miss, Pilots, Scaled, Unit, changed, stage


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
