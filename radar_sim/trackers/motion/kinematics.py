"""Motion with no forces: at a constant velocity, a constant acceleration, or a constant rate of turn.

These are the models of chapters 6 and 11 of Bar-Shalom, Li and Kirubarajan, "Estimation with Applications to
Tracking and Navigation".
"""

import numpy as np

from radar_sim.orbits.geometry import Geometry
from validation.arrays import Floats


def polynomial_matrix(size: int, dt: float) -> Floats:
    """F for a state of position and velocity (6), or of acceleration too (9)."""
    return np.eye(size) + dt * np.eye(size, k=3) + dt * dt / 2 * np.eye(size, k=6)


def polynomial(state: Floats, dt: float, geometry: Geometry) -> Floats:
    """`polynomial_matrix` applied to states, without BLAS, which rounds by the number of runs."""
    later = state.astype(np.float64)
    later[..., :-3] += dt * state[..., 3:]
    later[..., :-6] += dt * dt / 2 * state[..., 6:]
    return later


def jerk_noise(dt: float | Floats, density_m2_s5: float) -> Floats:
    """The covariance (..., 9, 9) that a white jerk adds in `dt` seconds."""
    orders = np.array([2, 1, 0])
    powers, factorials = np.add.outer(orders, orders) + 1, np.array([2, 1, 1])
    one_axis = np.asarray(dt)[..., None, None] ** powers / (powers * np.outer(factorials, factorials))
    return np.kron(density_m2_s5 * one_axis, np.eye(3))


def turn_acceleration(state: Floats, geometry: Geometry) -> Floats:
    """Of states (..., 7) that end in a rate of turn about the radar's vertical, in rad/s to the right."""
    return np.asarray(state[..., 6:] * np.cross(state[..., 3:6], geometry.up))


def coordinated_turn(state: Floats, dt: float, geometry: Geometry) -> Floats:
    """Those states `dt` seconds later. Speed and rate of climb are kept."""
    parts, up = np.moveaxis(state, -1, 0).astype(np.float64, order="C"), geometry.up
    velocity, angle = parts[3:6], parts[6] * dt
    half_sine, half_cosine, chord = np.sin(angle / 2), np.cos(angle / 2), dt * np.sinc(angle / (2 * np.pi))
    vertical = np.multiply.outer(up, up[0] * velocity[0] + up[1] * velocity[1] + up[2] * velocity[2])
    ahead, right = velocity - vertical, np.cross(velocity, up, axis=0)
    # The chord of an arc points as the target does halfway along it.
    parts[:3] += chord * (half_cosine * ahead + half_sine * right) + dt * vertical
    parts[3:6] += 2 * half_sine * (half_cosine * right - half_sine * ahead)
    return np.ascontiguousarray(np.moveaxis(parts, 0, -1))
