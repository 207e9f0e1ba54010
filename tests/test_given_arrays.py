"""Arrays that Python gives in the place of files."""

import numpy as np
import pytest

import relaysim


def test_a_file_for_one_hop_and_an_array_for_the_other_is_refused_with_its_fix():
    with pytest.raises(relaysim.ConfigError, match=r"only files or only arrays\. `H1` is a file"):
        relaysim.simulate(channels={"H1": "a.npy", "H2": np.ones((5, 6, 6))})
