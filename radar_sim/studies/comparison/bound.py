"""The posterior Cramér-Rao bound on a tracker's errors."""

import numpy as np

from radar_sim.orbits.geometry import Geometry
from radar_sim.radar.random_streams import RandomStreams
from radar_sim.scenario.target import Target
from radar_sim.scenario.world import World
from radar_sim.trackers.motion.model import BALLISTIC, ORBIT, VELOCITY, Motion
from radar_sim.truth.variation import drawn
from validation import Tracks
from validation.arrays import Floats
from validation.tracks.coordinates import observation_jacobian

_RATES = ("turn_rate_deg_s", "acceleration_m_s2", "climb_m_s")


def bounds_of(target: Target, measured: Tracks, geometry: Geometry, streams: RandomStreams) -> Floats:
    """`variance_bounds` along the true path of each run.

    Nothing is known beforehand of position and velocity. An uncertain ballistic coefficient has to be
    estimated too, and its spread over the runs is known.
    """
    assert measured.truth is not None and measured.measurement_sigma is not None
    states, sigma, steps = measured.truth, measured.measurement_sigma, np.diff(measured.time)
    is_flat = target.aircraft or target.path_file
    motion = Motion(
        BALLISTIC if target.ballistic else VELOCITY if is_flat else ORBIT,
        process_noise_m2_s3=target.aircraft.wander_m2_s3 if target.aircraft else 0.0,
    )
    known = [0.0] * 6
    if body := target.ballistic:
        bodies = drawn(body, streams.of_target, len(streams.runs), "target.ballistic")[: len(states)]
        logs = np.log([one.ballistic_coefficient_kg_m2 for one in bodies])
        states = np.dstack([states, np.broadcast_to(logs[:, None], states.shape[:2])])
        if spread := (body.sigma or {}).get("ballistic_coefficient_kg_m2"):
            known.append((body.ballistic_coefficient_kg_m2 / spread) ** 2)
    size = len(known)
    transitions = np.empty((len(states), steps.size, size, size))
    for dt in np.unique(steps):
        chosen = np.flatnonzero(steps == dt)
        transitions[:, chosen] = motion.transition(states[:, chosen], float(dt), geometry)[1][
            ..., :size, :size
        ]
    jacobians = observation_jacobian(states[..., :6], geometry.sensor, sigma.shape[-1])
    return variance_bounds(
        transitions, motion.process_noise(steps)[:, :size, :size], jacobians, sigma, np.diag(known)
    )


def variance_bounds(
    transitions: Floats, noises: Floats, jacobians: Floats, sigma: Floats, prior: Floats
) -> Floats:
    """The least mean squared position and velocity errors (runs, times, 2), given each run's `sigma`.

    The information starts at `prior` and obeys J_k = (I + M Q)^-1 M + H' R^-1 H, with M = F^-T J_(k-1) F^-1
    (Tichavsky, Muravchik and Nehorai, "Posterior Cramér-Rao Bounds for Discrete-Time Nonlinear Filtering").
    A NaN sigma is a missed detection, which adds nothing. The bound is NaN until a run's second detection.
    """
    weights = np.nan_to_num(sigma**-2.0)
    information = np.zeros((*sigma.shape[:2], *prior.shape))
    information[..., :6, :6] = (jacobians.mT * weights[..., None, :]) @ jacobians
    information[:, 0] += prior
    for k, (back, noise) in enumerate(zip(np.linalg.inv(transitions).swapaxes(0, 1), noises, strict=True)):
        carried = back.mT @ information[:, k] @ back
        if noise.any():
            carried = np.linalg.solve(np.eye(len(prior)) + carried @ noise, carried)
        information[:, k + 1] += carried
    observable = np.cumsum(weights[..., 0] > 0, axis=1) >= 2
    variances = np.full((*sigma.shape[:2], 6), np.nan)
    variances[observable] = np.linalg.inv(information[observable]).diagonal(axis1=1, axis2=2)[:, :6]
    return np.asarray(variances.reshape(*sigma.shape[:2], 2, 3).sum(axis=-1))


def departures(world: World) -> list[str]:
    """What this world has that the bound leaves out. With any of it the bound is only a reference."""
    channels, offsets, plane = world.noise.channels, world.noise, world.target.aircraft
    legs = plane.legs if plane else ()
    changes = any(
        leg.turn_rate_deg_s or leg.acceleration_m_s2 or leg.climb_m_s != legs[0].climb_m_s for leg in legs
    )
    may_change = any(any((leg.sigma or {}).get(key) for key in _RATES) for leg in legs)
    found = {
        "the target manoeuvres": bool(world.target.manoeuvres) or changes or may_change,
        "the path comes from a table, with no known law of motion": bool(world.target.path_file),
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
