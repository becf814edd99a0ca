"""Motion with no forces: at a constant velocity, a constant acceleration, or a constant rate of turn.

These are the models of chapters 6 and 11 of Bar-Shalom, Li and Kirubarajan, "Estimation with Applications to
Tracking and Navigation".
"""

import numpy as np

from radar_sim.orbits.geometry import Geometry
from radar_sim.trackers.compiled.loading import kernel, takes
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
    later, up = np.array(state, np.float64, order="C"), geometry.up
    if takes(later, 7):
        kernel("points:advance_in_turn")(later.reshape(-1, 1, 7), float(dt), up.reshape(1, 1, 3))
        return later
    velocity, half = state[..., 3:6], state[..., 6:] * dt / 2
    vertical = np.sum(velocity * up, axis=-1, keepdims=True) * up
    ahead, right = velocity - vertical, np.cross(velocity, up)
    # The chord of an arc points as the target does halfway along it.
    later[..., :3] += dt * (np.sinc(half / np.pi) * (np.cos(half) * ahead + np.sin(half) * right) + vertical)
    later[..., 3:6] += 2 * np.sin(half) * (np.cos(half) * right - np.sin(half) * ahead)
    return later
