"""States between tabulated ones, by Hermite's or Lagrange's polynomial through the nearest of them."""

from dataclasses import dataclass

import numpy as np

from radar_sim.orbits.dynamics import EARTH_MU_M3_S2
from validation.arrays import Floats, Integers

# Below this turn between states, rounding in the positions spoils their derivative more than a cubic through
# the velocities alone loses.
_SMALL_TURN_RAD = 0.03


@dataclass(frozen=True)
class Method:
    """Hermite's polynomial matches positions and velocities together; Lagrange's takes each alone."""

    hermite: bool = True
    count: int = 4  # of states

    def __str__(self) -> str:
        name, degree = ("Hermite", 2 * self.count - 1) if self.hermite else ("Lagrange", self.count - 1)
        return f"{name} interpolation of degree {degree}"


DEFAULT_METHOD = Method()


def interval_of(nodes_s: Floats, time_s: Floats) -> Integers:
    """The index of the state that begins the step in which each time lies."""
    return np.clip(np.searchsorted(nodes_s, time_s, side="right") - 1, 0, len(nodes_s) - 2)


def neighbours(nodes_s: Floats, interval: Integers, count: int) -> Integers:
    """The states (times, count) to use for each step; past the last where there are not enough.

    They are taken from each side in turn. States much closer together than the step are passed over: they
    would magnify their rounding.
    """
    apart_s = (nodes_s[interval + 1] - nodes_s[interval]) / 3
    first, last = interval, interval + 1
    used = [first, last]
    for turn in range(count - 2):
        left = np.searchsorted(nodes_s, nodes_s.take(first, mode="clip") - apart_s, side="right") - 1
        right = np.searchsorted(nodes_s, nodes_s.take(last, mode="clip") + apart_s, side="left")
        go_left = (left >= 0) & ((turn % 2 == 0) | (right >= len(nodes_s)))
        used.append(np.where(go_left, left, right))
        first, last = np.where(go_left, left, first), np.where(go_left, last, right)
    return np.stack(used, axis=1)


def turn_rad(nodes_s: Floats, states: Floats, interval: Integers) -> Floats:
    """About how far round its orbit the object moves in each step."""
    ends = states[np.stack([interval, interval + 1])]
    radius_m = np.linalg.norm(ends[..., :3], axis=-1)
    # The circular rate counts too: an object can hang still in a rotating frame, or at apogee.
    rate = np.maximum(
        np.linalg.norm(ends[..., 3:], axis=-1) / radius_m, np.sqrt(EARTH_MU_M3_S2 / radius_m**3)
    )
    return np.asarray(rate.max(axis=0) * (nodes_s[interval + 1] - nodes_s[interval]))


def interpolate(nodes_s: Floats, states: Floats, used: Integers, time_s: Floats, *, hermite: bool) -> Floats:
    """States (times, 6) from the `neighbours` of each time."""
    offset_s, count = nodes_s[used] - time_s[:, None], used.shape[1]
    by_lagrange, by_hermite = np.zeros((2, len(time_s), 6))
    for j in range(count):
        others = np.delete(offset_s, j, axis=1)
        gaps = offset_s[:, [j]] - others
        factors = -others / gaps
        basis = factors.prod(axis=1, keepdims=True)  # Lagrange's, for node j
        node = states[used[:, j]]
        by_lagrange += basis * node
        if hermite:
            slope = sum(np.delete(factors, k, axis=1).prod(axis=1) / gaps[:, k] for k in range(count - 1))
            rate = node[:, 3:] - 2 * (1 / gaps).sum(axis=1, keepdims=True) * node[:, :3]
            line = node[:, :3] - offset_s[:, [j]] * rate
            by_hermite += np.hstack([basis**2 * line, 2 * basis * np.c_[slope] * line + basis**2 * rate])
    if not hermite:
        return np.asarray(by_lagrange)
    mean_step_s = np.ptp(offset_s, axis=1) / (count - 1)
    mean_turn_rad = turn_rad(nodes_s, states, used[:, 0]) * mean_step_s / np.diff(offset_s)[:, 0]
    close = (mean_turn_rad < _SMALL_TURN_RAD) & (count >= DEFAULT_METHOD.count)
    by_hermite[close, 3:] = by_lagrange[close, 3:]
    return np.asarray(by_hermite)
