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
_SURE = 1e4  # an LLR beyond the decoder's own limit, and within single precision


class NrLdpc(ChannelCode):
    """The code of TS 38.212, with its rate matching and bit interleaver."""

    libraries = PACKAGES

    def check(self) -> None:
        """Refuse a size that the standard's base graphs do not have."""
        k, n = self.information_bits, self.length
        said = f"a user's block would carry {k} information bits in {n}"
        if not 12 <= k <= 8448:
            fix = "Raise" if k < 12 else "Lower"
            message = f"{said}, and nr_ldpc takes 12 to 8448. {fix} block_length."
            raise BadValue(message, "block_length", "code")
        least = 3 if k > 3824 else 5
        if not 1 / least <= k / n <= 948 / 1024:
            message = f"{said}, and nr_ldpc needs a rate from 1/{least} to 0.925. Change code_rate."
            raise BadValue(message, "code_rate", "code")
        require_sionna("nr_ldpc", "code")

    def lost(self, information: Array, sent: Array, llrs: Array) -> Array:
        """Encode, descramble and decode."""
        agreement = np.where(sent, -llrs, llrs)[..., self._order].clip(-_SURE, _SURE)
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


@functools.lru_cache(maxsize=8)
def _codec(k: int, n: int, bits_per_symbol: int) -> tuple[Any, Any]:
    from sionna.phy.fec.ldpc import LDPC5GDecoder, LDPC5GEncoder

    on_cpu = {"precision": "single", "device": "cpu"}
    encoder = LDPC5GEncoder(k, n, bits_per_symbol, **on_cpu)
    return encoder, LDPC5GDecoder(encoder, num_iter=ITERATIONS, **on_cpu)


PLUGIN = NrLdpc
