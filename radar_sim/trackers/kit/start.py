"""Starting a track by two-point differencing, as TR-1134 does."""

from typing import Any

import numpy as np

from radar_sim.orbits.geometry import Geometry
from radar_sim.trackers.motion.model import ORBIT, Motion, acceleration, density_m2_s3, prior
from validation.arrays import Flags, Floats, Integers
from validation.series.channels import Sensor
from validation.tracks.coordinates import locate, measurement_jacobian


def two_point_start(
    time: Floats, measurement: Floats, sigma: Floats, geometry: Geometry, motion: Motion | str | None = None
) -> tuple[Any, Floats, Floats] | None:
    """The step at which a track starts, with its state and covariance there.

    `time`, `measurement`, `sigma` and `geometry` are those that the tracker was given. The track starts at
    the second detection that can be turned into a position, and range rate is not used. The state is that of
    `motion`, a `Motion` or its name, which by default is an orbit.

    For one run (times, channels) the result is None if no track can start. For runs (runs, times, channels)
    each of the three has the run first, and a run that cannot start has the step `len(time)` and NaN.

    >>> time, z = np.array([0.0, 2.0]), np.array([[5000.0, 0.0, 0.0], [5200.0, 0.0, 0.0]])
    >>> sigma, dish = np.tile([5.0, 1e-3, 1e-3], (2, 1)), Geometry.dish(45, 0, 0)
    >>> step, state, covariance = two_point_start(time, z, sigma, dish, "constant-velocity")
    >>> step, state[[1, 4]].round(6).tolist()  # north, and its rate
    (1, [5200.0, 100.0])
    """
    motion = Motion(motion) if isinstance(motion, str) else motion
    if measurement.ndim == 3:
        return two_point_starts(time, measurement, sigma, geometry, motion)
    index, state, covariance = two_point_starts(time, measurement[None], sigma[None], geometry, motion)
    return (int(index[0]), state[0], covariance[0]) if index[0] < time.size else None


@np.errstate(all="ignore")
def two_point_starts(
    time: Floats, measurement: Floats, sigma: Floats, geometry: Geometry, motion: Motion | None = None
) -> tuple[Integers, Floats, Floats]:
    """`two_point_start` for runs."""
    measurement, sigma, motion = measurement[..., :3], sigma[..., :3], motion or Motion()
    mean, doubt = prior(motion)
    index, size = np.full(len(measurement), time.size), 6 + mean.size
    state, covariance = np.full((index.size, size), np.nan), np.full((index.size, size, size), np.nan)
    runs, first, second = first_pairs(measurement, sigma, geometry.sensor)
    before, spread_before = _position(measurement[runs, first], sigma[runs, first], geometry.sensor)
    now, spread = _position(measurement[runs, second], sigma[runs, second], geometry.sensor)
    dt = (time[second] - time[first])[:, None, None]
    # Each further state in turn is moved by its sigma, which shows what it does to the velocity.
    further = mean + np.vstack([0 * doubt, np.diag(doubt)])
    states = second_state(before[:, None], now[:, None], dt, further, geometry, motion)
    effects, cross = states[:, 1:] - states[:, :1], spread / dt
    index[runs], state[runs], covariance[runs] = second, states[:, 0], effects.mT @ effects
    covariance[runs, :6, :6] += np.block([[spread, cross], [cross, (spread + spread_before) / dt**2]])
    if motion.motion != ORBIT:  # as TR-1134 has it, an orbit's start leaves its process noise out
        covariance[runs, 3:6, 3:6] += density_m2_s3(motion) * dt / 3 * np.eye(3)
    return index, state, covariance


def detected(measurement: Floats, sigma: Floats) -> Flags:
    """Which samples (..., channels) hold a range and both angles. The others are missed detections."""
    return np.asarray((np.isfinite(measurement[..., :3]) & np.isfinite(sigma[..., :3])).all(axis=-1))


def first_pairs(measurement: Floats, sigma: Floats, sensor: Sensor) -> tuple[Integers, Integers, Integers]:
    """The runs that have two detections with a position, and the samples of the first two."""
    # Nearly always they are among the first few, and looking at the whole pass costs as much as filtering it.
    runs, count = np.arange(len(measurement)), 8
    pairs = np.full((2, runs.size), -1)
    while runs.size:
        head = measurement[runs, :count]
        usable = detected(head, sigma[runs, :count]) & (head[..., 0] > 0)
        if sensor == "phased_array":
            usable &= head[..., 1] ** 2 + head[..., 2] ** 2 < 1
        seen = usable.cumsum(axis=1)
        enough = seen[:, -1] >= 2
        pairs[:, runs[enough]] = [(seen[enough] == nth).argmax(axis=1) for nth in (1, 2)]
        runs, count = runs[~enough & (count < measurement.shape[1])], 8 * count
    runs = np.flatnonzero(pairs[0] >= 0)
    return runs, pairs[0, runs], pairs[1, runs]


def second_state(
    before: Floats, now: Floats, dt: Floats, further: Floats, geometry: Geometry, motion: Motion
) -> Floats:
    """The state at the second of two positions. Their bare difference is the mean velocity, off by a dt / 2.

    Simpson's rule supplies the rest, and is repeated because the path between the points depends on it.
    """
    shape = np.broadcast_shapes(now.shape[:-1], further.shape[:-1])

    def joined(position: Floats, velocity: Floats) -> Floats:
        parts = (position, velocity, further)
        return np.concatenate([np.broadcast_to(part, (*shape, part.shape[-1])) for part in parts], axis=-1)

    first = last = mean = (now - before) / dt
    for _ in range(3):
        middle = joined((before + now) / 2 + dt * (first - last) / 8, 1.5 * mean - (first + last) / 4)
        path = np.stack([joined(before, first), middle, joined(now, last)])
        a_before, a_middle, a_now = acceleration(motion, path, geometry)
        first, last = mean - dt * (a_before / 6 + a_middle / 3), mean + dt * (a_middle / 3 + a_now / 6)
    return joined(now, last)


def _position(measurement: Floats, sigma: Floats, sensor: Sensor) -> tuple[Floats, Floats]:
    """Where measurements (runs, 3) put the target, and the covariance of that to first order."""
    position = locate(measurement, sensor)
    rows = measurement_jacobian(position, sensor)
    # The inverse by cofactors: a singular run becomes NaN, where `np.linalg.inv` would stop all of them.
    columns = np.cross(rows[:, [1, 2, 0]], rows[:, [2, 0, 1]])
    columns *= (sigma / (rows[:, 0] * columns[:, 0]).sum(axis=-1, keepdims=True))[..., None]
    return position, (columns[..., :, None] * columns[..., None, :]).sum(axis=1)
