"""The procedure of Lambert, Vogl, Brewster and Dunn (TR-1134): samples outside the runs' extremes.

Comparisons are strict, so a tie with a bound is inside. Each time uses the runs that have a value there.
"""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy.special import bdtr, gammaln, xlog1py, xlogy

from validation.arrays import Floats, Integers
from validation.procedures.correlation_time import correlation_time
from validation.procedures.curves import Curves
from validation.procedures.result import Settings
from validation.series.times import sampling_step
from validation.significance import alpha_key


@dataclass(frozen=True)
class LincolnResult:
    """The rejection index and its thresholds, from 0 to 100. `rejected` is None at a threshold of 100."""

    title: ClassVar[str] = "TR-1134"

    rho: float
    tau: float | None
    n_independent: int
    gamma: dict[str, float]
    rejected: dict[str, bool | None]

    def rejects(self, alpha: float) -> bool | None:
        return self.rejected[alpha_key(alpha)]

    def cell(self, alpha: float) -> str:
        return f"{self.rho:.1f} / {self.gamma[alpha_key(alpha)]:.1f}"


def cumulative_probability(count: int, n_independent: int, probability: float) -> float:
    """Eq. 1: the chance that at most `count` of the independent samples have an event of this probability."""
    return float(bdtr(count, n_independent, probability)) if count >= 0 else 0.0


def outside_probability(n_runs: int | Integers) -> float:
    """Eq. 2: the chance that a sample of a correct model is outside the bounds, averaged over times."""
    return float(np.mean(2 / (np.asarray(n_runs) + 1)))


def independent_samples(time: Floats, tau: float | None) -> int:
    """Eq. 3: the duration over tau, at least 1. A gap counts for at most one tau."""
    if tau is None or time.size < 2:
        return 1
    intervals = np.append(np.diff(time), sampling_step(time))
    # The margin keeps jitter in the time tags from costing white noise a sample.
    return int(np.clip(np.minimum(intervals / tau, 1).sum() * (1 + 1e-3), 1, time.size))


def rejection_index(n_outside: int, n_samples: int) -> float:
    """Eq. 8: rho, the percentage of samples outside the bounds."""
    return 100 * n_outside / n_samples


def threshold(n_independent: int, n_runs: int | Integers, alpha: float) -> float:
    """Eq. 9: gamma as a percentage of the independent samples.

    >>> threshold(4, 10, 0.01), threshold(4, 50, 0.01)
    (75.0, 25.0)
    """
    return 100 * threshold_count(n_independent, outside_probability(n_runs), alpha) / n_independent


def threshold_count(n_independent: int, probability: float, alpha: float) -> int:
    """Eq. 10: gamma, the smallest count that a binomial variable exceeds with probability at most alpha."""
    from_the_top = np.cumsum(binomial_probabilities(n_independent, probability)[:0:-1])
    return n_independent - int((from_the_top <= alpha * (1 + 1e-12)).sum())


def binomial_probabilities(n_independent: int, probability: float) -> Floats:
    """Eq. 11: the chance of each count from 0 to all of the independent samples."""
    counts = np.arange(n_independent + 1)
    ways = gammaln(n_independent + 1) - gammaln(counts + 1) - gammaln(counts[::-1] + 1)
    return np.asarray(np.exp(ways + xlogy(counts, probability) + xlog1py(counts[::-1], -probability)))


def model_makers_risk(count: int, n_independent: int, n_runs: int) -> float:
    """Eq. 12: alpha, the chance that more than `count` samples are outside, so that too few are inside."""
    return cumulative_probability(n_independent - count - 1, n_independent, 1 - outside_probability(n_runs))


def assess(curves: Curves, settings: Settings) -> LincolnResult:
    """Compare rho with the threshold for each alpha; tau comes from the runs alone."""
    lower, upper = curves.bounds
    outside = (curves.observed < lower) | (curves.observed > upper)
    rho = rejection_index(int(outside.sum()), outside.size)
    tau = correlation_time(curves.time, curves.simulated, settings.tau_method)
    n_independent = independent_samples(curves.time, tau)
    gamma = {alpha_key(a): threshold(n_independent, curves.counts, a) for a in settings.alphas}
    rejected = {key: None if limit >= 100 else rho > limit for key, limit in gamma.items()}
    return LincolnResult(rho, tau, n_independent, gamma, rejected)
