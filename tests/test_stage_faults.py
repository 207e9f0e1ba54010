"""A faulty plug-in is named, and refused as early as it can be."""

import re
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


@pytest.mark.parametrize(
    ("key", "base", "members", "method"),
    [
        ("scheme", relaysim.Scheme, {}, "design(self, batch, noise)"),
        ("scheme", relaysim.SwitchedScheme, {"design": refuse}, "propose(self, entries, noise)"),
        ("channel_model", relaysim.ChannelModel, {}, "draw(self, link, count, rng)"),
        ("csi", relaysim.CsiModel, {"estimate": refuse}, "error_variances(self, link, noise)"),
        ("codebook", relaysim.CodebookMethod, {}, "design(self, request)"),
        ("metrics", relaysim.Metric, {}, "measure(self, blocks)"),
    ],
)
def test_a_missing_method_is_refused_before_anything_runs(key, base, members, method):
    with pytest.raises(relaysim.ConfigError, match=re.escape(f"`Faulty` must define `{method}`")):
        relaysim.simulate(**{key: stage(base, **members)})


def test_a_traceback_starts_in_the_user_s_code():
    with pytest.raises(relaysim.SchemeError) as caught:
        relaysim.simulate(scheme="svd_zf", csi=stage(Pilots, estimate=lambda *_: 1 / 0), **RUN)
    assert re.findall(r'File "(.*)"', str(caught.value)) == [__file__]
