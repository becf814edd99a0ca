"""The 99% percentile procedure."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from validation.arrays import Flags, Floats, Integers
from validation.procedures.curves import Curves
from validation.procedures.jacobs.sigma import IntervalResult
from validation.procedures.result import Settings

TAIL = 0.005


@dataclass(frozen=True)
class PercentileResult(IntervalResult):
    """How much of the observation lies outside the runs' central 99%."""

    title: ClassVar[str] = "99% interval"


OrderStatistic = Callable[[Integers], Floats]
"""At each time, the run value that has the given number of runs before it in ascending order."""


def quantile(order_statistic: OrderStatistic, counts: Integers, probability: float) -> Floats:
    """R's type 7 quantile of `counts` values at each time; exact between tied values."""
    position = (counts - 1) * probability
    below, above = np.floor(position).astype(np.int64), np.ceil(position).astype(np.int64)
    low, high = order_statistic(below), order_statistic(above)
    value: Floats = low + (position - below) * (high - low)
    return value


def outside(order_statistic: OrderStatistic, counts: Integers, observed: Floats) -> Flags:
    """Where observations (..., times) lie strictly outside the 99% interval of the runs."""
    lower, upper = (quantile(order_statistic, counts, probability) for probability in (TAIL, 1 - TAIL))
    return (observed < lower) | (observed > upper)


def expected_fraction_outside(n_runs: int) -> float:
    """About how much of a correct model's observation is outside: over the 10% allowed below 21 runs."""
    return 2 * (1 + TAIL * (n_runs - 1)) / (n_runs + 1)


def assess(curves: Curves, settings: Settings) -> PercentileResult:
    """Apply the percentile procedure to one metric, at the times where at least two runs have a value."""
    return PercentileResult.counting(outside(curves.order_statistic, curves.counts, curves.observed), curves)
