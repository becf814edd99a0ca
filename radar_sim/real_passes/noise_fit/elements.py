"""Keplerian elements from a state, so that a fitted scenario has an orbit to simulate."""

from datetime import datetime

import numpy as np

from radar_sim.orbits.dynamics import EARTH_MU_M3_S2
from radar_sim.orbits.frames import to_earth_fixed
from validation.arrays import Floats


def elements_of(state_ecef: Floats, epoch: datetime) -> dict[str, float] | None:
    """Osculating EME2000 elements under their scenario keys; None if the orbit is not closed."""
    to_earth = to_earth_fixed(np.eye(6), "EME2000", epoch, np.zeros(6)).T
    position, velocity = np.linalg.solve(to_earth, state_ecef).reshape(2, 3)
    radius, momentum = np.linalg.norm(position), np.cross(position, velocity)
    axis_m = 1 / (2 / radius - velocity @ velocity / EARTH_MU_M3_S2)
    if axis_m <= 0:
        return None
    # Eccentricity times the cosine and the sine of the eccentric anomaly.
    e_cos, e_sin = 1 - radius / axis_m, position @ velocity / np.sqrt(EARTH_MU_M3_S2 * axis_m)
    eccentricity = np.hypot(e_cos, e_sin)
    true_anomaly = np.arctan2(np.sqrt(1 - eccentricity**2) * e_sin, e_cos - eccentricity**2)
    node = np.arctan2(momentum[0], -momentum[1])
    to_node = np.array([np.cos(node), np.sin(node), 0.0])
    past_node = np.arctan2(
        position @ np.cross(momentum / np.linalg.norm(momentum), to_node), position @ to_node
    )
    angles = {
        "inclination_deg": np.arctan2(np.hypot(momentum[0], momentum[1]), momentum[2]),
        "ascending_node_deg": node,
        "argument_of_perigee_deg": past_node - true_anomaly,
        "mean_anomaly_deg": np.arctan2(e_sin, e_cos) - e_sin,
    }
    return {
        "semi_major_axis_km": float(axis_m / 1e3),
        "eccentricity": float(eccentricity),
        **{key: float(np.degrees(angle) % 360) for key, angle in angles.items()},
    }
