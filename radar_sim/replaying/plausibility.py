"""Does a recorded pass move like a satellite seen from this site? If not, the model is not to blame."""

import numpy as np

from radar_sim.dynamics import trajectory
from radar_sim.geometry import Geometry
from radar_sim.replaying.orbit_fit import OrbitFit
from validation.arrays import Floats
from validation.coordinates import difference, measure

MAX_SPEED_M_S = 20e3  # escape speed, plus the turning of the radar frame at several geostationary radii
MAX_ACCELERATION_M_S2 = 1.5
MAX_LATITUDE_SHIFT_DEG = 1.0
SIGNIFICANT = 6.0  # standard errors


def why_not_a_satellite(fit: OrbitFit) -> str | None:
    """What is physically wrong with the fitted motion, if anything. Wrong units show up here."""
    speed = float(np.linalg.norm(fit.state[3:]))
    if speed > MAX_SPEED_M_S:
        return f"the target would move at {speed / 1e3:,.0f} km/s"
    pushed = fit.states[:, :3] + 0.5 * fit.elapsed[:, None] ** 2 * 1e-3 * np.eye(3)[:, None]
    acceleration, significance = _extra_parameters(fit, _change(fit, pushed) / 1e-3)
    size = float(np.linalg.norm(acceleration))
    if size > MAX_ACCELERATION_M_S2 and significance > SIGNIFICANT:
        return f"its acceleration differs from gravity by {size:.3g} m/s^2"
    return None


def latitude_shift_deg(fit: OrbitFit, one_degree_north: Geometry) -> float | None:
    """How far north of the given site the pass says that the radar is; None if it does not clearly say so.

    Latitude shows in the Coriolis force. Longitude leaves no trace in a pass.
    """
    moved = trajectory(fit.state, fit.elapsed, one_degree_north)[None, :, :3]
    (shift,), significance = _extra_parameters(fit, _change(fit, moved))
    return float(shift) if abs(shift) > MAX_LATITUDE_SHIFT_DEG and significance > SIGNIFICANT else None


def _change(fit: OrbitFit, positions: Floats) -> Floats:
    sensor = fit.geometry.sensor
    return difference(measure(positions, sensor), measure(fit.states[:, :3], sensor), sensor)


def _extra_parameters(fit: OrbitFit, effects: Floats) -> tuple[Floats, float]:
    """Fit `effects` (n, times, 3) beside the orbit: their sizes, and their joint size in standard errors.

    The standard errors allow for the level and the lag-1 correlation of what is then left in each channel.
    """
    design = fit.unabsorbed(effects) / fit.sigma
    scaled = fit.residual / fit.sigma
    sizes: Floats = np.linalg.lstsq(design.reshape(len(design), -1).T, scaled.ravel())[0]
    explained = np.tensordot(sizes, design, 1)
    left = scaled - explained
    variance = np.maximum(np.mean(left**2, axis=0), 1e-12)
    lag_1 = np.maximum(1 - np.mean(np.diff(left, axis=0) ** 2, axis=0) / (2 * variance), 0)
    independent = np.maximum(len(left) * (1 - lag_1) / (1 + lag_1), 1)
    return sizes, float(np.sqrt(np.sum(np.mean(explained**2, axis=0) / variance * independent)))
