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
    h0: Array | None = None  # H0 [N, K, Nt], if there is a direct link
    direct_noise: Array | None = None  # [N, K, M]

    def __getitem__(self, part: slice) -> "Draws":
        return Draws(
            **{name: array[part] for name, array in vars(self).items() if array is not None}
        )
