"""The bending and delay of a ray in the lower atmosphere.

The atmosphere is the exponential one of Bean and Thayer, "Models of the Atmospheric Radio Refractive Index".
The ionosphere is left out.
"""

import numpy as np

from radar_sim.orbits.geometry import Geometry
from validation.arrays import Floats
from validation.logs.earth import Site
from validation.tracks.coordinates import difference, locate, measure

USUAL_REFRACTIVITY = 313.0
EARTH_RADIUS_M = 6_371e3

_TOP_M = 80e3  # above the antenna; the air beyond it bends nothing
_LOWEST_M = -2e3  # a straight line to a target below the horizon would find ever denser air
_NODES = np.linspace(0, 1, 129) ** 2  # along the path, closest where the air is densest
_ROUNDS = 8
_NUDGE_S = 0.1


def scale_height_m(refractivity: float) -> float:
    """The height over which refractivity falls by a factor e, from its usual drop in the first kilometre."""
    drop = 7.32 * np.exp(0.005577 * refractivity)
    return float(1e3 / np.log(refractivity / (refractivity - drop)))


def bending_and_delay(range_m: Floats, elevation: Floats, refractivity: float) -> tuple[Floats, Floats]:
    """How much higher (rad) and farther (m) than it is a target seems. `refractivity` is at the antenna.

    The ray is found as its height above the straight line to the target, which is 0 at both ends and curves
    as the refractive index falls across it. So the target may be within the air or beyond it.
    """
    sine, cosine, scale_m = (
        np.sin(elevation)[:, None],
        np.cos(elevation)[:, None],
        scale_height_m(refractivity),
    )
    in_air_m = (
        np.sqrt((EARTH_RADIUS_M + _TOP_M) ** 2 - (EARTH_RADIUS_M * cosine) ** 2) - EARTH_RADIUS_M * sine
    )
    whole_m = range_m[:, None]
    along_m = np.minimum(in_air_m, whole_m) * _NODES
    above_m = np.zeros_like(along_m)
    for _ in range(_ROUNDS):
        ahead_m, upward_m = along_m + EARTH_RADIUS_M * sine, above_m + EARTH_RADIUS_M * cosine
        radius_m = np.hypot(ahead_m, upward_m)
        excess = 1e-6 * refractivity * np.exp(-np.maximum(radius_m - EARTH_RADIUS_M, _LOWEST_M) / scale_m)
        slope = np.gradient(above_m, axis=1) / np.gradient(along_m, axis=1)
        curvature = excess / scale_m * (upward_m - slope * ahead_m) / radius_m
        bending = _integral(curvature * (1 - along_m / whole_m), along_m)[:, -1:]
        slope = bending - _integral(curvature, along_m)
        above_m = _integral(slope, along_m)
    detour_m = (np.trapezoid(slope**2, along_m) + slope[:, -1] ** 2 * (range_m - along_m[:, -1])) / 2
    return bending[:, 0], np.trapezoid(excess, along_m) + detour_m


def refraction_errors(states: Floats, geometry: Geometry, site: Site, refractivity: float) -> Floats:
    """What the air adds to each of the four channels (times, 4) of states in a radar's frame."""
    turn = Geometry.dish(*site).axes_ecef @ geometry.axes_ecef.T
    seen, later = (measure((states[:, :3] + t * states[:, 3:]) @ turn.T, "dish") for t in (0, _NUDGE_S))
    bending, delay_m = bending_and_delay(seen[:, 0], seen[:, 2], refractivity)
    rate = (bending_and_delay(later[:, 0], later[:, 2], refractivity)[1] - delay_m) / _NUDGE_S
    apparent = locate(seen + np.column_stack([delay_m, 0 * bending, bending]), "dish") @ turn
    sensor = geometry.sensor
    return np.column_stack(
        [difference(measure(apparent, sensor), measure(states[:, :3], sensor), sensor), rate]
    )


def _integral(values: Floats, along_m: Floats) -> Floats:
    """The running integral along each row. SciPy's would slow the start of every command and worker."""
    steps = np.diff(along_m) * (values[:, 1:] + values[:, :-1]) / 2
    return np.pad(steps.cumsum(axis=1), ((0, 0), (1, 0)))
