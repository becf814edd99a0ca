"""The posterior Cramér-Rao bound on a tracker's errors."""

import numpy as np

from radar_sim.orbits.dynamics import transition
from radar_sim.orbits.geometry import Geometry
from radar_sim.scenario.world import World
from validation.arrays import Floats
from validation.tracks.coordinates import measurement_jacobian


def linearise(time: Floats, truth: Floats, geometry: Geometry) -> tuple[Floats, Floats]:
    """Along the true path: F (times - 1, 6, 6) from step to step, and H (times, 3, 3) on position."""
    steps = np.diff(time)
    transitions = np.empty((steps.size, 6, 6))
    for dt in np.unique(steps):
        transitions[steps == dt] = transition(truth[:-1][steps == dt], float(dt), geometry)[1]
    return transitions, measurement_jacobian(truth[:, :3], geometry.sensor)


def variance_bounds(transitions: Floats, jacobians: Floats, sigma: Floats) -> Floats:
    """The least mean squared position and velocity errors (runs, times, 2), given each run's `sigma`.

    The target has no process noise and nothing is known of it beforehand, so the information obeys
    J_k = F^-T J_(k-1) F^-1 + H' R^-1 H from J = 0. A NaN sigma is a missed detection, which adds nothing.
    The bound is NaN until a run's second detection.
    """
    weights = np.nan_to_num(sigma**-2.0)
    information = np.zeros((*sigma.shape[:2], 6, 6))
    information[..., :3, :3] = (jacobians.mT * weights[..., None, :]) @ jacobians
    for k, back in enumerate(np.linalg.inv(transitions)):
        information[:, k + 1] += back.T @ information[:, k] @ back
    observable = np.cumsum(weights[..., 0] > 0, axis=1) >= 2
    variances = np.full((*sigma.shape[:2], 6), np.nan)
    variances[observable] = np.linalg.inv(information[observable]).diagonal(axis1=1, axis2=2)
    return np.asarray(variances.reshape(*sigma.shape[:2], 2, 3).sum(axis=-1))


def departures(world: World) -> list[str]:
    """What this world has that the bound leaves out. With any of it the bound is only a reference."""
    channels, offsets = world.noise.channels[:3], world.noise
    found = {
        "the target manoeuvres": bool(world.target.manoeuvres),
        "the orbit comes from a file, with forces beyond J2": bool(world.target.orbit_file),
        "the noise is correlated in time": any(noise.correlated_sigma for noise in channels),
        "the measurements are biased": any(noise.bias or noise.pass_bias for noise in channels)
        or bool(
            offsets.time_offset_s
            or offsets.pass_time_offset_s
            or offsets.pass_position_m
            or world.radar.refractivity
        ),
        "the noise level is not the reported sigma": any(
            noise.white_factor != 1 or noise.settling_excess or noise.pass_level_db or noise.fading_db
            for noise in channels
        ),
    }
    return [reason for reason, present in found.items() if present]
