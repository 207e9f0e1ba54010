"""What the settings of the wider link cost, against the same curve on the paper's link."""

from functools import partial

import relaysim
from benchmarks import common

CASES = {
    "gains": {"relay_position": 0.4, "user_gains_db": [0, 0, -3, -3, -10, -10]},
    "a delay": {"csi_delay": 0.02},
    "4 relays": {"relays": 4},
    "pilots": {"csi": "pilots"},
    "a direct link": {"direct_gain_db": -10},
    "bicm_rate": {"metrics": ["bicm_rate"]},
}


def compare(scheme: str) -> None:
    """Print the cost of each case, over the paper's SNR grid."""
    run = partial(relaysim.simulate, scheme=scheme, realizations=2000)
    for name, settings in CASES.items():
        run(**settings, realizations=100)
        ratio = common.median_ratio(partial(run, **settings), run)
        print(f"{scheme} with {name}: {ratio:.2f} times", flush=True)


if __name__ == "__main__":
    common.one_core()
    compare("sr")
    compare("relay_mmse")
