"""A truth at its own times, interpolated to others."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.interpolate import make_interp_spline
from scipy.ndimage import median_filter

from validation.arrays import Floats
from validation.errors import InputError
from validation.tables.column import Origin
from validation.tracks.checks.motion import typical

GAP = 1.75  # usual steps: a longer interval has lost a sample

TRUSTED = 0.2  # of the errors that are taken from it: a truth that errs by less adds under 2% to them

_BASELINE_S = 1.0  # over which a velocity is taken from closer positions, so as not to magnify their noise
_ROUNDING_S = 1e-6
_JUMP_M, _JUMP_FACTOR = 1000.0, 10


@dataclass(frozen=True)
class Trajectory:
    """States (times, 6) at increasing times. The velocities are NaN throughout if none were given."""

    time: Floats
    states: Floats
    shifted_s: float = 0.0  # what has been added to the times

    @classmethod
    def of(cls, time: Floats, states: Floats, origin: Origin) -> "Trajectory":
        """From a table's rows in any order. Those without a position are gaps, and a plane is at height 0."""
        known = np.flatnonzero(~np.isnan(states[:, :2]).any(axis=1))
        if np.isnan(states[known, 2]).all():
            states = np.where(np.isin(np.arange(6), (2, 5)), 0.0, states)
        known = known[~np.isnan(states[known, 2])]
        rows = known[np.argsort(time[known], kind="stable")]
        time, states = time[rows], states[rows]
        if np.isnan(states[:, 3:]).any():
            states[:, 3:] = np.nan
        repeated = np.diff(time, prepend=np.nan) == 0
        for row in np.flatnonzero(repeated):
            if (states[row, :3] != states[row - 1, :3]).any():
                raise InputError(
                    f"{origin.place(rows[row - 1])} and {origin.line(rows[row])}: two true positions for one "
                    "time; keep one target to a file, and check that the times have kept their decimals"
                )
        if (~repeated).sum() < 2:
            raise InputError(f"{origin.source}: has fewer than two true positions")
        return cls(time[~repeated], states[~repeated])

    @property
    def has_velocities(self) -> bool:
        """Whether they were given, rather than having to be taken from the positions."""
        return not np.isnan(self.states[0, 3])

    def shifted(self, by_s: float) -> "Trajectory":
        """The same on a clock that reads `by_s` more."""
        return replace(self, time=self.time + by_s, shifted_s=self.shifted_s + by_s)

    def at(self, time: Floats) -> Floats:
        """States at these times, by splines. They are NaN outside the truth's span and in its gaps."""
        states = np.full((len(time), 6), np.nan)
        for part in self._stretches(time):
            nodes = self.time[part]
            inside = (time >= nodes[0] - _ROUNDING_S) & (time <= nodes[-1] + _ROUNDING_S)
            states[inside] = _interpolated(nodes, self.states[part], time[inside])
        return states

    def across_gaps(self, time: Floats) -> Floats:
        """States along one spline through all the samples, for a truth at the scans' own times."""
        return _interpolated(self.time, self.states, time.clip(self.time[0], self.time[-1]), degree=3)

    def doubt(self, time: Floats) -> tuple[float, float]:
        """By how much position and velocity typically differ when taken from the even or the odd samples."""
        if len(self.time) < 8:
            return np.nan, np.nan
        even, odd = (Trajectory(self.time[i::2], self.states[i::2]).at(time) for i in (0, 1))
        position, velocity = np.linalg.norm((even - odd).reshape(-1, 2, 3), axis=2).T / np.sqrt(2)
        return typical(position), typical(velocity)

    def jump(self, start_s: float, end_s: float) -> str | None:
        """Words for the first step in that span that is far longer than the speed around it allows."""
        steps, moves = np.diff(self.time), np.linalg.norm(np.diff(self.states[:, :3], axis=0), axis=1)
        wild = moves > _JUMP_M + _JUMP_FACTOR * steps * median_filter(moves / steps, 9, mode="mirror")
        for row in np.flatnonzero(wild & (self.time[1:] >= start_s) & (self.time[:-1] <= end_s))[:1]:
            return (
                f"the position jumps by {moves[row] / 1e3:,.0f} km in {steps[row]:g} s, at "
                f"{self.time[row + 1] - self.time[0]:g} s after the first row. Remove any rows without a fix"
            )
        return None

    def _stretches(self, time: Floats) -> Iterator[slice]:
        """The unbroken runs of samples that these times touch. The rate may change along the table."""
        steps = np.diff(self.time)
        usual = np.maximum(*(median_filter(steps, 5, origin=side, mode="mirror") for side in (-2, 2)))
        bounds = np.r_[0, np.flatnonzero(steps > GAP * usual) + 1, len(self.time)]
        for index in np.unique(np.searchsorted(self.time[bounds[1:-1]], time + _ROUNDING_S, side="right")):
            # Samples far from the times asked for have no effect on a spline there.
            first, last = np.searchsorted(self.time, [time.min() - _BASELINE_S, time.max() + _BASELINE_S])
            start, stop = max(bounds[index], first - 60), min(bounds[index + 1], last + 60)
            if stop - start > 1:
                yield slice(start, stop)


def _interpolated(nodes: Floats, states: Floats, time: Floats, degree: int = 5) -> Floats:
    degree = min(degree if len(nodes) >= 12 else 3, len(nodes) - 1)
    spline = make_interp_spline(nodes - nodes[0], np.nan_to_num(states), degree)
    since = time - nodes[0]
    result: Floats = spline(since)
    if np.isnan(states[0, 3]):
        result[:, 3:] = spline(since, 1)[:, :3]
        reach = np.minimum(_BASELINE_S / 2, np.minimum(since, nodes[-1] - time))
        wide = reach > np.median(np.diff(nodes))
        ahead, behind = (spline(since[wide] + way * reach[wide])[:, :3] for way in (1, -1))
        result[wide, 3:] = (ahead - behind) / (2 * reach[wide, None])
    return result
