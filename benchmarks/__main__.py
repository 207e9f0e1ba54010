"""`python -m benchmarks [NAME ...]` runs each benchmark in a process of its own."""

import os
import subprocess
import sys

RUNS = {
    "engines": ("engines", {}),
    "link": ("link", {}),
    "linalg": ("stacks", {}),
    "roofline": ("roofline", {}),
    "baseline": ("baseline", {}),
    "release": ("release", {}),
    "jax": ("against_jax", {}),
    "avx2": ("avx2", {"NUMBA_CPU_NAME": "haswell", "OPENBLAS_CORETYPE": "Haswell"}),
    "scale": ("scale", {}),
    "pipeline": ("pipeline", {}),
}

# One BLAS thread, on the kernels that it picks for this CPU.
environment = {k: v for k, v in os.environ.items() if not k.startswith("OPENBLAS_")}
environment |= {f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL")}
environment.pop("PYTHONDONTWRITEBYTECODE", None)

if unknown := set(sys.argv[1:]) - set(RUNS):
    sys.exit(f"Unknown benchmark {', '.join(unknown)}. Choose from {', '.join(RUNS)}.")
for name in sys.argv[1:] or RUNS:
    module, extra = RUNS[name]
    print(f"\n== {name} ==", flush=True)
    subprocess.run(
        [sys.executable, "-m", f"benchmarks.{module}"], env=environment | extra, check=True
    )
