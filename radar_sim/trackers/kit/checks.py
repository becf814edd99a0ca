"""Checking what a tracker returns. A wrong estimate passes; one that is not an estimate at all does not."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from radar_sim.trackers.compiled.loading import is_loaded
from radar_sim.trackers.kit.gaussians import cholesky, decoupled, has_factor, plain_cholesky
from radar_sim.trackers.protocol import ARRAYS, Track
from validation import InputError
from validation.arrays import Flags, Floats
from validation.tracks.table_1 import check_extra_name

# As a share of sigma_i sigma_j: well above the rounding of P - K S K', well below any slip in the algebra.
ASYMMETRY_ALLOWED = 1e-4


def checked(track: object, measurement: Floats) -> Track:
    """A copy of the `track` of one run or several, with six states and NaN wherever there is no estimate.

    A fault raises an `InputError` that names its step.
    """
    track, axes, channels = _a_track(track, "track"), measurement.shape[:-1], measurement.shape[-1]
    wider = [(n,) for n in np.shape(track.state)[-1:] if 6 < n != axes[-1]]
    state = _array(track.state, "state", axes, [(6,), *wider])
    alive, size = _alive(state, track.lost_at), state.shape[-1]
    covariance = innovation = spread = None
    if track.covariance is not None:
        covariance = _array(track.covariance, "covariance", axes, [(size, size), (6, 6)])[..., :6, :6]
    _check_estimates(state, covariance, alive, "state", "covariance")
    extras = {f"state{i + 1}": state[..., i] for i in range(6, size)}
    for name, values in track.extras.items():
        check_extra_name(name)
        extras[name] = np.where(alive, _array(values, name, axes, [()]), np.nan)
        if (infinite := np.isinf(extras[name])).any():
            raise InputError(f"step {infinite.argmax()}: {name} is infinite; write NaN where it has no value")
    if (track.innovation is None) != (track.innovation_covariance is None):
        raise InputError("give both innovation and innovation_covariance, or neither")
    if track.innovation is not None:
        innovation = _array(track.innovation, "innovation", axes, [(channels,), (3,)])
        width = innovation.shape[-1]
        spread = _array(track.innovation_covariance, "innovation_covariance", axes, [(width, width)])
        # A missed detection has no innovation, though filterpy and others keep the last one.
        absent = np.isnan(measurement[..., :width])
        updated = alive & ~absent[..., 0] & ~np.isnan(innovation).all(axis=-1)
        innovation[absent], spread = 0.0, decoupled(spread, absent)
        _check_estimates(innovation, spread, updated, "innovation", "innovation_covariance")
        innovation[absent] = spread[absent] = spread.mT[absent] = np.nan
    return Track(state[..., :6], covariance, innovation, spread, track.lost_at, extras)


def checked_batch(track: object, shape: tuple[int, int]) -> Track:
    """A batch's `track`, once all of it is seen to have the axes (runs, times) first."""
    track = _a_track(track, "track_runs")
    for name, part in ({name: getattr(track, name) for name in ARRAYS} | dict(track.extras)).items():
        if (part is not None or name == "state") and np.shape(part)[:2] != shape:
            raise InputError(f"{name} has shape {np.shape(part)}; it must begin with (runs, times), {shape}")
    if np.shape(track.lost_at if track.lost_at is not None else 0) not in ((), shape[:1]):
        raise InputError(f"lost_at must have a step for each of the {shape[0]} runs: len(time) if not lost")
    return track


def positive_definite(matrices: Floats) -> Flags:
    """Which of the symmetric matrices (..., n, n) are finite and have a Cholesky factor."""
    return has_factor((cholesky if is_loaded("matrices:factor") else plain_cholesky)(matrices))


def _a_track(track: object, method: str) -> Track:
    if not isinstance(track, Track):
        raise InputError(f"{method}() must return a radar_sim.trackers.Track, not {type(track).__name__}")
    if not isinstance(track.extras, Mapping):
        raise InputError(f"extras must be a dict of arrays by name, not {type(track.extras).__name__}")
    return track


def _array(value: Any, name: str, axes: tuple[int, ...], steps: list[tuple[int, ...]]) -> Floats:
    """A copy as floats. `steps` are the shapes that one step may have, the usual one first."""
    shape = (*axes, *steps[0])
    try:
        array = np.asarray(value).astype(np.float64, order="C", casting="same_kind")
    except (TypeError, ValueError):
        raise InputError(f"{name} must be an array of real numbers with shape {shape}") from None
    if array.shape not in [(*axes, *step) for step in steps]:
        raise InputError(f"{name} has shape {array.shape}; it must be {shape}, with one row for each step")
    return array


def _alive(state: Floats, lost_at: object) -> Flags:
    """The steps from the first estimate until the track is given up."""
    started, n_times = np.logical_or.accumulate(~np.isnan(state).all(axis=-1), axis=-1), state.shape[-2]
    if lost_at is None:
        if not started[..., -1].all():
            raise InputError("state is NaN from step 0 to the end; if no track could start, set lost_at=0")
        return started
    end = np.asarray(lost_at)
    are_steps = end.dtype.kind in "iu" and end.shape in ((), state.shape[:-2])
    if not are_steps or end.min() < 0 or end.max() > n_times:
        raise InputError(f"lost_at must be None or a step from 0 to {n_times}, not {lost_at!r}")
    return np.asarray(started & (np.arange(n_times) < end[..., None]))


def _check_estimates(
    mean: Floats, covariance: Floats | None, given: Flags, name: str, covariance_name: str
) -> None:
    """Check the `given` rows, and blank the others in place."""
    advice = "predict through missed detections, and give a track up by lost_at (a program: NaN to the end)"
    faults = {f"{name} is NaN or infinite; {advice}": ~np.isfinite(mean).all(axis=-1)}
    mean[~given] = np.nan
    if covariance is not None:
        # NumPy is quick along the last axis.
        elements = np.ascontiguousarray(np.moveaxis(covariance, (-2, -1), (0, 1)))
        with np.errstate(invalid="ignore", over="ignore"):
            sigma = np.sqrt(ASYMMETRY_ALLOWED * np.abs(np.einsum("ii...->i...", elements)))
            asymmetric = np.abs(elements - elements.swapaxes(0, 1)) > sigma[:, None] * sigma
        faults |= {
            f"{covariance_name} is NaN or infinite": ~np.isfinite(elements).all(axis=(0, 1)),
            f"{covariance_name} is not symmetric": asymmetric.any(axis=(0, 1)),
            f"{covariance_name} is not positive definite": ~positive_definite(covariance),
        }
        covariance[~given] = np.nan
    firsts = {cause: (flags & given).argmax() for cause, flags in faults.items() if (flags & given).any()}
    if firsts:
        cause = min(firsts, key=firsts.__getitem__)
        raise InputError(f"step {firsts[cause]}: {cause}")
