"""One metric's runs and observation, with the ordering that the procedures share."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar, cast

import numpy as np

from validation.arrays import Floats, Integers
from validation.procedures.ranking import Ranking

Derived = TypeVar("Derived")

ROUNDING = 16 * np.finfo(np.float64).eps


def without_rounding_error(observed: Floats, run: Floats) -> Floats:
    """An observed value that floating-point rounding alone sets apart from a run's is a tie."""
    return np.where(np.abs(observed - run) <= ROUNDING * np.abs(observed), run, observed)


@dataclass(frozen=True)
class Curves:
    """The observation and the runs at the times where the observation and at least one run have a value."""

    time: Floats  # (times,)
    simulated: Floats  # (runs, times); NaN where a run is missing, but no run is wholly missing
    observed: Floats  # (times,); no NaN
    time_index: Integers  # which of the source's times these are
    run_index: Integers  # which of the source's runs these are
    _derived: dict[object, Any] = field(default_factory=dict, init=False, repr=False, compare=False)

    @classmethod
    def where_comparable(cls, time: Floats, simulated: Floats, observed: Floats) -> "Curves":
        """Drop the times that one side lacks, then the runs with nothing left."""
        missing, compared = np.isnan(simulated), ~np.isnan(observed)
        runs = np.arange(len(simulated))
        if missing.any():
            compared &= ~missing.all(axis=0)
            runs = np.flatnonzero(~(missing | ~compared).all(axis=1))
        times = np.flatnonzero(compared)
        if times.size < time.size:
            unbroken = times.size and times[-1] - times[0] + 1 == times.size  # then a view saves a copy
            kept = slice(times[0], times[-1] + 1) if unbroken else times
            simulated, observed = simulated[:, kept], observed[kept]
        if runs.size < len(simulated):
            simulated = simulated[runs]
        if runs.size:
            observed = without_rounding_error(observed, simulated[0])
        return cls(time[times], simulated, observed, times, runs)

    def shared(self, derive: Callable[["Curves"], Derived]) -> Derived:
        """`derive(self)`, worked out once however many procedures ask for it."""
        if derive not in self._derived:
            self._derived[derive] = derive(self)
        return cast(Derived, self._derived[derive])

    @cached_property
    def counts(self) -> Integers:
        """How many runs have a value at each time."""
        missing = np.isnan(self.simulated)
        counts: Integers = np.full(self.time.size, len(self.simulated))
        return counts - missing.sum(axis=0) if missing.any() else counts

    @cached_property
    def ranking(self) -> Ranking:
        """All N + 1 curves in order at each time. The observation is column 0."""
        values = np.empty((self.time.size, len(self.simulated) + 1))
        values[:, 0] = self.observed
        values[:, 1:] = self.simulated.T
        return Ranking.of(values, self.counts + 1)

    def order_statistic(self, index: int | Integers) -> Floats:
        """At each time, the run value that has `index` runs before it in ascending order."""
        past_observation = index >= self.ranking.places[:, 0]
        return np.asarray(self.ranking.ascending[np.arange(self.time.size), index + past_observation])

    @property
    def bounds(self) -> tuple[Floats, Floats]:
        """The least and the greatest run at each time."""
        return self.order_statistic(0), self.order_statistic(self.counts - 1)

    @property
    def median(self) -> Floats:
        """The runs' median at each time."""
        return self.order_statistic((self.counts - 1) // 2) / 2 + self.order_statistic(self.counts // 2) / 2
