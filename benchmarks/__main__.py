"""`python -m benchmarks [NAME ...]` runs each benchmark in a process of its own."""

import os
import subprocess
import sys

import numpy as np

RUNS = {
    "ratios": ["ratios"],
    "avx2": ["ratios", "sum_rate"],
    "engines": ["engines"],
    "link": ["link"],
    "linalg": ["stacks"],
    "roofline": ["roofline"],
    "baseline": ["baseline"],
    "sum_rate": ["sum_rate"],
    "jax": ["against_jax"],
    "scale": ["scale"],
    "curves": ["curves"],
    "release": ["release"],
    "pipeline": ["pipeline"],
}
AVX2 = {
    "NUMBA_CPU_NAME": "haswell",
    "OPENBLAS_CORETYPE": "Haswell",
    "ATEN_CPU_CAPABILITY": "avx2",
    "NPY_DISABLE_CPU_FEATURES": " ".join(
        name
        for name in np.show_config("dicts")["SIMD Extensions"].get("found", ())
        if name.startswith(("AVX512", "X86_V4"))
    ),
}

# One BLAS thread, on the kernels that it picks for this CPU.
environment = {k: v for k, v in os.environ.items() if not k.startswith("OPENBLAS_")}
environment |= {f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL")}
environment.pop("PYTHONDONTWRITEBYTECODE", None)

if unknown := set(sys.argv[1:]) - set(RUNS):
    sys.exit(f"Unknown benchmark {', '.join(unknown)}. Choose from {', '.join(RUNS)}.")
for name in sys.argv[1:] or RUNS:
    print(f"\n== {name} ==", flush=True)
    for module in RUNS[name]:
        variables = environment | (AVX2 if name == "avx2" else {})
        subprocess.run([sys.executable, "-m", f"benchmarks.{module}"], env=variables, check=True)
