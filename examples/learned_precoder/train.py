"""Fit the network to the MSE of simulated blocks, and write its weights. It takes a minute."""

from pathlib import Path

import numpy as np
from learned import design_with
from scipy.optimize import minimize

import relaysim

UNITS = 3
TRAINING = {"snr_db": [10, 20, 30], "realizations": 200, "seed": 1000}  # the study uses seed 0


def unpacked(vector: np.ndarray) -> dict[str, np.ndarray]:
    """Return the layers."""
    rows = vector.reshape(4, UNITS)
    return {"hidden": rows[:2], "bias": rows[2], "output": rows[3]}


def loss(vector: np.ndarray) -> float:
    """Return the mean logarithm of the MSE."""

    class Trial(relaysim.Scheme):
        def design(self, batch: relaysim.Batch, noise: relaysim.Noise) -> relaysim.Design:
            return design_with(unpacked(vector), batch, noise)

    return float(np.log(relaysim.simulate(scheme=Trial, **TRAINING).mse).mean())


if __name__ == "__main__":
    start = 0.3 * np.random.default_rng(0).standard_normal(4 * UNITS)
    fitted = minimize(loss, start, method="L-BFGS-B", options={"maxiter": 25})
    np.savez(Path(__file__).with_name("weights.npz"), **unpacked(fitted.x))
