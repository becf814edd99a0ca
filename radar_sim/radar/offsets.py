"""Errors that hold for a whole pass, and that move the point which the radar measures in time or in space."""

import numpy as np

from radar_sim.radar.random_streams import RandomStreams, Term
from radar_sim.scenario.noise import Noise
from validation.arrays import Floats

_LEVEL_M = 1e-3


def displaced(time: Floats, truth: Floats, late_s: Floats, shift_m: Floats) -> Floats:
    """States (runs, times, 6): the truth as it was `late_s` (runs,) earlier, moved by `shift_m` (runs, 3).

    A target that is level with the antenna throughout, as a boat's truth is, stays so.
    """
    position, velocity = truth[..., :3], truth[..., 3:]
    acceleration, late_s = np.gradient(velocity, time, axis=-2), late_s[:, None, None]
    shift_m = shift_m * [1, 1, np.abs(position[..., 2]).max() > _LEVEL_M]
    moved = position + shift_m[:, None] - late_s * (velocity - late_s / 2 * acceleration)
    return np.concatenate([moved, velocity - late_s * acceleration], axis=-1)


def measured_states(
    noise: Noise, time: Floats, truth: Floats, streams: RandomStreams, reference_sigma_m: float
) -> Floats:
    """What each run's radar is looking at; the truth itself if nothing displaces it."""
    position_m = np.hypot(noise.pass_position_m, reference_sigma_m)
    if not (noise.time_offset_s or noise.pass_time_offset_s or position_m):
        return truth
    draws = streams.normal(Term.PASS_OFFSET, 4)
    late_s = noise.time_offset_s + noise.pass_time_offset_s * draws[:, 3]
    return displaced(time, truth, late_s, position_m * draws[:, :3])
