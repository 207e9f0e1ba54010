"""Random codebooks."""

from relaysim.codebooks.base import CodebookMethod, CodebookRequest
from relaysim.codebooks.candidates import random_entries
from relaysim.common.algebra import Array


class Haar(CodebookMethod):
    """Independent unitary matrices of the node's structure, from the Haar measure."""

    label = "random"
    trains = False
    nested = True

    def design(self, request: CodebookRequest, /) -> Array:
        """Draw the entries."""
        return random_entries(request.structure, request.size, request.seed)
