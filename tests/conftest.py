import os
import sys
from importlib.machinery import ModuleSpec
from importlib.util import module_from_spec

import pytest
from hypothesis import settings

pytest.register_assert_rewrite("tests.faults", "tests.support")

for name in ("OMP", "OPENBLAS", "MKL"):
    os.environ.setdefault(f"{name}_NUM_THREADS", "1")
os.environ["MPLBACKEND"] = "Agg"
os.environ["TERM"] = "xterm"  # a dumb terminal gets no progress bar
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # the many subprocesses start faster

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

LONGEST_FIRST = ["test_installs", "test_results_folder", "test_scheduler", "test_faults"]


def pytest_collection_modifyitems(items):
    """Leave the short tests for the end, so that the workers finish together."""
    ranks = {name: rank for rank, name in enumerate(LONGEST_FIRST)}
    items.sort(key=lambda item: ranks.get(item.path.stem, len(ranks)))


@pytest.fixture
def sionna_in_name(monkeypatch):
    """Let a study that needs Sionna be planned, which never imports it."""
    monkeypatch.setitem(sys.modules, "sionna", module_from_spec(ModuleSpec("sionna", None)))


@pytest.fixture
def watched(tmp_path):
    from tests.faults import Watched

    study = Watched(tmp_path)
    yield study
    study.stop()
