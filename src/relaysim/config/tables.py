"""The settings of a table."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from relaysim.config.model import Model
from relaysim.config.values import Grid, Nullable, Text, Whole, Word, as_list


class TableSettings(Model):
    """What a table lists. It has a row for each curve and SNR."""

    metrics: Annotated[
        tuple[Annotated[str, Word], ...], BeforeValidator(as_list), Field(min_length=1)
    ] = ("ser",)
    """A column for each. One such as `user_ser` gets a column for each user."""
    at_snr_db: Annotated[Grid | None, Nullable] = None
    """The SNR points to list; null lists all."""
    only: dict[str, Any] = {}
    """List only the curves with these settings."""
    intervals: bool = True
    """Give each value its 95% interval."""
    digits: Annotated[Whole, Field(ge=1, le=10)] = 3
    """Significant digits. Limits are rounded outwards, and the CSV is not rounded."""
    caption: Text = ""
    """The caption in the report."""
