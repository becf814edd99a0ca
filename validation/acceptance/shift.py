"""How far one figure of the observed runs lies from that of the simulated ones, with an interval."""

from dataclasses import dataclass, field
from math import floor, hypot, inf, sqrt

import numpy as np
from scipy.special import stdtrit

from validation.arrays import Floats

TAIL = 0.025  # on each side of a 95% interval
RUNS_FOR_RANKS = 39  # the fewest whose extremes bound 95%
EXCESS_FREEDOM = 3


def student(freedom: float, tail: float) -> float:
    """The deviate of Student's t beyond which `tail` lies."""
    return float(-stdtrit(min(freedom, 1e9), tail))


@dataclass(frozen=True)
class Shift:
    """A figure, such as a curve's mean, that the real system may have higher or lower by a constant."""

    differences: Floats  # of each observed run from the centre of the runs
    scatter: float  # the standard deviation of the figure from run to run
    n_runs: float = inf
    errors: Floats = field(default_factory=lambda: np.empty(0))  # each run's own difference, ascending
    excess: float = 0.0  # a standard error that the observation shows beyond that of the runs
    slack: float = 0.0  # a difference that no amount of data would show

    @classmethod
    def between(cls, observed: Floats, runs: Floats, excess: float = 0.0) -> "Shift | None":
        """From the figure of each curve, NaN where a curve has none. None if too few have it."""
        observed, runs = observed[np.isfinite(observed)], np.sort(runs[np.isfinite(runs)])
        if not observed.size or runs.size < 2:
            return None
        centre = runs.mean()
        if observed.size == 1 and runs.size >= RUNS_FOR_RANKS:  # a wild run must not move the estimate far
            centre = np.clip(centre, runs[runs.size // 4], runs[-1 - runs.size // 4])
        return cls(observed - centre, float(runs.std(ddof=1)), runs.size, runs - centre, excess)

    @property
    def value(self) -> float:
        """The estimate."""
        return float(self.differences.mean())

    @property
    def observed_scatter(self) -> float:
        """The standard deviation between the observed runs; 0 for one."""
        return float(self.differences.std(ddof=1)) if self.differences.size > 1 else 0.0

    def interval(self, tail: float = TAIL) -> tuple[float, float]:
        """The interval that misses on each side with probability `tail`.

        For one observed run it inverts the rank test, so it needs no distribution and holds under any
        correlation in time. Where the runs are too few for that, Student's prediction interval widens their
        range. Several observed runs get the wider of the intervals that the runs' scatter and their own give.
        """
        count = self.differences.size
        below = above = self.reach(count, self.n_runs, tail, self.observed_scatter)
        if count == 1 and self.errors.size:
            if rank := floor(tail * (self.errors.size + 1) + 1e-9):
                below, above = self.errors[-rank], -self.errors[rank - 1]
            else:
                below, above = max(below, self.errors[-1]), max(above, -self.errors[0])
        extra = student(EXCESS_FREEDOM, tail) * self.excess
        return self.value - hypot(below, extra) - self.slack, self.value + hypot(above, extra) + self.slack

    def reach(self, count: int, n_runs: float, tail: float, observed_scatter: float) -> float:
        """The half-width of Student's interval for `count` observed runs and `n_runs` simulated ones."""
        of_runs = student(n_runs - 1, tail) * self.scatter * sqrt(1 / count + 1 / n_runs)
        own, theirs = observed_scatter**2 / count, self.scatter**2 / n_runs
        if count == 1 or not own:
            return of_runs
        share = own / (own + theirs)
        freedom = 1 / (share**2 / (count - 1) + (1 - share) ** 2 / (n_runs - 1))  # Welch's
        return max(of_runs, student(freedom, tail) * sqrt(own + theirs))
