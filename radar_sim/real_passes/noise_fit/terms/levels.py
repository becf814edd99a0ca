"""How the noise level wanders: between passes, and within one (fading). Estimated from moments.

An innovation is L n, with n standard normal and log L Gaussian. Then for two innovations,

    log( E|a b| / (E|a| E|b|) ) = cov(log L_a, log L_b),

plus log(pi / 2) if they are the same one. Outliers sway absolute values less than they do squares.
"""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from radar_sim.real_passes.noise_fit.terms.likelihood import Residuals
from validation.arrays import Floats

# In standard errors. Between passes the bar is low: passes are few, and leaving out a real spread would get
# correct models rejected.
FADING_SIGNIFICANT, BETWEEN_PASSES_SIGNIFICANT = 4.0, 2.0

_MEAN_ABSOLUTE = np.sqrt(2 / np.pi)
_OWN_VARIANCE = np.pi / 2 - 1  # of |n| over its mean
_LAGS = np.unique(np.geomspace(1, 256, 40).round().astype(int))


@dataclass(frozen=True)
class Level:
    """One channel's median level, and the standard deviations of its natural logarithm."""

    median: float
    between_passes: float = 0.0
    fading: float = 0.0
    fading_tau_s: float = 1.0


def fit_wandering(residuals: Residuals, innovations: Floats, freedom: Floats) -> tuple[list[Level], float]:
    """Each channel's `Level`, and the correlation of log level between channels.

    `innovations` is (channels, samples) and `freedom` (channels, passes). A part that chance explains is 0.
    """
    counts, sizes = residuals.counts, np.abs(innovations)
    means = np.add.reduceat(sizes, residuals.bounds[:-1], axis=1) / counts
    relative = sizes / np.repeat(means, counts, axis=1)
    log_means = np.log(means / _MEAN_ABSOLUTE * np.sqrt(counts / freedom))
    levels = [_level(residuals, *channel) for channel in zip(relative, log_means, strict=True)]
    return levels, _correlation(levels, relative, log_means)


def _level(residuals: Residuals, relative: Floats, log_means: Floats) -> Level:
    variance, tau_s = _fading(residuals, relative)
    blur = np.array([_variance_of_mean(age, variance, tau_s) for age in residuals.by_pass(residuals.age_s)])
    passes, between = log_means.size, 0.0
    if passes > 2:
        excess = log_means.var(ddof=1) - blur.mean()
        between = (
            excess if excess > BETWEEN_PASSES_SIGNIFICANT * blur.mean() * np.sqrt(2 / (passes - 1)) else 0.0
        )
    log_median = np.average(log_means + blur / 2, weights=1 / (between + blur)) - variance / 2
    return Level(float(np.exp(log_median)), float(np.sqrt(between)), float(np.sqrt(variance)), tau_s)


def _fading(residuals: Residuals, relative: Floats) -> tuple[float, float]:
    """The variance and time constant that best give the moments at each lag."""
    age, counts = residuals.age_s, residuals.counts
    number = np.repeat(np.arange(counts.size), counts)
    moments, pairs, lags_s = [np.mean(relative**2) * _MEAN_ABSOLUTE**2], [relative.size], [0.0]
    for lag in _LAGS[counts.max() / 3 >= _LAGS]:
        same = number[lag:] == number[:-lag]
        moments.append(np.mean((relative[lag:] * relative[:-lag])[same]))
        pairs.append(int(same.sum()))
        lags_s.append(float(np.median((age[lag:] - age[:-lag])[same])))
    weights = np.sqrt(pairs)
    observed = np.log(moments) * weights
    trials = []
    for tau_s in np.geomspace(lags_s[1] / 4, max(age.max() / 6, lags_s[1]), 60).tolist():
        # The constant takes up the bias from dividing each pass by its own mean.
        design = np.column_stack([np.exp(-np.array(lags_s) / tau_s) * weights, weights])
        (variance, _), misfit = np.linalg.lstsq(design, observed)[:2]
        error = _OWN_VARIANCE * np.sqrt(np.linalg.inv(design.T @ design)[0, 0])
        trials.append((float(misfit[0]), float(variance), float(tau_s), float(error)))
    _, variance, tau_s, error = min(trials)
    return (variance, tau_s) if variance > FADING_SIGNIFICANT * error else (0.0, 1.0)


def _variance_of_mean(age_s: Floats, fading_variance: float, tau_s: float) -> float:
    """The variance that chance and fading give to the log of one pass's mean absolute innovation."""
    lags = np.arange(1, age_s.size)
    covariance = np.expm1(fading_variance * np.exp(-lags * age_s[-1] / lags.size / tau_s))
    own = np.exp(fading_variance) * np.pi / 2 - 1
    return float(np.log1p((own + 2 * np.sum((1 - lags / age_s.size) * covariance)) / age_s.size))


def _correlation(levels: list[Level], relative: Floats, log_means: Floats) -> float:
    """The covariance of log level between channels, over what it would be if they moved as one."""
    found = possible = 0.0
    for i, j in combinations(range(len(levels)), 2):
        most = levels[i].fading * levels[j].fading + levels[i].between_passes * levels[j].between_passes
        if most:
            found += np.log(np.mean(relative[i] * relative[j])) + np.cov(log_means[[i, j]], bias=True)[0, 1]
            possible += most
    return float(np.clip(found / possible, 0, 1)) if possible else 0.0
