"""Building blocks for your own plug-ins. Arrays are batched over their leading axes."""

from relaysim.codebooks.candidates import random_codebook
from relaysim.codebooks.files import Codebook
from relaysim.common.algebra import adjoint, scaled_to
from relaysim.schemes.iterative import iterative_design
from relaysim.schemes.linear import at_full_power, equal_power, relay_covariance
from relaysim.schemes.selection import selection_cost
from relaysim.schemes.switched import Ranking

__all__ = [
    "Codebook",
    "Ranking",
    "adjoint",
    "at_full_power",
    "equal_power",
    "iterative_design",
    "random_codebook",
    "relay_covariance",
    "scaled_to",
    "selection_cost",
]
