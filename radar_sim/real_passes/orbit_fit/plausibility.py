"""Does a recorded pass move like a satellite seen from this site? If not, the model is not to blame."""

import numpy as np

from radar_sim.orbits.dynamics import trajectory
from radar_sim.orbits.geometry import Geometry
from radar_sim.real_passes.orbit_fit.least_squares import OrbitFit
from validation.arrays import Floats
from validation.tracks.coordinates import difference, measure

MAX_SPEED_M_S = 20e3  # escape speed, plus the turning of the radar frame at several geostationary radii
MAX_ACCELERATION_M_S2 = 1.5
MAX_LATITUDE_SHIFT_DEG = 3.0
# In standard errors. A refusal must be all but certain; a warning need not be.
TO_REFUSE, TO_WARN = 8.0, 2.0

_DEGREES = 10  # no more than a pass has samples


def why_not_a_satellite(fit: OrbitFit) -> str | None:
    """What is physically wrong with the fitted motion, if anything. Wrong units show up here."""
    speed = float(np.linalg.norm(fit.state[3:]))
    if speed > MAX_SPEED_M_S:
        return f"the target would move at {speed / 1e3:,.0f} km/s"
    pushed = fit.states[:, :3] + 0.5 * fit.elapsed[:, None] ** 2 * 1e-3 * np.eye(3)[:, None]
    acceleration, significance = _extra_parameters(fit, _change(fit, pushed) / 1e-3)
    size = float(np.linalg.norm(acceleration))
    if size > MAX_ACCELERATION_M_S2 and significance > TO_REFUSE:
        return f"its acceleration differs from gravity by {size:.3g} m/s^2"
    return None


def latitude_shift_deg(fit: OrbitFit, one_degree_north: Geometry) -> float | None:
    """How far north of the given site the pass says that the radar is; None if it does not clearly say so.

    Latitude shows in the Coriolis force. Longitude leaves no trace in a pass.
    """
    moved = trajectory(fit.state, fit.elapsed, one_degree_north)[None, :, :3]
    (shift,), significance = _extra_parameters(fit, _change(fit, moved))
    return float(shift) if abs(shift) > MAX_LATITUDE_SHIFT_DEG and significance > TO_WARN else None


def _change(fit: OrbitFit, positions: Floats) -> Floats:
    sensor = fit.geometry.sensor
    return difference(measure(positions, sensor), measure(fit.states[:, :3], sensor), sensor)


def _extra_parameters(fit: OrbitFit, effects: Floats) -> tuple[Floats, float]:
    """Fit `effects` (n, times, 3) beside the orbit: their sizes, and their joint size in standard errors.

    The effects are nearly parabolas, which slow noise imitates. So the fit is to the slowest polynomial parts
    of the residuals, weighted as for a random walk, whose amplitude goes as one over the degree. The walk's
    size is taken from the parts above the parabola.
    """
    span = np.interp(fit.elapsed, fit.elapsed[[0, -1]], [-1, 1])
    polynomials = np.linalg.qr(np.polynomial.legendre.legvander(span, _DEGREES - 1))[0]
    columns = np.concatenate([fit.jacobian, np.moveaxis(effects, 0, -1), fit.residual[..., None]], axis=-1)
    parts = np.einsum("tk,tcn->kcn", polynomials, columns / fit.sigma[..., None])
    parts *= np.maximum(np.arange(_DEGREES), 0.5)[:, None, None]
    level = np.ones(3)
    for _ in range(3):
        triangle = np.linalg.qr((parts / level[:, None]).reshape(3 * _DEGREES, -1)).R
        sizes: Floats = np.linalg.solve(triangle[:-1, :-1], triangle[:-1, -1])
        left = parts[3:, :, -1] - parts[3:, :, :-1] @ sizes
        level = np.sqrt(np.mean(left**2, axis=0)) + 1e-9
    return sizes[6:], float(np.linalg.norm(triangle[6:-1, -1]))
