"""Agreement with an independent implementation of the model.

Its figures are for the paper's link, a random codebook and an unquantised gain, with the noise
integrated out. Replay a row with
`relaysim.simulate(scheme=…, index_bits=…, error_variance=…, snr_db=…, gain_bits=None)`.
"""

import numpy as np
import pandas as pd
import pytest

import relaysim
from tests.support import ROOT, deviation

TABLE = pd.read_csv(ROOT / "tests" / "data" / "reference_ser.csv").fillna({"index_bits": 6})
CURVES = dict(list(TABLE.groupby(["scheme", "index_bits", "error_variance"])))
REALIZATIONS = {"joint_mmse": 1500, "sr_constructive": 3000}


@pytest.mark.parametrize(
    ("scheme", "bits", "variance"),
    [pytest.param(*key, marks=[] if key[2] == 0.002 else pytest.mark.slow) for key in CURVES],
)
def test_reference_curve(scheme, bits, variance):
    rows = CURVES[scheme, bits, variance]
    found = relaysim.simulate(
        scheme=scheme,
        index_bits=bits,
        error_variance=variance,
        snr_db=rows.snr_db.values,
        gain_bits=None,
        realizations=REALIZATIONS.get(scheme, 10_000),
    )
    codebook_draw = 0.0005 * found.switched.item()
    error = np.sqrt(deviation(found)[0] ** 2 + rows.standard_error.values**2 + codebook_draw**2)
    assert np.abs((found.ser.values[0] - rows.ser.values) / error).max() < 4
