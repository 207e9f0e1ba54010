"""The settings of claims and of the report."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from relaysim.common.errors import BadValue, unknown
from relaysim.config.best import Best, OptionalBest
from relaysim.config.model import Model
from relaysim.config.values import Number, Text, Word, text

if TYPE_CHECKING:
    from relaysim.metrics.base import MetricInfo

Selector = Annotated[str | dict[str, Any], BeforeValidator(text)]
"""A curve's label, or settings that single it out."""

_NEEDS = {
    "gap": ("curve", "against", "target", "claimed"),
    "ordering": ("order",),
    "efficiency": ("curve", "claimed"),
    "slope": ("curve", "claimed"),
}


class Claim(Model):
    """A statement about curves, to be judged from the results."""

    id: Annotated[Text, Field(pattern=r"^[A-Za-z0-9][\w-]*$", max_length=80)] = "claim"
    """A short name of letters, digits, `_` and `-`."""
    statement: Text = ""
    """The claim in words, for the report."""
    experiment: Text = ""
    """The experiment whose curves it is about."""
    kind: Annotated[Literal["gap", "ordering", "efficiency", "slope"], Word] = "gap"
    """An SNR gap at an error rate, an ordering, the signalling efficiency or a diversity slope."""
    metric: Annotated[str, Word] = "ser"
    """What the curves are compared by: any metric of their dataset."""
    curve: Selector | None = None
    """The curve that is said to need less SNR: its label, or settings that single it out."""
    against: Selector | None = None
    """The curve that it is compared with."""
    target: Number | None = None
    """The metric's value at which the gap is read."""
    claimed: Number | None = None
    """The claimed gap in dB, or the claimed efficiency or slope."""
    relation: Annotated[Literal["at_least", "at_most", "about"], Word] = "at_least"
    """How the true value is said to relate to the claimed one."""
    tolerance: Annotated[Number, Field(ge=0)] = 0.0
    """Slack in the claim's favour, such as 0.5 for a gap that was rounded to whole dB."""
    order: Annotated[tuple[Selector, ...], Field(min_length=2)] | None = None
    """The curves of an ordering, best first."""
    for_each: str | None = None
    """A setting, at every value of which the ordering is said to hold."""
    snr_range: tuple[Number, Number] | None = None
    """The SNRs in dB of an ordering or a slope; null means all, or a slope's last two points."""
    best: OptionalBest = None
    """Add the best over these settings. A selector that leaves them open then means that curve."""

    @model_validator(mode="after")
    def _complete(self) -> Self:
        for name in _NEEDS[self.kind]:
            if getattr(self, name) is None:
                raise ValueError(f"a claim of kind `{self.kind}` needs `{name}`")
        if self.relation == "about" and not self.tolerance:
            raise ValueError("`relation: about` needs a `tolerance` above zero")
        if self.kind == "slope" and (self.claimed or 0) < 0:
            raise ValueError("the slope of a falling curve is positive, so drop the minus sign")
        return self

    def best_with_candidates(self) -> Best | None:
        """Return the `best` that makes the curves that this claim is about."""
        return self.best and self.best.by_default(self.metric).model_copy(update={"keep": True})

    def check_metric(self, metrics: Mapping[str, "MetricInfo"]) -> None:
        """Refuse a metric that the curves lack, or a target that it cannot have."""
        if self.metric not in metrics:
            raise BadValue(unknown("metric", self.metric, metrics))
        if self.kind == "slope" and not metrics[self.metric].logarithmic:
            raise BadValue(f"a slope is that of an error rate, and `{self.metric}` is none")
        if metrics[self.metric].logarithmic and self.target is not None and self.target <= 0:
            raise BadValue(f"`target` must be greater than 0, not {self.target:g}")


class Report(Model):
    """What the report says beside the verdicts and figures."""

    title: Text = "Simulation report"
    """Its title."""
    introduction: Text = ""
    """A paragraph above the verdicts."""
    analysis: bool = False
    """Add the paper's block diagram, efficiency and operation counts, and our reading of it."""
