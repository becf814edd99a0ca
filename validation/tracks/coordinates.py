"""Between the radar frame and what the radar measures.

The radar frame is Cartesian, fixed to the Earth, with its origin at the antenna. For a phased array x and y
lie in the face and z is the boresight, so u = x/r and v = y/r. For a dish the axes are east, north and up,
and azimuth runs clockwise from north. Every function broadcasts over leading axes.
"""

from collections.abc import Sequence

import numpy as np

from validation.arrays import Floats
from validation.series.channels import Sensor
from validation.tracks.quadratic_forms import Rows


def measure(position: Floats, sensor: Sensor) -> Floats:
    """What `sensor` measures of a `position` (..., 3), which is in m in the radar frame.

    A "phased_array" measures range, u and v. A "dish" measures range, azimuth in [0, 2 pi) and elevation.

    >>> measure(np.array([3000.0, 0.0, 4000.0]), "phased_array").tolist()
    [5000.0, 0.6, 0.0]
    """
    return np.stack(_coordinates(position[..., 0], position[..., 1], position[..., 2], sensor), axis=-1)


def observe(state: Floats, sensor: Sensor, channels: int) -> Floats:
    """The first `channels` of range, the two angles and range rate, of states (..., 6)."""
    seen = measure(state[..., :3], sensor)
    if channels <= 3:
        return seen[..., :channels]
    rate = np.sum(state[..., :3] * state[..., 3:], axis=-1, keepdims=True) / seen[..., :1]
    return np.concatenate([seen, rate], axis=-1)


def locate(measurement: Floats, sensor: Sensor) -> Floats:
    """The position in m at which a `measurement` (..., 3) of `sensor` puts the target. It undoes `measure`.

    >>> locate(np.array([5000.0, 0.6, 0.0]), "phased_array").round(6).tolist()
    [3000.0, 0.0, 4000.0]
    """
    r, a, b = measurement[..., 0], measurement[..., 1], measurement[..., 2]
    if _is_dish(sensor):
        direction = [np.cos(b) * np.sin(a), np.cos(b) * np.cos(a), np.sin(b)]
    else:
        direction = [a, b, np.sqrt(1 - a * a - b * b)]
    return np.stack([r * component for component in direction], axis=-1)


def difference(first: Floats, second: Floats, sensor: Sensor) -> Floats:
    """`first` less `second`, both (..., 3) in the coordinates of `sensor`. Azimuth goes the short way round.

    >>> east, west = np.array([9e3, 0.1, 0.5]), np.array([8e3, 2 * np.pi - 0.1, 0.5])
    >>> difference(east, west, "dish").round(6).tolist()
    [1000.0, 0.2, 0.0]
    """
    gap: Floats = np.subtract(first, second, dtype=np.float64)
    if _is_dish(sensor):
        gap[..., 1] = _short_way(gap[..., 1])
    return gap


def measurement_jacobian(position: Floats, sensor: Sensor) -> Floats:
    """The derivative (..., 3, 3) of what `sensor` measures with respect to `position` (..., 3).

    >>> measurement_jacobian(np.array([3000.0, 0.0, 4000.0]), "phased_array")[0].tolist()  # of range
    [0.6, 0.0, 0.8]
    """
    rows = _gradients(position[..., 0], position[..., 1], position[..., 2], sensor)
    return np.stack([np.stack(row, axis=-1) for row in rows], axis=-2)


def observation_jacobian(state: Floats, sensor: Sensor, channels: int) -> Floats:
    """The derivative (..., channels, 6) of `observe`, for three channels or four."""
    jacobian = np.zeros((*state.shape[:-1], channels, 6))
    jacobian[..., :3, :3] = measurement_jacobian(state[..., :3], sensor)
    if channels > 3:
        sight, velocity = jacobian[..., 0, :3], state[..., 3:]
        across = velocity - sight * np.sum(sight * velocity, axis=-1, keepdims=True)
        jacobian[..., 3, :3] = across / np.linalg.norm(state[..., :3], axis=-1, keepdims=True)
        jacobian[..., 3, 3:] = sight
    return jacobian


def scan_angle_deg(position: Floats) -> Floats:
    """How far positions (..., 3) in a face's frame lie off its boresight."""
    return np.degrees(np.arctan2(np.hypot(position[..., 0], position[..., 1]), position[..., 2]))


def component_differences(first: Sequence[Floats], second: Sequence[Floats], sensor: Sensor) -> list[Floats]:
    """`difference` for vectors that are given as one array a component, which is quicker on many runs."""
    gaps = [one - other for one, other in zip(first, second, strict=True)]
    if _is_dish(sensor):
        gaps[1] = _short_way(gaps[1])
    return gaps


def sensor_state(state: Sequence[Floats], sensor: Sensor) -> list[Floats]:
    """The three measured coordinates and their rates, from the six components of a state."""
    x, y, z, vx, vy, vz = state
    r, a, b = _coordinates(x, y, z, sensor)
    r_rate = (x * vx + y * vy + z * vz) / r
    if _is_dish(sensor):
        ground2 = x * x + y * y
        return [r, a, b, r_rate, (y * vx - x * vy) / ground2, (vz - z * r_rate / r) / np.sqrt(ground2)]
    return [r, a, b, r_rate, (vx - a * r_rate) / r, (vy - b * r_rate) / r]


def state_jacobian(state: Sequence[Floats], sensor: Sensor) -> tuple[Rows, Rows]:
    """The blocks H and dH/dt, as rows of components, of `sensor_state`'s derivative [[H, 0], [dH/dt, H]]."""
    x, y, z, vx, vy, vz = state
    rows = _gradients(x, y, z, sensor)
    r, sight = np.sqrt(x * x + y * y + z * z), rows[0]
    r_rate = sight[0] * vx + sight[1] * vy + sight[2] * vz
    turning = [(speed - along * r_rate) / r for speed, along in zip((vx, vy, vz), sight, strict=True)]

    def across_sight(axis: int) -> list[Floats]:
        """The rate of the part of a frame axis that is square to the line of sight."""
        return [-turning[axis] * sight[i] - sight[axis] * turning[i] for i in range(3)]

    # An angle's gradient is a direction over a lever arm. Each has: direction's rate, arm, arm's rate.
    if _is_dish(sensor):
        ground2, half_rate = x * x + y * y, x * vx + y * vy
        ground, azimuthal = np.sqrt(ground2), [vy, -vx, np.zeros_like(x)]
        levers = [(azimuthal, ground2, 2 * half_rate), (across_sight(2), ground, half_rate / ground)]
    else:
        levers = [(across_sight(0), r, r_rate), (across_sight(1), r, r_rate)]
    angle_rates = [
        [(rate - part * arm_rate) / arm for rate, part in zip(direction_rate, row, strict=True)]
        for row, (direction_rate, arm, arm_rate) in zip(rows[1:], levers, strict=True)
    ]
    return rows, [turning, *angle_rates]


def _coordinates(x: Floats, y: Floats, z: Floats, sensor: Sensor) -> list[Floats]:
    r = np.sqrt(x * x + y * y + z * z)
    if _is_dish(sensor):
        return [r, np.arctan2(x, y) % (2 * np.pi), np.arctan2(z, np.hypot(x, y))]
    return [r, x / r, y / r]


def _gradients(x: Floats, y: Floats, z: Floats, sensor: Sensor) -> Rows:
    r2 = x * x + y * y + z * z
    r = np.sqrt(r2)
    rows = [[x / r, y / r, z / r]]
    if _is_dish(sensor):
        ground2 = x * x + y * y
        scale = 1 / (r2 * np.sqrt(ground2))
        rows.append([y / ground2, -x / ground2, np.zeros_like(x)])
        rows.append([-x * z * scale, -y * z * scale, ground2 * scale])
    else:
        r3 = r2 * r
        rows.append([(r2 - x * x) / r3, -x * y / r3, -x * z / r3])
        rows.append([-x * y / r3, (r2 - y * y) / r3, -y * z / r3])
    return rows


def _is_dish(sensor: Sensor) -> bool:
    if sensor not in ("dish", "phased_array"):
        given = repr(sensor) if isinstance(sensor, str) else f"a {type(sensor).__name__}"
        raise ValueError(f'the sensor must be "phased_array" or "dish", as geometry.sensor is, not {given}')
    return sensor == "dish"


def _short_way(turn: Floats) -> Floats:
    return np.asarray(turn - 2 * np.pi * np.round(turn / (2 * np.pi)))
