"""The 5G NR LDPC code, with Sionna's encoder and decoder. Each user's block is one codeword.

A block's bits are drawn before any code is known. They are read as a codeword plus a scrambling
sequence that the user knows, which is then uniform and independent, as 5G's is meant to be. So
coded and uncoded curves send the very same symbols.
"""

import functools
from typing import Any

import numpy as np

from relaysim.codes.base import ChannelCode
from relaysim.common.algebra import Array
from relaysim.common.errors import BadValue
from relaysim.plugins.sionna_extra import PACKAGES, require_sionna, using_sionna

ITERATIONS = 20
_CHUNK = 64  # codewords; always this many, so that rounding cannot depend on how a run is split
_MAX_LLR = 1e4  # an LLR beyond the decoder's own limit, and within single precision
_SIZES = range(12, 8449)  # Sionna's least k, and the standard's largest code block

_STALLS = {1: (12, 12), 2: (19, 24), 3: (31, 37), 4: (49, 49), 5: (61, 62), 10: (121, 124)}
"""By n - k, the least and the greatest k whose punctured bits belief propagation cannot recover."""


class NrLdpc(ChannelCode):
    """The code of TS 38.212, with its rate matching and bit interleaver."""

    libraries = PACKAGES

    def check(self) -> None:
        """Refuse a size that Sionna cannot encode, or that is lost even without noise."""
        k, n = self.information_bits, self.length
        said = f"a user's block would carry {k} information bits in {n}"
        if k not in _SIZES:
            fix = "Raise" if k < 12 else "Lower"
            message = f"{said}, and nr_ldpc takes 12 to 8448. {fix} block_length."
            raise BadValue(message, "block_length", "code")
        if fault := _fault(k, n):
            usable = [other for other in _SIZES if not _fault(other, n)]
            if not usable:
                raise BadValue(f"{said}, {fault}. Change block_length.", "block_length", "code")
            nearest = min(usable, key=lambda other: abs(other - k))
            fix = f"The nearest that works is `code_rate: {nearest}/{n}`."
            raise BadValue(f"{said}, {fault}. {fix}", "code_rate", "code")
        require_sionna("nr_ldpc", "code")

    def lost(self, information: Array, sent: Array, llrs: Array) -> Array:
        """Encode, descramble and decode."""
        agreement = np.where(sent, -llrs, llrs)[..., self._order].clip(-_MAX_LLR, _MAX_LLR)
        agreement = agreement.reshape(-1, self.length)
        words = information.reshape(len(agreement), -1)
        rows = np.arange(len(words) + -len(words) % _CHUNK).reshape(-1, _CHUNK) % len(words)
        with using_sionna():
            lost = np.concatenate([self._lost(words[chunk], agreement[chunk]) for chunk in rows])
        return lost[: len(words)].reshape(information.shape[:-1])

    @property
    def _order(self) -> Array:
        """A symbol's bits as 5G's interleaver expects them: the axes in turn, sign bits first."""
        places = np.arange(self.modulation.bits)
        return places.reshape(2, -1).T.ravel() if self.modulation.needs_gain else places

    def _lost(self, words: Array, agreement: Array) -> Array:
        import torch

        encoder, decoder = _codec(self.information_bits, self.length, self.modulation.bits)
        information = torch.tensor(words, dtype=torch.float32)
        # Descrambled, and in Sionna's sign, ln P(1) / P(0).
        logits = (2 * encoder(information) - 1) * torch.tensor(agreement, dtype=torch.float32)
        return np.asarray((decoder(logits) != information).any(dim=1).numpy())


def _fault(k: int, n: int) -> str:
    """Say why there is no usable (n, k) code, or return nothing."""
    least = 3 if k > 3824 else 5  # below, the standard repeats bits, which Sionna does not
    if not 1 / least <= k / n <= 948 / 1024:
        return f"and nr_ldpc needs k/n from 1/{least} to 0.925"
    first, last = _STALLS.get(n - k, (0, 0))
    if first <= k <= last:
        return "with too few parity bits to be decoded even without noise"
    return ""


@functools.lru_cache(maxsize=8)
def _codec(k: int, n: int, bits_per_symbol: int) -> tuple[Any, Any]:
    from sionna.phy.fec.ldpc import LDPC5GDecoder, LDPC5GEncoder

    on_cpu = {"precision": "single", "device": "cpu"}
    encoder = LDPC5GEncoder(k, n, bits_per_symbol, **on_cpu)
    return encoder, LDPC5GDecoder(encoder, num_iter=ITERATIONS, **on_cpu)
