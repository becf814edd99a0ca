"""How far a target's burns move it from the orbit that it would have kept."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from scipy.integrate import solve_ivp

from radar_sim.orbits.dynamics import EARTH_ROTATION_RAD_S, acceleration, earth_in_frame
from radar_sim.orbits.geometry import Geometry
from radar_sim.scenario.target import Manoeuvre
from validation.arrays import Floats


def displacement(state: Floats, time: Floats, burns: Sequence[Manoeuvre], geometry: Geometry) -> Floats:
    """The burning minus the coasting trajectory (times, 6), both from `state` at time 0.

    As a difference it can be added to an ephemeris whose forces are richer than two-body and J2.
    """

    def rate(_: float, flat: Floats, thrust: Floats) -> Floats:
        pair = flat.reshape(2, 6)
        change = np.hstack([pair[:, 3:], acceleration(pair, geometry)])
        change[0, 3:] += thrust @ orbit_axes(pair[0], geometry)
        return change.ravel()

    switches = {t for burn in burns for t in (burn.start_s, burn.start_s + burn.duration_s) if t < time[-1]}
    moved, pair = np.zeros((time.size, 6)), np.tile(state, 2)
    for begin, end in pairwise(sorted({0.0, *switches, time[-1]})):
        thrust = np.zeros(3)
        for burn in burns:
            if burn.start_s <= begin < burn.start_s + burn.duration_s:
                thrust += [burn.radial_m_s2, burn.along_track_m_s2, burn.cross_track_m_s2]
        arc = solve_ivp(
            rate, (begin, end), pair, "DOP853", args=(thrust,), rtol=1e-12, atol=1e-9, dense_output=True
        )
        if (within := (time > begin) & (time <= end)).any():
            both = arc.sol(time[within]).T
            moved[within] = both[:, :6] - both[:, 6:]
        pair = arc.y[:, -1]
    return moved


def orbit_axes(state: Floats, geometry: Geometry) -> Floats:
    """The radial, along-track and cross-track unit vectors of the inertial orbit, as rows on radar axes."""
    site, pole = earth_in_frame(geometry)
    position = state[:3] + site
    momentum = np.cross(position, state[3:] + EARTH_ROTATION_RAD_S * np.cross(pole, position))
    radial, cross_track = position / np.linalg.norm(position), momentum / np.linalg.norm(momentum)
    return np.array([radial, np.cross(cross_track, radial), cross_track])
