"""What the settings of the wider link cost, against the same curve on the paper's link."""

from functools import partial

import relaysim
from benchmarks import common

# Each with the most that it should cost, if there is a target.
CASES = {
    "gains": ({"relay_position": 0.4, "user_gains_db": [0, 0, -3, -3, -10, -10]}, 1.2),
    "a delay": ({"csi_delay": 0.02}, 1.2),
    "4 relays": ({"relays": 4}, 4.8),
    "pilots": ({"csi": "pilots"}, None),
    "a direct link": ({"direct_gain_db": -10}, None),
    "bicm_rate": ({"metrics": ["bicm_rate"]}, None),
}


def compare(scheme: str) -> None:
    """Print the cost of each case, over the paper's SNR grid."""
    run = partial(relaysim.simulate, scheme=scheme, realizations=2000)
    for name, (settings, most) in CASES.items():
        run(**settings, realizations=100)
        ratio = common.median_ratio(partial(run, **settings), run)
        aim = f" (at most {most:g}: {'met' if ratio <= most else 'MISSED'})" if most else ""
        print(f"{scheme} with {name}: {ratio:.2f} times{aim}", flush=True)


if __name__ == "__main__":
    common.one_core()
    compare("sr")
    compare("relay_mmse")
