"""The optional extra `relaysim[sionna]`. It takes seconds to import, so only workers do that."""

import importlib.util
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from relaysim.common.errors import BadValue

PACKAGES = ("sionna-no-rt", "torch")

_lock = threading.Lock()  # Sionna's generator belongs to the whole process


def require_sionna(what: str, key: str) -> None:
    """Refuse a setting that needs Sionna, if that is not installed."""
    if importlib.util.find_spec("sionna") is None:
        raise BadValue(f"{what} needs Sionna. Run `pip install 'relaysim[sionna]'`.", key)


@contextmanager
def using_sionna(seed: int = 0) -> Iterator[None]:
    """Run Sionna on one thread and from this seed, then leave it and PyTorch as they were."""
    import torch

    with _lock, torch.no_grad(), torch.random.fork_rng(devices=[]):
        from sionna.phy import config  # in here, since importing it reseeds PyTorch

        generator, threads = config.torch_rng("cpu"), torch.get_num_threads()
        state = generator.get_state()
        torch.set_num_threads(1)
        generator.manual_seed(seed)
        torch.default_generator.manual_seed(seed + 1)
        try:
            yield
        finally:
            generator.set_state(state)
            torch.set_num_threads(threads)
