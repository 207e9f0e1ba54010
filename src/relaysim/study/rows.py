"""A curve's settings as one flat row of scalars: its coordinates in a dataset."""

import json
from typing import Any

from relaysim.common.fingerprint import digest
from relaysim.config.metrics import METRICS
from relaysim.config.settings import Settings
from relaysim.montecarlo.curve import Curve
from relaysim.naming.selectors import Row

_TAKEN = frozenset(
    {*Settings.model_fields, "curve", "legend", "label", "switched", "experiment", "efficiency"}
    | {"user", "group", "tally", "symbol_errors", "bit_errors", "symbols", "blocks"}
    | {"group_sums", "group_blocks"}
    | {metric + end for metric in [*METRICS, "user_ser"] for end in ("", "_low", "_high")}
)


def option_name(name: str) -> str:
    """Return the coordinate of a scheme's option."""
    return f"option_{name}" if name in _TAKEN else name


def _scalar(value: Any) -> Any:
    return json.dumps(value) if isinstance(value, list | dict) else value


def settings_row(settings: Settings) -> Row:
    """Return the settings, with a correlation matrix named by a digest."""
    values = settings.model_dump(mode="json", exclude={"snr_db"})
    options = {option_name(name): _scalar(value) for name, value in values.pop("options").items()}
    named = {k: f"matrix {digest(v)[:6]}" for k, v in values.items() if isinstance(v, list)}
    return values | named | options


def curve_row(curve: Curve) -> Row:
    """Return a curve's label and settings."""
    labels = {"curve": curve.label, "legend": curve.legend, "switched": curve.scheme.switched}
    return labels | settings_row(curve.settings)
