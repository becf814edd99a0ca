"""Confidence intervals and bands, taken over runs: they are independent, and the steps of one are not."""

import numpy as np
from scipy import special

from validation.arrays import Floats

CONFIDENCE = 0.95
FEWEST_RUNS = 10
RESAMPLES = 4000
MOST_BLOCKS = 1000

_TAILS = np.array([(1 - CONFIDENCE) / 2, (1 + CONFIDENCE) / 2])


def mean_of(sums: Floats) -> Floats:
    """Totals over counts, from (2, ...); NaN where the count is zero."""
    return np.asarray(sums[0] / np.where(sums[1] > 0, sums[1], np.nan))


def chi_square_band(dimension: int, count: Floats) -> Floats:
    """The range (..., 2) that holds 95% of the means of `count` independent chi-square values."""
    count = np.where(count > 0, count, np.nan)[..., None]
    return np.asarray(special.chdtri(dimension * count, 1 - _TAILS) / count)


def resampled_means(by_run: Floats) -> Floats:
    """The mean (resamples, ...) in each bootstrap resample of the runs, from sums (2, runs, ...).

    Every entry sees the same resamples, which is what pairs them. Beyond 1,000 runs, blocks are drawn.
    """
    n_runs = by_run.shape[1]
    n_blocks = min(n_runs, MOST_BLOCKS)
    blocks = np.add.reduceat(by_run, np.arange(n_blocks) * n_runs // n_blocks, axis=1)
    draws = np.random.default_rng(0).multinomial(n_blocks, np.full(n_blocks, 1 / n_blocks), RESAMPLES)
    return mean_of(np.einsum("br,sr...->sb...", draws.astype(float), blocks))


def bootstrap_interval(resampled: Floats, n_runs: int) -> tuple[float, float] | None:
    """The percentile interval of a statistic's resampled values, widened as Student's t widens a normal one.

    Unlike a t interval it keeps its sign when one diverged run dwarfs the rest. None below ten runs.
    """
    resampled = resampled[~np.isnan(resampled)]
    if n_runs < FEWEST_RUNS or not resampled.size:
        return None
    levels = special.ndtr(np.sqrt(n_runs / (n_runs - 1)) * special.stdtrit(n_runs - 1, _TAILS))
    low, high = np.quantile(resampled, levels)
    return float(low), float(high)


def rmse_difference(sums: Floats, products: Floats) -> tuple[Floats, Floats]:
    """At each time, one RMSE minus another, and its interval (times, 2) by the delta method.

    `sums` (2, times, 2) and `products` (times, 2, 2) are of paired squared errors.
    """
    count = np.where(sums[1, :, 0] >= FEWEST_RUNS, sums[1, :, 0], np.nan)
    means = mean_of(sums)
    covariance = products / count[:, None, None] - means[:, :, None] * means[:, None, :]
    rmse = np.sqrt(means)
    gradient = np.array([0.5, -0.5]) / np.where(rmse > 0, rmse, np.nan)
    variance = np.einsum("ti,tij,tj->t", gradient, covariance, gradient).clip(0) / (count - 1)
    difference = rmse[:, 0] - rmse[:, 1]
    return difference, difference[:, None] + np.sqrt(variance)[:, None] * special.stdtrit(
        count[:, None] - 1, _TAILS
    )
