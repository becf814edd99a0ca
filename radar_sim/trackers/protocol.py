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

    Rows before the track starts are NaN. A tracker that gives a track up says so with `lost_at`, and any
    other NaN after the start is taken for a bug. Components of the state after the sixth become the metrics
    `state7` and so on, and each of `extras` becomes a metric of its name.
    """

    state: Floats  # (times, 6 or more): position in m, then Earth-relative velocity in m/s, after the update
    covariance: Floats | None = None  # (times, n, n), of the whole state or of its first six
    innovation: Floats | None = None  # (times, channels); NaN where there was no update
    innovation_covariance: Floats | None = None  # (times, channels, channels)
    lost_at: int | Integers | None = None  # the first step with no estimate; rows from there on are ignored
    extras: Mapping[str, Floats] = field(default_factory=dict)  # each (times,); NaN where it has no value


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


def one_run(track: Track, run: int) -> Track:
    """One run of a batch's track."""
    parts: dict[str, Any] = {name: part[run] for name in ARRAYS if (part := getattr(track, name)) is not None}
    lost_at: Any = track.lost_at
    extras = {name: values[run] for name, values in track.extras.items()}
    return Track(**parts, lost_at=lost_at[run] if np.ndim(lost_at) else lost_at, extras=extras)
