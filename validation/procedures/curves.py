"""One metric's runs and observation, with the ordering that the procedures share."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from validation.arrays import Floats, Integers


@dataclass(frozen=True)
class Curves:
    """The observation and the runs at the times where the observation and at least one run have a value."""

    time: Floats  # (times,)
    simulated: Floats  # (runs, times); NaN where a run is missing, but no run is wholly missing
    observed: Floats  # (times,); no NaN

    @classmethod
    def where_comparable(cls, time: Floats, simulated: Floats, observed: Floats) -> "Curves":
        """Drop the times that one side lacks, then the runs with nothing left."""
        present = ~np.isnan(simulated)
        times = ~np.isnan(observed) & present.any(axis=0)
        if not times.all():
            simulated, present = simulated[:, times], present[:, times]
        runs = present.any(axis=1)
        return cls(time[times], simulated if runs.all() else simulated[runs], observed[times])

    @cached_property
    def counts(self) -> Integers:
        """How many runs have a value at each time."""
        counts: Integers = (~np.isnan(self.simulated)).sum(axis=0)
        return counts

    @cached_property
    def ordered(self) -> Floats:
        """The runs' values (times, runs), ascending at each time, NaN last."""
        return np.sort(self.simulated.T, axis=1)
