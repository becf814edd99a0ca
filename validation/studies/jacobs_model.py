"""The simulated model and observations of Jacobs' study (her Eqs. 1 and 2)."""

import numpy as np

from validation.arrays import Floats

TIME = np.arange(1, 101) / 100
N_RUNS = 300
GAMMA_SHAPE = 50
MODEL_MEANS = (2.0, 6.0)
MODEL_SIGMA = 0.02

# Each observation's gamma mean and noise sigma, and whether the model's mixture includes it.
CASES = ((1, 0.02), (2, 0.02), (2, 0.1), (3, 0.02), (4, 0.02), (5, 0.02), (6, 0.02), (6, 0.1), (10, 0.02))
INCLUDED = np.array([mean in MODEL_MEANS and sigma == MODEL_SIGMA for mean, sigma in CASES])


def curves(rng: np.random.Generator, means: Floats, sigmas: Floats) -> Floats:
    """One noisy curve 1 - exp(-theta t) for each mean of theta and sigma of the noise."""
    theta = rng.gamma(GAMMA_SHAPE, means / GAMMA_SHAPE)
    noise = sigmas[:, None] * rng.standard_normal((len(means), len(TIME)))
    values: Floats = 1 - np.exp(-np.outer(theta, TIME)) + noise
    return values


def replication(rng: np.random.Generator, n_runs: int = N_RUNS) -> tuple[Floats, Floats]:
    """The model's runs (runs, times), and one observation for each of `CASES` (9, times)."""
    simulated = curves(rng, rng.choice(MODEL_MEANS, n_runs), np.full(n_runs, MODEL_SIGMA))
    means, sigmas = np.array(CASES).T
    return simulated, curves(rng, means, sigmas)
