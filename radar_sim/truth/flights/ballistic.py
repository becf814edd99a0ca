"""A body that coasts through the air from a launch, a burnout or the start of a reentry."""

from collections.abc import Callable, Sequence

import numpy as np

from radar_sim.orbits import drag
from radar_sim.orbits.geometry import EARTH_FIXED, Geometry
from radar_sim.scenario.target import Ballistic
from radar_sim.trackers.motion.free_flight import propagate_in_air
from validation import InputError
from validation.arrays import Flags, Floats
from validation.logs.earth import site_frame

LONGEST_FLIGHT_S = 4 * 3600


def states_ecef(bodies: Sequence[Ballistic], time: Floats) -> Floats:
    """Earth-fixed states (bodies, times, 6). A body goes on below the ground, where it is not seen."""
    return stepped(propagate_in_air, np.array([_first_state(body) for body in bodies]), time)[..., :6]


def stepped(propagate: Callable[[Floats, float, Geometry], Floats], states: Floats, time: Floats) -> Floats:
    """Earth-fixed states (runs, n) at time 0, moved to each of the times in turn: (runs, times, n)."""
    path = np.empty((len(states), time.size, states.shape[1]))
    for k, dt in enumerate(np.diff(time, prepend=0.0)):
        path[:, k] = states = propagate(states, dt, EARTH_FIXED)
    return path


def is_aloft(body: Ballistic, states: Floats, geometry: Geometry) -> Flags:
    """Whether states are above the ground: the ellipsoid, or the starting height if that is lower."""
    return drag.height_m(states[..., :3], geometry) >= min(body.height_m, 0.0) - 0.1


def duration_s(body: Ballistic) -> float:
    """The time of the first whole second on the ground."""
    state = _first_state(body)[None]
    for second in range(1, LONGEST_FLIGHT_S):
        state = propagate_in_air(state, 1.0, EARTH_FIXED)
        if not is_aloft(body, state, EARTH_FIXED)[0]:
            return float(second)
    raise InputError(
        f"target.ballistic does not come down within {LONGEST_FLIGHT_S // 3600} hours; lower its speed_m_s, "
        "or give pass.duration_s"
    )


def _first_state(body: Ballistic) -> Floats:
    place, axes = site_frame((body.latitude_deg, body.longitude_deg, body.height_m))
    heading, climb = np.radians([body.heading_deg, body.flight_path_deg])
    direction = np.array([np.cos(climb) * np.sin(heading), np.cos(climb) * np.cos(heading), np.sin(climb)])
    return np.hstack([place, body.speed_m_s * direction @ axes, np.log(body.ballistic_coefficient_kg_m2)])
