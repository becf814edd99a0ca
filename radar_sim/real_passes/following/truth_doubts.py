"""Reasons to doubt a truth: it is far from the pass, rougher than the radar, or on another clock."""

from collections.abc import Sequence

import numpy as np

from radar_sim.real_passes.recorded.recorded_pass import RecordedPass
from radar_sim.scenario.noise import Noise
from validation import InputError
from validation.arrays import Floats
from validation.logs.truth.clock import likely_offset
from validation.logs.truth.trajectory import TRUSTED, Trajectory
from validation.tracks.checks.motion import typical

# As shares of the range. An angle may be further out than a range, as when a radar is not aligned with north.
DOUBTFUL, WRONG = 0.005, np.array([0.1, 0.3, 0.3])
SIZE_OF_TARGET_M = 30.0  # a truth this near is of the target, however close that is


def distance_doubts(
    record: RecordedPass, errors_m: Floats, states: Floats, name: str, remarks: Sequence[str]
) -> dict[str, str]:
    """A warning if the pass is well off its truth in some channel, and an error if it is far off."""
    if not (columns := [column for column in record.columns if column < 3]):
        return {}
    errors_m, range_m = errors_m[:, columns], np.median(np.linalg.norm(states[:, :3], axis=1))
    # Noise, however coarse, is as large from one sample to the next.
    gaps_m = np.median(np.abs(errors_m), axis=0) - np.median(np.abs(np.diff(errors_m, axis=0)), axis=0)
    shares = (gaps_m - SIZE_OF_TARGET_M) / range_m
    gap_m = float(np.median(np.linalg.norm(errors_m, axis=1)))
    distance = f"{gap_m / 1e3:,.0f} km" if gap_m > 1e4 else f"{gap_m:,.0f} m"
    far = f"lies {distance} from the {name}, most of it in {record.channel_names[shares.argmax()]}"
    check = "the site, the units, the time tags and that it is the same object"
    if (shares > WRONG[columns]).any():
        raise InputError(" ".join([f"{record.source}: {far}; check {check}.", *remarks]).removesuffix("."))
    text = f"The pass {far}. Unless the radar has such a bias, check {check}."
    return {"far from reference": text} if shares.max() > DOUBTFUL else {}


def roughness_doubts(
    record: RecordedPass, errors_m: Floats, doubt: tuple[float, float]
) -> tuple[RecordedPass, dict[str, str]]:
    """The record less a range rate that the truth cannot judge, and warnings. `doubt` is in m and m/s."""
    steps, warnings = [typical(np.diff(errors)) for errors in errors_m.T], {}
    if doubt[0] > 1.6 * TRUSTED * np.fmin.reduce(steps[:3]):
        warnings["rough truth"] = (
            "The truth is too noisy or too sparse to be taken as exact: its positions are uncertain by "
            f"about {doubt[0]:.2g} m from one sample to the next. That counts as the radar's noise, and can "
            "make a correct model fail. Smooth it, or state its error under [truth_error] in the criteria."
        )
    # The doubt is found at half the truth's rate, where a velocity from its positions has half the noise.
    if 3 in record.columns[1:] and doubt[1] > 0.8 * TRUSTED * steps[3]:
        warnings["rough velocity"] = (
            f"Range rate is left out, since the truth's velocities are uncertain by {doubt[1]:.2g} m/s or "
            "more, which would pass for the radar's noise. Give the truth with measured velocities, or "
            "smooth it."
        )
        record = record.with_columns(range(3))
    return record, warnings


def clock_doubts(record: RecordedPass, states: Floats, noise: Noise | None, sigma_m: float) -> dict[str, str]:
    """A warning if the time tags are off by more than the scenario, and the truth's own error, allow."""
    biased = noise is not None and any(channel.bias or channel.pass_bias for channel in noise.channels)
    found = likely_offset(
        Trajectory(record.time, states), record.time, record.measurement[:, :3], record.sensor, biased=biased
    )
    if found is None:
        return {}
    mean_s, spread_s, position_m = (
        (noise.time_offset_s, noise.pass_time_offset_s, noise.pass_position_m) if noise else (0, 0, 0)
    )
    along_s = np.hypot(sigma_m, position_m) / max(typical(np.linalg.norm(states[:, 3:], axis=1)), 1e-9)
    if abs(found.seconds - mean_s) < 4 * np.linalg.norm([found.error_s, spread_s, along_s]):
        return {}
    text = (
        f"The errors look as if the time tags were {abs(found.seconds):.3g} s "
        f"{'late' if found.seconds > 0 else 'early'} (standard error {found.error_s:.2g} s), which the "
        "diagnosis takes for biases and slow noise. "
        + "A bias could give the same. " * found.may_be_bias
        + "Check both clocks, or set noise.time_offset_s."
    )
    return {"clock": text}
