"""Flight through the air: `dynamics` with drag.

States are (..., 7): position, velocity, and the natural logarithm of the ballistic coefficient m / (Cd A)
in kg/m^2. The air turns with the Earth, and the drag coefficient does not change with speed.
"""

import numpy as np

from radar_sim.orbits import dynamics
from radar_sim.orbits.geometry import Geometry
from validation.arrays import Floats
from validation.logs.earth import WGS84_FLATTENING, WGS84_RADIUS_M

LAYER_M = 5e3
# The U.S. Standard Atmosphere, 1976, in kg/m^3, at every 5 km from 0 to 120 km.
_DENSITIES = (
    *(1.225, 0.7364, 0.4135, 0.1948, 8.891e-2, 4.008e-2, 1.841e-2, 8.463e-3, 3.996e-3, 1.966e-3),
    *(1.027e-3, 5.681e-4, 3.097e-4, 1.632e-4, 8.283e-5, 3.992e-5, 1.846e-5, 8.220e-6, 3.416e-6, 1.393e-6),
    *(5.604e-7, 2.325e-7, 9.708e-8, 4.289e-8, 2.222e-8),
)
LAYERS = 200  # the table's last layer is repeated up to 1,000 km, where no air is left
_LOG_RATIOS = np.diff(np.log(_DENSITIES))
LOG_RATIOS = np.pad(_LOG_RATIOS, (0, LAYERS + 1 - _LOG_RATIOS.size), "edge")  # a layer's top over its base
BASE_DENSITIES = _DENSITIES[0] * np.exp(LOG_RATIOS.cumsum() - LOG_RATIOS)

# A step changes the speed by about this share at most, and covers about this distance.
STEP_SHARE, STEP_M = 0.05, 2e3
GRAVITY_M_S2 = 9.8
LEAST_STEP_S = 1e-3  # so that a wild state cannot stall its batch


def height_m(position: Floats, geometry: Geometry) -> Floats:
    """The height of positions (..., 3) above the WGS-84 ellipsoid, to within 4 m below 500 km."""
    site, pole = dynamics.earth_in_frame(geometry)
    p = position + site
    r2 = np.sum(p * p, axis=-1)
    sin2 = np.sum(p * pole, axis=-1) ** 2 / r2
    surface = 1 - WGS84_FLATTENING * sin2 * (1 + 1.5 * WGS84_FLATTENING * (1 - sin2))
    return np.asarray(np.sqrt(r2) - WGS84_RADIUS_M * surface)


def density_kg_m3(height_m: Floats) -> Floats:
    """Exponential between the table's heights and above them, and constant below the surface."""
    return np.asarray(np.exp(np.interp(height_m / LAYER_M, np.arange(LAYERS + 1), np.log(BASE_DENSITIES))))


def acceleration(state: Floats, geometry: Geometry) -> Floats:
    """That of an orbit, less rho |v| v / (2 beta)."""
    velocity = state[..., 3:6]
    braking = _drag_per_m(state, geometry) * np.linalg.norm(velocity, axis=-1)
    return np.asarray(dynamics.acceleration(state[..., :6], geometry) - braking[..., None] * velocity)


def propagate(state: Floats, dt: float, geometry: Geometry) -> Floats:
    """The states `dt` seconds later, or earlier. Each takes its own steps, which shorten as drag grows."""

    def rate(x: Floats) -> Floats:
        return np.concatenate([x[..., 3:6], acceleration(x, geometry), 0 * x[..., 6:]], axis=-1)

    left = np.full(state.shape[:-1], abs(float(dt)))
    while (left > 0).any():
        speed, drag = np.linalg.norm(state[..., 3:6], axis=-1), _drag_per_m(state, geometry)
        braking = drag * speed + np.sqrt(drag * GRAVITY_M_S2)  # a slow body soon falls at its terminal speed
        longest = 1 / (1 / dynamics.MAX_STEP_S + speed / STEP_M + braking / STEP_SHARE)
        h = np.fmin(left, np.maximum(longest, LEAST_STEP_S))
        state, left = dynamics.runge_kutta(rate, state, np.sign(dt) * h[..., None]), left - h
    return state


def _drag_per_m(state: Floats, geometry: Geometry) -> Floats:
    """The share of its speed that the air takes from the target in a metre."""
    return np.asarray(density_kg_m3(height_m(state[..., :3], geometry)) / 2 * np.exp(-state[..., 6]))
