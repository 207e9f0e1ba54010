"""The settings of `best`, which figures, tables and claims share."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from relaysim.config.model import Model
from relaysim.config.values import Word, as_list, optional


class Best(Model):
    """The best of some curves at each point; see [Comparing curves](comparing.md)."""

    over: Annotated[tuple[str, ...], BeforeValidator(as_list), Field(min_length=1)]
    """The settings or options to choose, or `scheme`. `best: [a, b]` is short for this."""
    metric: Annotated[str | None, Word] = None
    """What the best is chosen by; null takes the figure's or the claim's, or a table's first."""
    keep: bool = False
    """Show the candidates too. A claim always keeps them."""

    def by_default(self, metric: str) -> "Best":
        """Return these settings with a metric, if they name none."""
        return self.model_copy(update={"metric": self.metric or metric})


def _in_full(value: Any) -> Any:
    value = optional(value)
    return {"over": value} if isinstance(value, str | list | tuple) else value


OptionalBest = Annotated[Best | None, BeforeValidator(_in_full)]
