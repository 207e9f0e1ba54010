"""What a whole study gives in Python."""

from collections.abc import Iterator, Mapping

import xarray as xr

from relaysim.common.errors import unknown
from relaysim.results.judging import Verdict


class StudyResults(Mapping[str, xr.Dataset]):
    """Each experiment's dataset, by the experiment's name.

    Attributes:
        verdicts: each claim's verdict, by the claim's `id`.
    """

    def __init__(self, datasets: dict[str, xr.Dataset], verdicts: dict[str, Verdict]) -> None:
        self._datasets, self.verdicts = datasets, verdicts

    def __getitem__(self, name: str) -> xr.Dataset:
        if name not in self._datasets:
            raise KeyError(unknown("experiment", name, self._datasets))
        return self._datasets[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._datasets)

    def __len__(self) -> int:
        return len(self._datasets)

    def __repr__(self) -> str:
        lines = ["Experiments:"]
        for name, dataset in self.items():
            lines.append(f"  {name}: {'; '.join(dataset['curve'].values)}")
        lines += ["Verdicts:"] if self.verdicts else []
        lines += [f"  {name}: {found.verdict}" for name, found in self.verdicts.items()]
        return "\n".join(lines)
