"""The loop that the built-in filters share: start, predict, correct or coast, and give up on a breakdown."""

import math
import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import Protocol

import numpy as np
from scipy.linalg import LinAlgWarning

from radar_sim.orbits.geometry import Geometry
from radar_sim.trackers.kit.checks import positive_definite
from radar_sim.trackers.kit.start import detected, two_point_start
from radar_sim.trackers.protocol import Track
from validation import InputError
from validation.arrays import Floats


class Recursion(Protocol):
    """A filter partway through one run."""

    def predict(self, dt: float) -> None:
        """Move `dt` seconds on."""

    def correct(self, measurement: Floats, sigma: Floats) -> tuple[Floats, Floats]:
        """Take in one detection, and return the innovation and its covariance."""

    def estimate(self) -> tuple[Floats, Floats]:
        """The state and covariance in the radar frame."""


def follow(
    begin: Callable[[int, Floats, Floats], Recursion],
    time: Floats,
    measurement: Floats,
    sigma: Floats,
    geometry: Geometry,
) -> Track:
    """Run the filter that `begin` makes from the step, state and covariance of the two-point start."""
    state, covariance = np.full((time.size, 6), np.nan), np.full((time.size, 6, 6), np.nan)
    innovation, spread = np.full((time.size, 3), np.nan), np.full((time.size, 3, 3), np.nan)
    seen = detected(measurement, sigma)
    start = two_point_start(time, measurement, sigma, geometry)
    if start is None:
        return Track(state, covariance, innovation, spread, lost_at=0)
    first = start[0]
    # A breakdown (SciPy raises ValueError for NaN) leaves the remaining rows NaN, and is found below.
    with (
        np.errstate(all="ignore"),
        warnings.catch_warnings(action="ignore", category=LinAlgWarning),
        suppress(np.linalg.LinAlgError, ValueError),
    ):
        recursion = begin(*start)
        state[first], covariance[first] = recursion.estimate()
        for k in range(first + 1, time.size):
            recursion.predict(time[k] - time[k - 1])
            if seen[k]:
                innovation[k], spread[k] = recursion.correct(measurement[k], sigma[k])
            state[k], covariance[k] = recursion.estimate()
    covariance, spread = (covariance + covariance.mT) / 2, (spread + spread.mT) / 2
    sound = np.isfinite(state[first:]).all(axis=1) & positive_definite(covariance[first:])
    updates = np.flatnonzero(seen[first + 1 :]) + 1
    sound[updates] &= positive_definite(spread[first + updates])
    if sound.all():
        return Track(state, covariance, innovation, spread)
    lost_at = first + int(sound.argmin())
    state[lost_at:] = covariance[lost_at:] = innovation[lost_at:] = spread[lost_at:] = np.nan
    return Track(state, covariance, innovation, spread, lost_at)


def require_number(name: str, value: float, *, may_be_zero: bool = False) -> None:
    """Refuse a tuning parameter that is not a finite number above zero."""
    is_number = isinstance(value, int | float) and not isinstance(value, bool) and math.isfinite(value)
    if not is_number or value < 0 or (value == 0 and not may_be_zero):
        wanted = "zero or more" if may_be_zero else "above zero"
        raise InputError(f"{name} must be a number, {wanted}, not {value!r}")
