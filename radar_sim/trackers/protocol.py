"""What a tracker is given and what it must return."""

from dataclasses import dataclass
from typing import Protocol

from radar_sim.orbits.geometry import Geometry
from validation.arrays import Floats


@dataclass(frozen=True)
class Track:
    """One run's estimates in the radar frame. Rows before the track starts are NaN.

    A tracker that gives a track up says so with `lost_at`. Any other NaN after the start is taken for a bug.
    """

    state: Floats  # (times, 6): position in m, then Earth-relative velocity in m/s, after the update
    covariance: Floats  # (times, 6, 6)
    innovation: Floats | None = None  # (times, 3); NaN where there was no update
    innovation_covariance: Floats | None = None  # (times, 3, 3)
    lost_at: int | None = None  # the first step with no estimate; rows from there on are ignored


class Tracker(Protocol):
    """Anything with this method. Its parameters are the keyword arguments of its constructor."""

    def track(self, time: Floats, measurement: Floats, sigma: Floats, geometry: Geometry) -> Track:
        """Filter one run: `time` (times,) in s, the others (times, 3) with NaN rows for missed detections."""
