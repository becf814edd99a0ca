"""What a tracker is given and what it must return."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np

from radar_sim.orbits.geometry import Geometry
from validation.arrays import Floats, Integers

ARRAYS = ("state", "covariance", "innovation", "innovation_covariance")


@dataclass(frozen=True)
class Track:
    """Estimates in the radar frame. Those of `track_runs` have the run before the axes below.

    `state` (times, 6 or more) is position in m and then Earth-relative velocity in m/s, after the update. Its
    rows before the track starts are NaN. `covariance` (times, n, n) is that of the whole state or of its
    first six. `innovation` (times, channels) and `innovation_covariance` (times, channels, channels) are NaN
    where there was no update.

    A tracker that gives a track up sets `lost_at` to the first step with no estimate, and any other NaN after
    the start is taken for a bug. Components of the state after the sixth become the metrics `state7` and so
    on. Each of `extras` is an array (times,), with NaN where it has no value, and becomes a metric of its
    name.
    """

    state: Floats
    covariance: Floats | None = None
    innovation: Floats | None = None
    innovation_covariance: Floats | None = None
    lost_at: int | Integers | None = None
    extras: Mapping[str, Floats] = field(default_factory=dict)


class Tracker(Protocol):
    """Anything with this method. Its parameters are the keyword arguments of its constructor.

    If its attribute `use_range_rate` is true, it is given range rate as a fourth channel where there is one.
    """

    def track(self, time: Floats, measurement: Floats, sigma: Floats, geometry: Geometry) -> Track:
        """Filter one run: `time` (times,) in s, the others (times, 3) with NaN rows for missed detections."""


class BatchTracker(Protocol):
    """A `Tracker` that takes many runs at once, which is far quicker. No run may affect another."""

    def track_runs(self, time: Floats, measurement: Floats, sigma: Floats, geometry: Geometry) -> Track:
        """Filter the runs of `measurement` and `sigma` (runs, times, 3)."""


AnyTracker = Tracker | BatchTracker


def runs_of(track: Track, run: int | slice) -> Track:
    """One run of a batch's track, or a smaller batch."""
    parts: dict[str, Any] = {name: part[run] for name in ARRAYS if (part := getattr(track, name)) is not None}
    lost_at: Any = track.lost_at
    extras = {name: values[run] for name, values in track.extras.items()}
    return Track(**parts, lost_at=lost_at[run] if np.ndim(lost_at) else lost_at, extras=extras)
