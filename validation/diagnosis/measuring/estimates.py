"""A feature of the observation, measured against the same feature of the runs.

A feature is an array that holds the observation's value first, and then one for each run.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri, stdtr, stdtrit

from validation.arrays import Floats

NOTICED = 3.0  # sigmas: enough to be offered when nothing is clear
CLEAR = 3.7
BEYOND_DOUBT = 5.0  # what a second finding needs, since dozens of features are looked at
CERTAIN = 100.0  # given to a difference in something that does not vary between runs
TAIL = 0.025  # on each side of an interval


@dataclass(frozen=True)
class Estimate:
    """A size and its 95% interval, whose ends are NaN if the runs are too few to give one."""

    value: float
    low: float
    high: float

    def through(self, rising: Callable[[float], float]) -> "Estimate":
        """The same on another scale."""
        with np.errstate(over="ignore"):  # an end that is infinite is left unsaid
            return Estimate(*(float(rising(one)) for one in (self.value, self.low, self.high)))

    def widened(self, margin: float) -> "Estimate":
        """With `margin` more on each side."""
        return Estimate(self.value, self.low - margin, self.high + margin)


def in_sigmas(feature: Floats, widening: float = 1.0) -> float:
    """How far the observation is from the runs, as a normal deviate that allows for their small number.

    `widening` is how many times more than a run's the observation's feature scatters.
    """
    runs = feature[1:][np.isfinite(feature[1:])]
    if runs.size < 3 or not np.isfinite(feature[0]):
        return 0.0
    spread = max(widening * float(runs.std(ddof=1)), 1e-7 * float(np.abs(feature[0])), 1e-9)
    student = (feature[0] - runs.mean()) / (spread * np.sqrt(1 + 1 / runs.size))
    tail = stdtr(runs.size - 1, -abs(student))
    return float(np.sign(student) * (-ndtri(tail) if tail > 0 else 38 + np.log(abs(student))))


def difference(feature: Floats, widening: float = 1.0) -> Estimate:
    """The observation less the runs. The interval holds the shifts that would make it an ordinary run.

    It comes from the runs' ranks, whatever their distribution; from Student's t if they are under 39.
    """
    runs = np.sort(feature[1:][np.isfinite(feature[1:])])
    if runs.size < 2:
        return Estimate(float(feature[0] - runs[0]) if runs.size else np.nan, np.nan, np.nan)
    if rank := int(TAIL * (runs.size + 1)):
        centre = np.median(runs)
        below, above = centre - runs[rank - 1], runs[-rank] - centre
    else:
        centre = runs.mean()
        below = above = stdtrit(runs.size - 1, 1 - TAIL) * runs.std(ddof=1) * np.sqrt(1 + 1 / runs.size)
    value = float(feature[0] - centre)
    return Estimate(value, float(value - widening * above), float(value + widening * below))


def ratio(feature: Floats, widening: float = 1.0) -> Estimate:
    """The observation over the runs, for a positive feature."""
    return difference(np.log(np.maximum(feature, 1e-150)), widening).through(np.exp)


def of_draws(draws: Floats) -> Estimate:
    """The median and the central 95% of draws from a posterior distribution."""
    return Estimate(*np.quantile(draws, [0.5, TAIL, 1 - TAIL]).tolist())


def row_means(values: Floats) -> Floats:
    """The mean of each row's known entries; NaN for a row with none."""
    known = ~np.isnan(values)
    count = known.sum(axis=1)
    means: Floats = values.sum(axis=1, where=known) / np.where(count > 0, count, np.nan)
    return means


def less_the_runs(curves: Floats) -> Floats:
    """Every curve less the mean of the runs at each time."""
    return curves - row_means(curves[1:].T)
