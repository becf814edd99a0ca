"""Errors that hold for a whole pass, and that move the point which the radar measures in time or in space."""

import numpy as np

from radar_sim.radar.random_streams import RandomStreams, Term
from radar_sim.scenario.noise import Noise
from radar_sim.truth.passes import Pass
from validation.arrays import Floats

_LEVEL_M = 1e-3


def displaced(pass_: Pass, late_s: Floats, shift_m: Floats) -> Floats:
    """The states (runs, times, 6) as they were `late_s` (runs,) earlier, moved by `shift_m` (runs, 3).

    A target that is level with the antenna throughout, as a boat's truth is, stays so.
    """
    position, velocity = pass_.truth[:, :3], pass_.truth[:, 3:]
    acceleration, late_s = np.gradient(velocity, pass_.time, axis=0), late_s[:, None, None]
    shift_m = shift_m * [1, 1, np.abs(position[:, 2]).max() > _LEVEL_M]
    moved = position + shift_m[:, None] - late_s * (velocity - late_s / 2 * acceleration)
    return np.concatenate([moved, velocity - late_s * acceleration], axis=-1)


def measured_states(noise: Noise, pass_: Pass, streams: RandomStreams, reference_sigma_m: float) -> Floats:
    """What each run's radar is looking at; the truth itself if nothing displaces it."""
    position_m = np.hypot(noise.pass_position_m, reference_sigma_m)
    if not (noise.time_offset_s or noise.pass_time_offset_s or position_m):
        return pass_.truth
    draws = streams.normal(Term.PASS_OFFSET, 4)
    return displaced(
        pass_, noise.time_offset_s + noise.pass_time_offset_s * draws[:, 3], position_m * draws[:, :3]
    )
