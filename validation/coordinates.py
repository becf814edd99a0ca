"""Between the radar frame and what the radar measures.

The radar frame is Cartesian, fixed to the Earth, with its origin at the antenna. For a phased array x and y
lie in the face and z is the boresight, so u = x/r and v = y/r. For a dish the axes are east, north and up,
and azimuth runs clockwise from north. Every function broadcasts over leading axes.
"""

from collections.abc import Sequence

import numpy as np

from validation.arrays import Floats
from validation.channels import Sensor


def measure(position: Floats, sensor: Sensor) -> Floats:
    """Range, u and v, or range, azimuth in [0, 2 pi) and elevation, of positions (..., 3)."""
    x, y, z = position[..., 0], position[..., 1], position[..., 2]
    r = np.sqrt(x * x + y * y + z * z)
    if sensor == "dish":
        return np.stack([r, np.arctan2(x, y) % (2 * np.pi), np.arctan2(z, np.hypot(x, y))], axis=-1)
    return np.stack([r, x / r, y / r], axis=-1)


def locate(measurement: Floats, sensor: Sensor) -> Floats:
    """The position at which a measurement (..., 3) puts the target: the inverse of `measure`."""
    r, a, b = measurement[..., 0], measurement[..., 1], measurement[..., 2]
    if sensor == "dish":
        direction = [np.cos(b) * np.sin(a), np.cos(b) * np.cos(a), np.sin(b)]
    else:
        direction = [a, b, np.sqrt(1 - a * a - b * b)]
    return np.stack([r * component for component in direction], axis=-1)


def difference(first: Floats, second: Floats, sensor: Sensor) -> Floats:
    """`first - second` in sensor coordinates, with azimuth taken the short way round."""
    gap = first - second
    if sensor == "dish":
        gap[..., 1] -= 2 * np.pi * np.round(gap[..., 1] / (2 * np.pi))
    return gap


def measurement_jacobian(position: Floats, sensor: Sensor) -> Floats:
    """The derivative (..., 3, 3) of `measure` with respect to position."""
    x, y, z = position[..., 0], position[..., 1], position[..., 2]
    r2 = x * x + y * y + z * z
    r = np.sqrt(r2)
    rows = [[x / r, y / r, z / r]]
    if sensor == "dish":
        ground2 = x * x + y * y
        scale = 1 / (r2 * np.sqrt(ground2))
        rows.append([y / ground2, -x / ground2, np.zeros_like(x)])
        rows.append([-x * z * scale, -y * z * scale, ground2 * scale])
    else:
        r3 = r2 * r
        rows.append([(r2 - x * x) / r3, -x * y / r3, -x * z / r3])
        rows.append([-x * y / r3, (r2 - y * y) / r3, -y * z / r3])
    return np.stack([np.stack(row, axis=-1) for row in rows], axis=-2)


def sensor_state(state: Sequence[Floats], sensor: Sensor) -> list[Floats]:
    """The three measured coordinates and their rates, from the six components of a state."""
    x, y, z, vx, vy, vz = state
    r = np.sqrt(x * x + y * y + z * z)
    r_rate = (x * vx + y * vy + z * vz) / r
    if sensor == "dish":
        ground2 = x * x + y * y
        ground = np.sqrt(ground2)
        azimuth, elevation = np.arctan2(x, y) % (2 * np.pi), np.arctan2(z, ground)
        return [r, azimuth, elevation, r_rate, (y * vx - x * vy) / ground2, (vz - z * r_rate / r) / ground]
    u, v = x / r, y / r
    return [r, u, v, r_rate, (vx - u * r_rate) / r, (vy - v * r_rate) / r]


def state_jacobian(state: Sequence[Floats], sensor: Sensor) -> tuple[list[list[Floats]], list[list[Floats]]]:
    """The blocks H and dH/dt, as rows of components, of `sensor_state`'s derivative [[H, 0], [dH/dt, H]]."""
    x, y, z, vx, vy, vz = state
    r = np.sqrt(x * x + y * y + z * z)
    sight = [x / r, y / r, z / r]
    r_rate = sight[0] * vx + sight[1] * vy + sight[2] * vz
    turning = [(speed - along * r_rate) / r for speed, along in zip((vx, vy, vz), sight, strict=True)]
    rows, rates = [sight], [turning]

    def add(direction: list[Floats], direction_rate: list[Floats], arm: Floats, arm_rate: Floats) -> None:
        """An angle's gradient is a direction over a lever arm; its rate follows by the quotient rule."""
        rows.append([part / arm for part in direction])
        rates.append(
            [(rate - part * arm_rate) / arm for rate, part in zip(direction_rate, rows[-1], strict=True)]
        )

    def across_sight(axis: int) -> tuple[list[Floats], list[Floats]]:
        """The part of a frame axis that is square to the line of sight, and its rate."""
        direction = [float(i == axis) - sight[axis] * sight[i] for i in range(3)]
        return direction, [-turning[axis] * sight[i] - sight[axis] * turning[i] for i in range(3)]

    if sensor == "dish":
        ground2, half_rate, zero = x * x + y * y, x * vx + y * vy, np.zeros_like(x)
        ground = np.sqrt(ground2)
        add([y, -x, zero], [vy, -vx, zero], ground2, 2 * half_rate)
        add(*across_sight(2), ground, half_rate / ground)
    else:
        add(*across_sight(0), r, r_rate)
        add(*across_sight(1), r, r_rate)
    return rows, rates
