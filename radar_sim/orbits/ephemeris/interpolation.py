"""States between tabulated ones, by Hermite's polynomial through four positions and velocities."""

import numpy as np

from radar_sim.orbits.dynamics import EARTH_MU_M3_S2
from validation.arrays import Floats, Integers

# Below this turn between states, rounding in the positions spoils their derivative more than a cubic through
# the velocities alone loses.
_SMALL_TURN_RAD = 0.03


def interval_of(nodes_s: Floats, time_s: Floats) -> Integers:
    """The index of the state that begins the step in which each time lies."""
    return np.clip(np.searchsorted(nodes_s, time_s, side="right") - 1, 0, len(nodes_s) - 2)


def neighbours(nodes_s: Floats, interval: Integers) -> Integers:
    """The four states (times, 4) to use for each step; outside 0..n-1 where there are not enough.

    States much closer together than the step are passed over: they would magnify their rounding.
    """
    apart_s = (nodes_s[interval + 1] - nodes_s[interval]) / 3

    def before(index: Integers) -> Integers:
        return np.searchsorted(nodes_s, nodes_s.take(index, mode="clip") - apart_s, side="right") - 1

    def beyond(index: Integers) -> Integers:
        return np.searchsorted(nodes_s, nodes_s.take(index, mode="clip") + apart_s, side="left")

    left, right = before(interval), beyond(interval + 1)
    third = np.where(left >= 0, left, beyond(right))
    fourth = np.where(right < len(nodes_s), right, before(left))
    return np.stack([interval, interval + 1, third, fourth], axis=1)


def turn_rad(nodes_s: Floats, states: Floats, interval: Integers) -> Floats:
    """About how far round its orbit the object moves in each step."""
    ends = states[np.stack([interval, interval + 1])]
    radius_m = np.linalg.norm(ends[..., :3], axis=-1)
    # The circular rate counts too: an object can hang still in a rotating frame, or at apogee.
    rate = np.maximum(
        np.linalg.norm(ends[..., 3:], axis=-1) / radius_m, np.sqrt(EARTH_MU_M3_S2 / radius_m**3)
    )
    return np.asarray(rate.max(axis=0) * (nodes_s[interval + 1] - nodes_s[interval]))


def interpolate(nodes_s: Floats, states: Floats, used: Integers, time_s: Floats) -> Floats:
    """States (times, 6) from the `neighbours` of each time."""
    offset_s = nodes_s[used] - time_s[:, None]
    position, velocity, cubic_velocity = np.zeros((3, len(time_s), 3))
    for j in range(4):
        others = np.delete(offset_s, j, axis=1)
        gaps = offset_s[:, [j]] - others
        factors = -others / gaps
        basis = factors.prod(axis=1, keepdims=True)  # Lagrange's, for node j
        slope = (np.roll(factors, 1, axis=1) * np.roll(factors, 2, axis=1) / gaps).sum(axis=1, keepdims=True)
        node_position, node_velocity = states[used[:, j], :3], states[used[:, j], 3:]
        rate = node_velocity - 2 * (1 / gaps).sum(axis=1, keepdims=True) * node_position
        line = node_position - offset_s[:, [j]] * rate
        position += basis**2 * line
        velocity += 2 * basis * slope * line + basis**2 * rate
        cubic_velocity += basis * node_velocity
    widest_rad = (
        turn_rad(nodes_s, states, used[:, 0]) * np.ptp(offset_s, axis=1) / np.diff(offset_s)[:, 0] / 3
    )
    return np.hstack([position, np.where(widest_rad[:, None] < _SMALL_TURN_RAD, cubic_velocity, velocity)])
