"""Starting a track by two-point differencing, as TR-1134 does."""

import numpy as np

from radar_sim.orbits.dynamics import acceleration
from radar_sim.orbits.geometry import Geometry
from validation.arrays import Flags, Floats, Integers
from validation.series.channels import Sensor
from validation.tracks.coordinates import locate, measurement_jacobian


def two_point_start(
    time: Floats, measurement: Floats, sigma: Floats, geometry: Geometry
) -> tuple[int, Floats, Floats] | None:
    """The sample at which one run's track starts, with its state and covariance there.

    That is the second detection which can be turned into a position. None if there is no such detection.
    """
    index, state, covariance = two_point_starts(time, measurement[None], sigma[None], geometry)
    return (int(index[0]), state[0], covariance[0]) if index[0] < time.size else None


def two_point_starts(
    time: Floats, measurement: Floats, sigma: Floats, geometry: Geometry
) -> tuple[Integers, Floats, Floats]:
    """`two_point_start` for runs (runs, times, 3). A run that cannot start gets the index `times` and NaN."""
    index = np.full(len(measurement), time.size)
    state, covariance = np.full((index.size, 6), np.nan), np.full((index.size, 6, 6), np.nan)
    runs, first, second = _first_pairs(measurement, sigma, geometry.sensor)
    before, spread_before = _position(measurement[runs, first], sigma[runs, first], geometry.sensor)
    now, spread = _position(measurement[runs, second], sigma[runs, second], geometry.sensor)
    dt = (time[second] - time[first])[:, None]
    index[runs] = second
    state[runs] = np.hstack([now, _final_velocity(before, now, dt, geometry)])
    cross = spread / dt[..., None]
    covariance[runs] = np.block([[spread, cross], [cross, (spread + spread_before) / dt[..., None] ** 2]])
    return index, state, covariance


def detected(measurement: Floats, sigma: Floats) -> Flags:
    """Which samples (..., 3) hold a whole measurement. The others are missed detections."""
    return np.asarray((np.isfinite(measurement) & np.isfinite(sigma)).all(axis=-1))


def _first_pairs(measurement: Floats, sigma: Floats, sensor: Sensor) -> tuple[Integers, Integers, Integers]:
    """The runs that have two detections with a position, and the samples of the first two."""
    # Nearly always they are among the first few, and looking at the whole pass costs as much as filtering it.
    for count in (8, measurement.shape[1]):
        head = measurement[:, :count]
        usable = detected(head, sigma[:, :count]) & (head[..., 0] > 0)
        if sensor == "phased_array":
            usable &= head[..., 1] ** 2 + head[..., 2] ** 2 < 1
        seen = usable.cumsum(axis=1)
        enough = seen[:, -1] >= 2
        if enough.all():
            break
    return np.flatnonzero(enough), (seen[enough] == 1).argmax(axis=1), (seen[enough] == 2).argmax(axis=1)


def _position(measurement: Floats, sigma: Floats, sensor: Sensor) -> tuple[Floats, Floats]:
    """Where measurements (runs, 3) put the target, and the covariance of that to first order."""
    position = locate(measurement, sensor)
    rows = measurement_jacobian(position, sensor)
    # The inverse by cofactors: a singular run becomes NaN, where `np.linalg.inv` would stop all of them.
    columns = np.cross(rows[:, [1, 2, 0]], rows[:, [2, 0, 1]])
    columns *= (sigma / (rows[:, 0] * columns[:, 0]).sum(axis=-1, keepdims=True))[..., None]
    return position, (columns[..., :, None] * columns[..., None, :]).sum(axis=1)


def _final_velocity(before: Floats, now: Floats, dt: Floats, geometry: Geometry) -> Floats:
    """The velocity at the second point. The bare difference is the mean velocity, off by g dt / 2.

    Simpson's rule supplies the rest, and is repeated because the path between the points depends on it.
    """
    first = last = mean = (now - before) / dt
    for _ in range(3):
        middle = [(before + now) / 2 + dt * (first - last) / 8, 1.5 * mean - (first + last) / 4]
        path = np.stack([np.hstack([before, first]), np.hstack(middle), np.hstack([now, last])])
        a_before, a_middle, a_now = acceleration(path, geometry)
        first, last = mean - dt * (a_before / 6 + a_middle / 3), mean + dt * (a_middle / 3 + a_now / 6)
    return last
