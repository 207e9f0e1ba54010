"""Both engines held to AVX2, by the environment that `python -m benchmarks avx2` sets."""

from benchmarks import common, engines
from relaysim.kernels.cpu import target_cpu

if __name__ == "__main__":
    common.one_core()
    print(f"compiled for {target_cpu()[0]}")
    common.design_and_selection(None)
    engines.curve("sr, 6x6", 0, 200, 5000)
