"""A validated study: all that jobs need to know, with no further look at a config file."""

from pathlib import Path
from typing import Any

from pydantic import Field

from relaysim.config.claims import Claim, Report
from relaysim.config.execution import Execution
from relaysim.config.figures import FigureSettings, TableSettings
from relaysim.config.model import Model
from relaysim.montecarlo.curve import Curve
from relaysim.overlays.points import Points

STORE = Path(".relaysim", "cache")
"""Where a results folder keeps its store."""


class PlannedFigure(Model):
    """A figure, with the content of its overlays. `stem` names its files."""

    stem: str
    settings: FigureSettings
    overlays: tuple[Points, ...]


class Experiment(Model):
    """Curves that share a dataset, and the figures and tables that show it."""

    name: str
    title: str
    math_labels: bool
    curves: tuple[Curve, ...]
    figures: tuple[PlannedFigure, ...]
    tables: dict[str, TableSettings] = {}


class Study(Model):
    """Everything that one run builds."""

    experiments: tuple[Experiment, ...]
    claims: tuple[Claim, ...]
    report: Report
    config: dict[str, Any]  # as written, with `extends` followed and input files at `inputs/…`
    overrides: dict[str, Any]  # from the command line, in the same form
    inputs: dict[str, str] = {}  # where each of those files really is
    execution: Execution = Field(default_factory=Execution)
    results_dir: str = "results"
    cache_dir: str | None = None

    def experiment(self, name: str) -> Experiment:
        """Return an experiment by its name."""
        return next(experiment for experiment in self.experiments if experiment.name == name)

    @property
    def store(self) -> Path:
        """The folder of its store."""
        return Path(self.cache_dir) if self.cache_dir else self.results_dir / STORE

    @property
    def curves(self) -> list[Curve]:
        """The curves of all experiments."""
        return [curve for experiment in self.experiments for curve in experiment.curves]
