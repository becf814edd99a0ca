"""Joining angles and cross-sections to ranges, where a TDM gives each its own time tags."""

import numpy as np

from validation.arrays import Floats, Integers
from validation.tracks.coordinates import locate, measure

# Over this share of a step, moving the angles changes their noise by about 1%. Interpolating would halve it.
MAX_SHARE_OF_STEP = 0.1


def nearest(time_s: Floats, wanted_s: Floats) -> Integers:
    """The index of the nearest of `time_s` to each of `wanted_s`, or -1 if none is near enough."""
    order = np.argsort(time_s)
    index = order[np.searchsorted((time_s[order][1:] + time_s[order][:-1]) / 2, wanted_s)]
    distinct_s, place = np.unique(wanted_s, return_inverse=True)
    steps_s = np.pad(np.diff(distinct_s), 1, mode="edge") if distinct_s.size > 1 else np.zeros(2)
    reach_s = MAX_SHARE_OF_STEP * np.minimum(steps_s[:-1], steps_s[1:])[place]
    return np.where(np.abs(time_s[index] - wanted_s) <= reach_s, index, -1)


def carried(angles: Floats, time_s: Floats, by_s: Floats) -> Floats:
    """Azimuths and elevations (times, 2) at `time_s`, as they are `by_s` later; NaN stays NaN.

    The line of sight is moved, since it turns smoothly even where the azimuth jumps.
    """
    known = np.flatnonzero(~np.isnan(angles).any(axis=1))
    distinct_s, first, place = np.unique(time_s[known], return_index=True, return_inverse=True)
    if distinct_s.size < 2:
        return angles
    sight = locate(np.insert(angles[known], 0, 1.0, axis=1), "dish")
    rate = np.gradient(sight[first], distinct_s, axis=0, edge_order=2 if distinct_s.size > 2 else 1)
    moved = angles.copy()
    moved[known] = measure(sight + rate[place] * by_s[known, None], "dish")[:, 1:]
    return np.where(by_s[:, None] == 0, angles, moved)


def upright(angles_deg: Floats) -> Floats:
    """Azimuths and elevations (times, 2) with those past the zenith turned round.

    503.0-B-2, 3.5.4.3, lets an elevation run from -180 to 360 degrees; what lies outside is left as it is.
    """
    azimuth, elevation = angles_deg.T
    elevation = np.where((elevation >= 270) & (elevation < 360), elevation - 360, elevation)
    over = (np.abs(elevation) > 90) & (elevation >= -180) & (elevation < 270)
    return np.column_stack(
        [azimuth + 180 * over, np.where(over, np.sign(elevation) * 180 - elevation, elevation)]
    )
