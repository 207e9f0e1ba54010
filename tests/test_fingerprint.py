"""A cell's key follows every kind of import."""

import ast

import pytest

from relaysim.files.fingerprint import imported_modules


@pytest.mark.parametrize(
    "source",
    [
        "import relaysim.schemes.wiener as w",
        "import numpy, relaysim.schemes.wiener",
        "from relaysim.schemes import linear, wiener",
        "from .. import wiener",
        "def design():\n    from ..wiener import *",
    ],
)
def test_every_spelling_of_an_import_is_found(source):
    found = imported_modules(ast.parse(source), "relaysim.schemes.builtin")
    assert "relaysim.schemes.wiener" in found
