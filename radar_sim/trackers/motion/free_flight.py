"""An orbit and a ballistic path. Arrays of states go through compiled code, and one state through NumPy."""

import numpy as np

from radar_sim.orbits import drag, dynamics
from radar_sim.orbits.geometry import Geometry
from radar_sim.trackers.compiled.loading import kernel, takes
from validation.arrays import Floats


def propagate(state: Floats, dt: float, geometry: Geometry) -> Floats:
    """A `state` (..., 6) in the frame of `geometry`, after `dt` seconds of two-body and J2 motion.

    `dt` may be negative. A body that is let go 1 km above the radar falls at about g:

    >>> at_rest = np.array([0.0, 0.0, 1000.0, 0.0, 0.0, 0.0])
    >>> print(f"{propagate(at_rest, 1.0, Geometry.dish(45, 0, 0))[5]:.1f} m/s")
    -9.8 m/s
    """
    if not takes(state, 6):
        return dynamics.propagate(state, dt, geometry)
    count, later = dynamics.sub_steps(dt), np.array(state, np.float64, order="C")
    kernel("points:advance_orbits")(later.reshape(-1, 1, 6), dt / count, count, earth_rows(geometry))
    return later


def transition(state: Floats, dt: float, geometry: Geometry) -> tuple[Floats, Floats]:
    """What `propagate` makes of `state`, `dt` and `geometry`, and its derivative F (..., 6, 6) by the state.

    >>> later, F = transition(np.array([0.0, 0.0, 5e5, 7600.0, 0.0, 0.0]), 2.0, Geometry.dish(45, 0, 0))
    >>> F[0, ::3].round(3).tolist()  # how x depends on x and on its rate
    [1.0, 2.0]
    """
    if not takes(state, 6):
        return dynamics.transition(state, dt, geometry)
    count, later, earth = dynamics.sub_steps(dt), np.array(state, np.float64, order="C"), earth_rows(geometry)
    points, matrix = later.reshape(-1, 1, 6), None
    for _ in range(count):
        step = np.empty((*later.shape, 6))
        kernel("points:orbit_transitions")(points, dt / count, earth, step.reshape(-1, 6, 6))
        kernel("points:advance_orbits")(points, dt / count, 1, earth)
        matrix = step if matrix is None else step @ matrix
    assert matrix is not None
    return later, matrix


def propagate_in_air(state: Floats, dt: float, geometry: Geometry) -> Floats:
    """The states (..., 7) of `radar_sim.orbits.drag`, `dt` seconds later."""
    if not takes(state, 7):
        return drag.propagate(state, dt, geometry)
    later = np.array(state, np.float64, order="C")
    kernel("points:advance_in_air")(later.reshape(-1, 1, 7), float(dt), earth_rows(geometry))
    return later


def earth_rows(geometry: Geometry) -> Floats:
    """The site, the pole and the Coriolis matrix, as the kernels take them: (1, 5, 3)."""
    site, pole = dynamics.earth_in_frame(geometry)
    return np.concatenate([site, pole, dynamics.coriolis_matrix(pole).ravel()]).reshape(1, 5, 3)
