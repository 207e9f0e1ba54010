"""Keyword arguments that describe single points."""

from relaysim.common.errors import ConfigError
from relaysim.config.settings import GRID_KEYS
from relaysim.montecarlo.curve import Curve
from relaysim.study.build import curves_from_keywords
from relaysim.study.options import Layer


def with_one_snr(settings: Layer) -> Layer:
    """Return the settings with an SNR of 20 dB, unless they give their own."""
    return settings if settings.keys() & set(GRID_KEYS) else {"snr_db": 20, **settings}


def point_from_keywords(settings: Layer, caller: str) -> Curve:
    """Return the one curve, with one SNR, that the settings must describe."""
    curves = curves_from_keywords(with_one_snr(settings))
    if len(curves) * len(curves[0].settings.snr_db) > 1:
        raise ConfigError(f"{caller} takes one curve at one SNR, so give no lists")
    return curves[0]
