"""Both engines held to AVX2, by the environment that `python -m benchmarks targets` sets."""

import numpy as np

from benchmarks import common, targets
from relaysim.kernels.cpu import target_cpu

if __name__ == "__main__":
    common.one_core()
    extensions = np.show_config("dicts")["SIMD Extensions"].get("found", ())
    print(f"kernels for {target_cpu()[0]}, and NumPy with {', '.join(extensions)}:")
    targets.against_numpy()
