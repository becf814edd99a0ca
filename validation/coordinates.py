"""Between the radar frame and what the radar measures.

The radar frame is Cartesian, fixed to the Earth, with its origin at the antenna. For a phased array x and y
lie in the face and z is the boresight, so u = x/r and v = y/r. For a dish the axes are east, north and up,
and azimuth runs clockwise from north. Every function broadcasts over leading axes.
"""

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
