"""The main ratios of CPU time, on the paper's link, in a few minutes."""

from functools import partial

import relaysim
from benchmarks import baseline, common, engines
from benchmarks.stages import DRAWS, SENDING, print_profile
from relaysim.kernels.cpu import target_cpu
from relaysim.schemes import iterative
from relaysim.schemes.builtin.relay_mmse import RelayMmse

STAGES = DRAWS | {"the 64 designs": [(iterative, "winners")]} | SENDING


class Counting(RelayMmse):
    """Counts the blocks that it designs, at each SNR."""

    blocks = 0

    def design(self, prepared, noise):
        """Design as usual."""
        design = super().design(prepared, noise)
        Counting.blocks += len(design.relay)
        return design


def against_numpy() -> None:
    """Compare the engines on a curve of `sr`."""
    engines.curve("sr, NumPy engine against SIMD", 100, 10_000, rounds=5)
    print_profile(partial(relaysim.simulate, realizations=10_000), STAGES, rounds=2)


def pilots() -> None:
    """Compare a curve of `sr` whose estimates change with the SNR with one whose do not."""
    runs = [partial(relaysim.simulate, csi=csi, realizations=3000) for csi in ("pilots", "fixed")]
    slow, fast = (1e3 * seconds / 3000 for seconds in common.best_times(*runs, rounds=7))
    common.report("sr, pilots against fixed", slow, fast, "ms a realization")


def rare_events() -> None:
    """Compare a block's evaluation in a `rare_event` curve with a `semi_analytic` block."""
    run, plain = partial(relaysim.simulate, scheme=Counting, error_variance=0), 100_000
    rare = partial(run, estimator="rare_event", realizations=1000, snr_db="10:10:60")
    rare()
    evaluations = Counting.blocks
    slow, fast = common.best_times(
        rare, partial(run, estimator="semi_analytic", realizations=plain, snr_db=15), rounds=2
    )
    name = f"rare_event ({evaluations} evaluations) against semi_analytic"
    common.report(name, 1e6 * slow / evaluations, 1e6 * fast / plain, "µs a block")


if __name__ == "__main__":
    common.one_core()
    print(f"kernels for {target_cpu()[0]}")
    baseline.against_torch()
    pilots()
    rare_events()
    against_numpy()
