"""Targets that cannot apply, and curves that the rare-event estimator cannot serve."""

import numpy as np

from relaysim.common.constants import CELL_SIZE, GROUPS
from relaysim.common.errors import BadValue, unknown
from relaysim.kernels.engine import using
from relaysim.montecarlo.curve import Curve
from relaysim.plugins.faults import BadOutput, culprit_of, supervised
from relaysim.rare_events.evaluation import Evaluator, errors
from relaysim.rare_events.latents import ADVICE


def check_targets(curve: Curve) -> None:
    """Refuse a `stop_on` that names no metric which its target could apply to."""
    s, metrics = curve.settings, {metric.info.name: metric.info for metric in curve.all_metrics}
    if s.stop_on is None:
        return
    if s.stop_on not in metrics:
        advice = "One that is measured on request must stand under `metrics` too."
        raise BadValue(f"{unknown('metric', s.stop_on, metrics)} {advice}", "stop_on")
    if not s.may_stop_early:
        raise BadValue("this needs `target_errors` or `target_precision` too.", "stop_on")
    if metrics[s.stop_on].candidates:
        raise BadValue(f"{s.stop_on} is only known once a run has ended. Take another.", "stop_on")
    if s.target_errors and not metrics[s.stop_on].counts:
        raise BadValue(f"{s.stop_on} counts no events. Use `target_precision`.", "target_errors")


def check_rare_events(curve: Curve) -> None:
    """Refuse such a curve, with the reason."""
    s = curve.settings
    flips = curve.has_side_information and curve.side_information.bit_error(s.snr_db[0])
    reasons = {
        "channels": (s.channels, "has to move its channels, and those of a file are fixed"),
        "code": (curve.frame, "cannot integrate the noise out through a decoder"),
        "side_info_error": (flips, "would miss a rare flip of a side-information bit"),
        "hop1_snr_db": (
            s.hop1_snr_db is not None and s.hop2_snr_db is not None,
            "follows `snr_db`, which changes nothing if both hops' SNRs are held",
        ),
    }
    for key, (applies, why) in reasons.items():
        if applies:
            raise BadValue(f"rare_event {why}. Change that, or the estimator.", key, "estimator")
    if curve.blocks_per_drop > 1:
        fix = "Set `blocks_per_drop: 1`" if s.users_radius else "Use `semi_analytic`"
        raise BadValue(f"rare_event needs blocks that are independent. {fix}.", "estimator")
    if s.target_errors:
        raise BadValue("rare_event counts no errors. Use `target_precision`.", "target_errors")
    if s.realizations % GROUPS or s.realizations < CELL_SIZE:
        raise BadValue(
            f"rare_event needs at least ten populations of {GROUPS}, so give whole hundreds from "
            f"{CELL_SIZE} on. 2000 usually do.",
            "realizations",
        )
    with supervised(curve.label or curve.scheme.label, curve.link_plugins), using("numpy"):
        try:
            _try_out(curve)
        except BadOutput as error:
            plugin = culprit_of(error)
            who = f"{plugin.name}: " if plugin else ""
            raise BadValue(f"{who}{error}", "estimator") from None


def _try_out(curve: Curve) -> None:
    """Check that each block is a function of its own z alone, with a codebook of one entry."""
    plain = {"engine": "numpy", "index_bits": 0, "gain_bits": None, "user_gain_bits": None}
    structure, rng = curve.link.structure, np.random.default_rng(0)
    codebook = structure.random(rng.standard_normal((1, *structure.shape)) + 0j)
    evaluate = Evaluator(curve.with_settings(**plain), codebook)
    z = rng.standard_normal((1, GROUPS, evaluate.dimensions))
    first = evaluate(errors, z, evaluate.start_db)
    z[:, ::2] = rng.standard_normal(z[:, ::2].shape)
    if not np.allclose(first[:, 1::2], evaluate(errors, z, evaluate.start_db)[:, 1::2], rtol=1e-6):
        raise BadOutput(f"a block of this curve depends on more than its own draws. {ADVICE}")
