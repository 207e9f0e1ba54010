"""Work that is accepted fits the memory that it books."""

import sys

import pytest

from relaysim.execution.estimates import driver_megabytes
from relaysim.study.build import curves_from_keywords
from tests.support import run

pytestmark = pytest.mark.slow

LONG = {"block_length": 10_000, "realizations": 100, "snr_db": 10, "estimator": "semi_analytic"}
RELAYS = {"scheme": "relay_mmse", "relays": 16, "realizations": 100, "snr_db": 10}
CASES = {
    "long blocks": LONG | {"scheme": "svd_zf", "modulation": "8psk"},
    "long switched blocks": LONG | {"modulation": "64qam", "index_bits": 2, "gain_bits": None},
    "many relays with long blocks": RELAYS | {"block_length": 10_000, "direct_gain_db": 0},
    "many relays with many antennas": RELAYS
    | {"bs_antennas": 64, "relay_antennas": 64, "users": 64, "realizations": 110},
    "many points": {"scheme": "svd_zf", "realizations": 1, "snr_db": "0:0.1:49.9"}
    | {"outage_threshold_db": "1:60"},
}


@pytest.mark.parametrize("case", CASES)
def test_a_simulation_fits_its_booking(case):
    script = (
        f"import relaysim; relaysim.simulate(**{CASES[case]!r});"
        "print(open('/proc/self/status').read())"
    )
    kilobytes = int(run(sys.executable, "-c", script).split("VmHWM:")[1].split()[0])
    assert kilobytes / 1e3 < 1000 + driver_megabytes(curves_from_keywords(CASES[case]))
