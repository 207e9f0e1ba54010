"""Everything random in some realizations."""

from dataclasses import dataclass

from relaysim.common.algebra import Array
from relaysim.common.read_only import Protected


@dataclass(frozen=True)
class Draws(Protected):
    """N realizations. The noise has unit variance."""

    h1: Array  # H1 [N, Nr, Nt]
    h2: Array  # H2 [N, K, Nr]
    labels: Array  # [N, K, M]
    symbols: Array  # S [N, K, M]
    relay_noise: Array  # [N, Nr, M]
    user_noise: Array  # [N, K, M]
    flips: Array  # uniform numbers that decide which side-information bits flip

    def __getitem__(self, part: slice) -> "Draws":
        return Draws(**{name: array[part] for name, array in vars(self).items()})
