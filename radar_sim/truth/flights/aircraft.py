"""An aircraft that flies legs over the WGS-84 ellipsoid, each with a steady turn, climb and acceleration."""

import numpy as np

from radar_sim.scenario.target import Aircraft
from validation import InputError
from validation.arrays import Floats
from validation.logs.earth import WGS84_FLATTENING, WGS84_RADIUS_M, place_and_axes

VERTICAL_ACCELERATION_M_S2 = 1.0  # at which the rate of climb moves to a new leg's
MOST_LATITUDE_DEG = 89.0  # a heading from north means little nearer a pole

_TURN_PER_STEP = 0.1  # rad; Simpson's rule is then good to a part in 30 million
_ECCENTRICITY2 = WGS84_FLATTENING * (2 - WGS84_FLATTENING)


def states_ecef(aircraft: Aircraft, time: Floats) -> Floats:
    """Earth-fixed states (times, 6). A straight leg holds its heading, and the last leg never ends."""
    corners, values = _corners(aircraft, time[-1])
    step_s = _TURN_PER_STEP / max(np.radians(max(abs(leg.turn_rate_deg_s) for leg in aircraft.legs)), 0.1)
    knots = np.unique(np.r_[time, corners[corners < time[-1]], np.arange(0, time[-1], step_s)])
    when = np.interp(np.arange(2 * knots.size - 1) / 2, np.arange(knots.size), knots)  # with the midpoints
    speed, heading, climb = (np.interp(when, corners, column) for column in values.T)
    speed = speed.clip(0)  # a run's own draws, or the last leg going on, may brake it to a stop
    velocity = np.column_stack([speed * np.sin(heading), speed * np.cos(heading), climb])

    height = aircraft.height_m + _integral(climb, when)
    latitude = start = np.full(when.size, np.radians(aircraft.latitude_deg))
    for _ in range(4):  # the radii of curvature hardly depend on the latitude
        across_m = WGS84_RADIUS_M / np.sqrt(1 - _ECCENTRICITY2 * np.sin(latitude) ** 2)
        along_m = across_m**3 * (1 - _ECCENTRICITY2) / WGS84_RADIUS_M**2
        latitude = start + _integral(velocity[:, 1] / (along_m + height), when)
    if np.abs(latitude).max() > np.radians(MOST_LATITUDE_DEG):
        raise InputError(
            f"target.aircraft comes within {90 - MOST_LATITUDE_DEG:g} degree of a pole, where a heading "
            "means little; give its positions in target.path_file"
        )
    eastward = velocity[:, 0] / ((across_m + height) * np.cos(latitude))
    longitude = np.radians(aircraft.longitude_deg) + _integral(eastward, when)
    picked = 2 * np.searchsorted(knots, time)
    place, axes = place_and_axes(latitude[picked], longitude[picked], height[picked])
    return np.hstack([place, np.einsum("ti,tij->tj", velocity[picked], axes)])


def wander(time: Floats, density_m2_s3: float, draws: Floats) -> Floats:
    """What a white acceleration adds to states (runs, times, 6) from time 0, given as many normal draws."""
    dt = np.diff(time, prepend=0.0)[:, None]
    kicks = np.sqrt(density_m2_s3 * dt) * draws[..., 3:]
    velocity = kicks.cumsum(axis=1)
    steps = dt * (velocity - kicks / 2 + np.sqrt(density_m2_s3 * dt / 12) * draws[..., :3])
    return np.concatenate([steps.cumsum(axis=1), velocity], axis=-1)


def _corners(aircraft: Aircraft, until_s: float) -> tuple[Floats, Floats]:
    """The times between which speed, heading and rate of climb change evenly, and those three there."""
    now = np.array([0.0, aircraft.speed_m_s, np.radians(aircraft.heading_deg), aircraft.legs[0].climb_m_s])
    rows = [now]
    for leg in aircraft.legs:
        duration_s = max(leg.duration_s, until_s - now[0]) if leg is aircraft.legs[-1] else leg.duration_s
        wanted_s = (leg.climb_m_s - now[3]) / VERTICAL_ACCELERATION_M_S2
        pulling_s = min(abs(wanted_s), duration_s)
        for span_s, pull in ((pulling_s, np.sign(wanted_s)), (duration_s - pulling_s, 0)):
            rates = [
                1,
                leg.acceleration_m_s2,
                np.radians(leg.turn_rate_deg_s),
                pull * VERTICAL_ACCELERATION_M_S2,
            ]
            rows.append(now := now + span_s * np.array(rates))
    table = np.array(rows)
    return table[:, 0], table[:, 1:]


def _integral(values: Floats, when: Floats) -> Floats:
    """The running integral at knots and at their midpoints, of the parabola through each three values."""
    first, middle, last, width = values[:-1:2], values[1::2], values[2::2], np.diff(when[::2])
    halves = width / 24 * np.array([5 * first + 8 * middle - last, 5 * last + 8 * middle - first])
    return np.concatenate([[0.0], halves.T.cumsum()])
