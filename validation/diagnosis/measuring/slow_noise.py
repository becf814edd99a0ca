"""Splitting one curve into an offset, Gauss-Markov noise and white noise.

The runs cannot say how well these are known, since they lack the slow noise: one pass holds only a few
independent looks at it. So the uncertainty comes from the likelihood, over every time constant from one
sample to the length of the record. Noise that is slower still counts as an offset.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dptsv

from validation.arrays import Floats

MOST_SAMPLES = 5000
DRAWS = 2000
STRENGTHS = (0.02, 1000.0)  # the slow noise over the white
CELLS = (20, 10)  # of the grid of strengths and time constants
NEGLIGIBLE = 9.0  # in log likelihood


@dataclass(frozen=True)
class Parts:
    """Draws from the posterior distribution, with priors flat in the offset and in the other logarithms."""

    offset: Floats
    slow: Floats  # its sigma
    white: Floats  # its sigma, over the given scale
    tau: Floats  # the slow noise's time constant, in samples


def parts_of(curve: Floats, scale: Floats) -> Parts:
    """`scale` is the white noise expected of each sample. Samples count as evenly spaced; NaN is a gap."""
    places = np.flatnonzero(~np.isnan(curve + scale))[:MOST_SAMPLES]
    unit, centre = np.median(scale[places]), curve[places].mean()
    values, precision = (curve[places] - centre) / unit, (unit / scale[places]) ** 2
    steps = np.diff(places).astype(float)

    low, high = np.log([STRENGTHS[0], 0.7]), np.log([STRENGTHS[1], steps.sum()])
    for _ in range(2):  # the second grid covers only what the first leaves likely
        cell = (high - low) / CELLS
        grid = low + cell * (np.indices(CELLS).reshape(2, -1).T + 0.5)
        fits = np.array([_fit(values, precision, steps, *point) for point in np.exp(grid)])
        likely = grid[fits[:, 0] > fits[:, 0].max() - NEGLIGIBLE]
        low, high = np.maximum(likely.min(axis=0) - cell, low), np.minimum(likely.max(axis=0) + cell, high)

    rng, weights = np.random.default_rng(0), np.exp(fits[:, 0] - fits[:, 0].max())
    drawn = rng.choice(len(grid), DRAWS, p=weights / weights.sum())
    _, offset, information, squares = fits[drawn].T
    white = np.sqrt(squares / rng.chisquare(places.size - 1, DRAWS))
    strength = np.exp(grid[drawn, 0] + cell[0] * rng.uniform(-0.5, 0.5, DRAWS))
    offset = offset + white * rng.standard_normal(DRAWS) / np.sqrt(information)
    return Parts(centre + unit * offset, unit * strength * white, white, np.exp(grid[drawn, 1]))


def _fit(
    values: Floats, precision: Floats, steps: Floats, strength: float, tau: float
) -> tuple[float, float, float, float]:
    """The restricted log likelihood, the best offset, its information, and the sum of squares left.

    The inverse covariance of Gauss-Markov noise is tridiagonal, so this takes linear time.
    """
    kept = np.exp(-steps / tau)
    fresh = strength**2 * (1 - kept**2)
    diagonal = precision + np.append(strength**-2, 1 / fresh) + np.append(kept**2 / fresh, 0)
    sides = np.array([np.ones_like(values), values])
    weighted = sides * precision
    pivots, _, solved, _ = dptsv(diagonal, -kept / fresh, weighted.T)
    (information, cross), (_, total) = weighted @ (sides.T - solved)
    information = max(information, 1e-300)
    squares = max(total - cross**2 / information, 1e-300)
    log_determinant = np.log(pivots * np.append(strength**2, fresh)).sum() + np.log(information)
    likelihood = -(log_determinant + (values.size - 1) * np.log(squares)) / 2
    return likelihood, cross / information, information, squares
