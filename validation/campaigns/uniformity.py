"""Tests of whether probabilities are uniform. Each statistic works along the last axis.

Smith, "Simulation Validation Using a Non-Parametric Statistical Method".
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from scipy import special, stats

from validation.arrays import Flags, Floats

SMALLEST_P = 1e-300  # a chance that underflows is still not zero


def step_gaps(probabilities: Floats) -> Floats:
    """i/I - p_i for the probabilities in ascending order."""
    count = probabilities.shape[-1]
    gaps: Floats = np.arange(1, count + 1) / count - np.sort(probabilities, axis=-1)
    return gaps


def kolmogorov_smirnov(probabilities: Floats) -> Floats:
    """D: the largest distance between the uniform distribution and the empirical one, at or below a step."""
    gaps = step_gaps(probabilities)
    distance: Floats = np.maximum(gaps, 1 / gaps.shape[-1] - gaps).max(axis=-1)
    return distance


def excess_of_small(probabilities: Floats) -> Floats:
    """The one-sided D+: how far the empirical distribution rises above the uniform one."""
    distance: Floats = step_gaps(probabilities).max(axis=-1)
    return distance


def smith_distance(probabilities: Floats) -> Floats:
    """Smith's max |i/I - p_i|. It looks only at the top of each step, so it is up to 1/I less than D."""
    distance: Floats = np.abs(step_gaps(probabilities)).max(axis=-1)
    return distance


def fisher(probabilities: Floats) -> Floats:
    """Fisher's -2 sum ln p: chi-square with 2I degrees of freedom, and large when the p are small."""
    total: Floats = -2 * np.log(probabilities).sum(axis=-1)
    return total


def fisher_either_end(probabilities: Floats) -> Floats:
    """The larger of Fisher's statistic for p and for 1 - p."""
    return np.maximum(fisher(probabilities), fisher(1 - probabilities))


def bunching(probabilities: Floats) -> Floats:
    """The sum of squared normal scores: chi-square with I degrees of freedom.

    It is large when the probabilities bunch in the tails, as in Smith's Figure 9c, and small when they bunch
    in the middle.
    """
    total: Floats = (special.ndtri(probabilities) ** 2).sum(axis=-1)
    return total


@dataclass(frozen=True)
class UniformityTest:
    """A statistic and its distribution for uniform probabilities."""

    title: str
    statistic: Callable[[Floats], Floats]
    distribution: Callable[[int], Any]  # a frozen scipy distribution, given the number of events
    tails: int = 1  # how many equal parts its alpha is spent in
    rejects_small: bool = False

    def p_value(self, statistic: float, n_events: int) -> float:
        """The chance of a statistic at least this extreme."""
        law = _law(self, n_events)
        tail = min(law.sf(statistic), law.cdf(statistic)) if self.rejects_small else law.sf(statistic)
        return float(np.clip(self.tails * tail, SMALLEST_P, 1.0))

    def accepted(self, alpha: float, n_events: int) -> tuple[float, float]:
        """The range of the statistic that is not rejected."""
        return _accepted(self, alpha, n_events)


# Building and inverting the distributions is most of the cost of a small campaign.
@lru_cache(maxsize=256)
def _law(test: UniformityTest, n_events: int) -> Any:
    return test.distribution(n_events)


@lru_cache(maxsize=256)
def _accepted(test: UniformityTest, alpha: float, n_events: int) -> tuple[float, float]:
    law, tail = _law(test, n_events), alpha / test.tails
    return float(law.ppf(tail)) if test.rejects_small else 0.0, float(law.isf(tail))


def outside(statistic: Floats, accepted: tuple[float, float]) -> Flags:
    """Which statistics an accepted range rejects."""
    return (statistic < accepted[0]) | (statistic > accepted[1])


def _twice_chi2(n_events: int) -> Any:
    return stats.chi2(2 * n_events)


# For cumulative probabilities, which can go wrong in any direction.
TWO_SIDED = {
    "ks": UniformityTest("Kolmogorov-Smirnov", kolmogorov_smirnov, stats.kstwo),
    "fisher": UniformityTest("Fisher (either end)", fisher_either_end, _twice_chi2, tails=2),
    "bunching": UniformityTest("Bunching", bunching, stats.chi2, tails=2, rejects_small=True),
}

# For p-values, of which only the small ones speak against the model.
ONE_SIDED = {
    "ks": UniformityTest("Kolmogorov-Smirnov (one-sided)", excess_of_small, stats.ksone),
    "fisher": UniformityTest("Fisher", fisher, _twice_chi2),
}

TESTS = {"values": TWO_SIDED, "p-values": ONE_SIDED}

# For interpolated probabilities. These can be 0 or 1, which only a distance can bear.
AS_PUBLISHED = {
    "ks": TWO_SIDED["ks"],
    "smith": UniformityTest("Smith's max |i/I - p|", smith_distance, stats.kstwo),
}
