"""Checking what a tracker returns. A wrong estimate passes; one that is not an estimate at all does not."""

import numpy as np

from radar_sim.trackers.protocol import Track
from validation import InputError
from validation.arrays import Flags, Floats

# As a share of sigma_i sigma_j: well above the rounding of P - K S K', well below any slip in the algebra.
ASYMMETRY_ALLOWED = 1e-4


def checked(track: object, detected: Flags) -> Track:
    """A copy of `track` with NaN wherever there is no estimate, or an `InputError` that names the step."""
    if not isinstance(track, Track):
        raise InputError(f"track() must return a radar_sim.trackers.Track, not {type(track).__name__}")
    n_times = detected.size
    state = _array(track.state, "state", (n_times, 6))
    covariance = _array(track.covariance, "covariance", (n_times, 6, 6))
    alive = _alive(state, track.lost_at)
    _check_estimates(state, covariance, alive, "state", "covariance")
    if track.innovation is None and track.innovation_covariance is None:
        return Track(state, covariance, lost_at=track.lost_at)
    if track.innovation is None or track.innovation_covariance is None:
        raise InputError("give both innovation and innovation_covariance, or neither")
    innovation = _array(track.innovation, "innovation", (n_times, 3))
    spread = _array(track.innovation_covariance, "innovation_covariance", (n_times, 3, 3))
    # A missed detection has no innovation, though filterpy and others keep the last one.
    updated = alive & detected & ~np.isnan(innovation).all(axis=1)
    _check_estimates(innovation, spread, updated, "innovation", "innovation_covariance")
    return Track(state, covariance, innovation, spread, track.lost_at)


def positive_definite(matrices: Floats) -> Flags:
    """Which of the symmetric matrices (count, n, n) are finite and have a Cholesky factor."""
    try:
        factors = np.linalg.cholesky(matrices, upper=True)
    except np.linalg.LinAlgError:
        if len(matrices) == 1:
            return np.array([False])
        return np.concatenate([positive_definite(half) for half in np.array_split(matrices, 2)])
    return np.asarray(np.isfinite(factors).all(axis=(1, 2)))


def _array(value: Floats, name: str, shape: tuple[int, ...]) -> Floats:
    try:
        array = np.asarray(value).astype(np.float64, casting="same_kind")
    except (TypeError, ValueError):
        raise InputError(f"{name} must be an array of real numbers with shape {shape}") from None
    if array.shape != shape:
        raise InputError(f"{name} has shape {array.shape}; it must be {shape}, with one row for each step")
    return array


def _alive(state: Floats, lost_at: int | None) -> Flags:
    """The steps from the first estimate until the track is given up."""
    started = np.logical_or.accumulate(~np.isnan(state).all(axis=1))
    if lost_at is None:
        if not started.any():
            raise InputError("state is NaN from step 0 to the end; if no track could start, set lost_at=0")
        return started
    if not isinstance(lost_at, int | np.integer) or not 0 <= lost_at <= len(state):
        raise InputError(f"lost_at must be None or a step from 0 to {len(state)}, not {lost_at!r}")
    return started & (np.arange(len(state)) < lost_at)


def _check_estimates(mean: Floats, covariance: Floats, given: Flags, name: str, covariance_name: str) -> None:
    """Check the `given` rows, and blank the others in place."""
    mean[~given] = covariance[~given] = np.nan
    steps = np.flatnonzero(given)
    matrices = covariance[steps]
    with np.errstate(invalid="ignore", over="ignore"):
        sigma = np.sqrt(np.abs(np.diagonal(matrices, axis1=1, axis2=2)))
        allowed = ASYMMETRY_ALLOWED * sigma[:, :, None] * sigma[:, None, :]
        asymmetric = (np.abs(matrices - matrices.mT) > allowed).any(axis=(1, 2))
    advice = "predict through missed detections, and set lost_at to give a track up"
    faults = {
        f"{name} is NaN or infinite; {advice}": ~np.isfinite(mean[steps]).all(axis=1),
        f"{covariance_name} is NaN or infinite": ~np.isfinite(matrices).all(axis=(1, 2)),
        f"{covariance_name} is not symmetric": asymmetric,
        f"{covariance_name} is not positive definite": ~positive_definite(matrices),
    }
    firsts = {cause: steps[flags][0] for cause, flags in faults.items() if flags.any()}
    if firsts:
        cause = min(firsts, key=firsts.__getitem__)
        raise InputError(f"step {firsts[cause]}: {cause}")
