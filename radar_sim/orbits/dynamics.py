"""Orbital motion as the radar sees it: two-body gravity and J2, in a frame that turns with the Earth.

States are (..., 6) in the radar frame: position in m, then Earth-relative velocity in m/s.
"""

import math
from collections.abc import Callable

import numpy as np

from radar_sim.orbits.geometry import Geometry
from validation.arrays import Floats
from validation.logs.earth import WGS84_RADIUS_M

EARTH_MU_M3_S2 = 3.986004418e14
EARTH_J2 = 1.08262668e-3
EARTH_ROTATION_RAD_S = 7.292115e-5
MAX_STEP_S = 5.0  # keeps the integration error under a millimetre over a pass

OBLATENESS_M2 = 1.5 * EARTH_J2 * WGS84_RADIUS_M**2
SPIN2 = EARTH_ROTATION_RAD_S**2

# Where in Q the terms of position, of position with velocity, and of velocity go.
_NOISE_PLACES = np.kron([[[1, 0], [0, 0]], [[0, 1], [1, 0]], [[0, 0], [0, 1]]], np.eye(3)).reshape(3, 36)


def earth_in_frame(geometry: Geometry) -> tuple[Floats, Floats]:
    """The vector from the Earth's centre to the antenna, and the unit vector of the pole, on radar axes."""
    return geometry.axes_ecef @ geometry.site_ecef_m, geometry.axes_ecef[:, 2]


def coriolis_matrix(pole: Floats) -> Floats:
    """The matrix C for which C v = -2 omega x v."""
    x, y, z = 2 * EARTH_ROTATION_RAD_S * pole
    return np.array([[0.0, z, -y], [-z, 0.0, x], [y, -x, 0.0]])


def acceleration(state: Floats, geometry: Geometry) -> Floats:
    """Gravity with J2, plus the centrifugal and Coriolis terms: (..., 3) in m/s^2."""
    site, pole = earth_in_frame(geometry)
    p = state[..., :3] + site
    r2, z = _dot(p, p), _dot(p, pole)
    pull, j = EARTH_MU_M3_S2 / (r2 * np.sqrt(r2)), OBLATENESS_M2 / r2
    along_p = SPIN2 - pull * (1 + j - 5 * j * z * z / r2)
    along_pole = -(SPIN2 + 2 * pull * j) * z
    coriolis = _dot(coriolis_matrix(pole), state[..., None, 3:])[..., 0]
    return along_p * p + along_pole * pole + coriolis


def gravity_gradient(position: Floats, geometry: Geometry) -> Floats:
    """The derivative (..., 3, 3) of `acceleration` with respect to position."""
    site, pole = earth_in_frame(geometry)
    p = position + site
    r2, z = _dot(p, p)[..., None], _dot(p, pole)[..., None]
    pull, j, sin2 = EARTH_MU_M3_S2 / (r2 * np.sqrt(r2)), OBLATENESS_M2 / r2, z * z / r2
    return (
        (SPIN2 - pull * (1 + j - 5 * j * sin2)) * np.eye(3)
        + pull * (3 + 5 * j - 35 * j * sin2) / r2 * _outer(p, p)
        + 10 * pull * j * z / r2 * (_outer(p, pole) + _outer(pole, p))
        - (SPIN2 + 2 * pull * j) * _outer(pole, pole)
    )


def sub_steps(dt: float) -> int:
    """Into how many equal steps an interval is cut."""
    return max(1, math.ceil(abs(dt) / MAX_STEP_S))


def propagate(state: Floats, dt: float, geometry: Geometry) -> Floats:
    """The states `dt` seconds later (or earlier)."""
    count = sub_steps(dt)
    for _ in range(count):
        state = _runge_kutta(state, dt / count, geometry)
    return state


def transition(state: Floats, dt: float, geometry: Geometry) -> tuple[Floats, Floats]:
    """The states `dt` seconds later, and their derivatives F (..., 6, 6) with respect to the states now.

    Each sub-step h contributes I + A h + (A h)^2 / 2, with the Jacobian A taken at its midpoint.
    """
    count = sub_steps(dt)
    h = dt / count
    jacobian = np.zeros((*state.shape[:-1], 6, 6))
    jacobian[..., :3, 3:] = np.eye(3)
    jacobian[..., 3:, 3:] = coriolis_matrix(earth_in_frame(geometry)[1])
    matrix = identity = np.eye(6)
    for _ in range(count):
        jacobian[..., 3:, :3] = gravity_gradient(state[..., :3] + h / 2 * state[..., 3:], geometry)
        matrix = (identity + h * jacobian + h * h / 2 * jacobian @ jacobian) @ matrix
        state = _runge_kutta(state, h, geometry)
    return state, matrix


def process_noise(dt: float | Floats, density_m2_s3: float | Floats) -> Floats:
    """The covariance Q (..., 6, 6) that a white acceleration adds to a state in `dt` seconds.

    `density_m2_s3` is the acceleration's spectral density on each axis.

    >>> process_noise(3.0, 2.0)[::3, ::3].tolist()  # of x and its rate
    [[18.0, 9.0], [9.0, 6.0]]
    """
    dt = np.asarray(dt, np.float64)
    one_axis = np.stack([density_m2_s3 * dt**3 / 3, density_m2_s3 * dt**2 / 2, density_m2_s3 * dt], axis=-1)
    return np.asarray(one_axis @ _NOISE_PLACES).reshape(*one_axis.shape[:-1], 6, 6)


def trajectory(state: Floats, time: Floats, geometry: Geometry) -> Floats:
    """The states (..., times, 6) at `time` seconds from `state` (..., 6), in any order and of either sign."""
    node = np.trunc(time / MAX_STEP_S).astype(np.int64)
    first, last = int(node.min(initial=0)), int(node.max(initial=0))
    earlier, later = [state], [state]
    for _ in range(-first):
        earlier.append(_runge_kutta(earlier[-1], -MAX_STEP_S, geometry))
    for _ in range(last):
        later.append(_runge_kutta(later[-1], MAX_STEP_S, geometry))
    nodes = np.stack(earlier[:0:-1] + later, axis=-2)
    return _runge_kutta(nodes[..., node - first, :], (time - node * MAX_STEP_S)[:, None], geometry)


def runge_kutta(rate: Callable[[Floats], Floats], state: Floats, h: float | Floats) -> Floats:
    """One classical fourth-order step."""
    k1 = rate(state)
    k2 = rate(state + h / 2 * k1)
    k3 = rate(state + h / 2 * k2)
    k4 = rate(state + h * k3)
    return state + h / 6 * (k1 + 2 * (k2 + k3) + k4)


def _runge_kutta(state: Floats, h: float | Floats, geometry: Geometry) -> Floats:
    return runge_kutta(lambda x: np.concatenate([x[..., 3:], acceleration(x, geometry)], axis=-1), state, h)


def _dot(a: Floats, b: Floats) -> Floats:
    # Not `@`: BLAS rounds differently for different numbers of runs.
    product: Floats = np.add.reduce(a * b, axis=-1, keepdims=True)
    return product


def _outer(a: Floats, b: Floats) -> Floats:
    return a[..., :, None] * b[..., None, :]
