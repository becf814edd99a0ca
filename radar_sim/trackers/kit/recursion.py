"""The loop that filters share: start each run, predict, update or coast, and give a run up on a breakdown."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from radar_sim.trackers.kit.gaussians import cholesky, decoupled, has_factor
from radar_sim.trackers.kit.start import detected
from radar_sim.trackers.protocol import Track, runs_of
from validation.arrays import Flags, Floats, Integers

Step = Callable[..., Floats | Sequence[Floats]]


def follow(
    time: Floats,
    measurement: Floats,
    sigma: Floats,
    start: Sequence[Any] | None,
    predict: Step,
    update: Step,
    estimate: Step | None = None,
) -> Track:
    """Filter every run of `measurement` (runs, times, channels), with the same two functions for all.

    `time`, `measurement` and `sigma` are those that the tracker was given. `start` is the step at which each
    run starts, and then the filter's memory there: any arrays with the run first, usually the state and
    covariance of `two_point_start`. `predict`, `update` and `estimate` are your functions:

    - `predict(*memory, dt)` returns the memory `dt` seconds later. It is given only runs that have a track.
    - `update(*memory, measurement, sigma)` returns the new memory, and then the innovation and its covariance
      if it has them. It is given only those runs that also have a detection.
    - `estimate(*memory)` returns the state and any covariance. By default these are the memory's first two.

    A run is given up when its estimate stops being finite, a covariance stops being positive definite, or
    NumPy's linear algebra fails on it. The others go on. This filter moves its position half way to each
    measured one:

    >>> from radar_sim import trackers as kit
    >>> def update(x, z, sigma):
    ...     return np.hstack([(x[:, :3] + kit.locate(z, "dish")) / 2, x[:, 3:]])
    >>> z = np.tile([8000.0, 0.0, 0.0], (1, 3, 1))  # one run of three samples, 8 km to the north
    >>> start = np.array([0]), np.zeros((1, 6))
    >>> follow(np.arange(3.0), z, np.ones_like(z), start, lambda x, dt: x, update).state[0, :, 1].tolist()
    [0.0, 4000.0, 6000.0]
    """
    if start is None:
        return Track(np.full((*measurement.shape[:-1], 6), np.nan), lost_at=0)
    if measurement.ndim == 2:
        alone = [np.asarray(part)[None] for part in start]
        return runs_of(follow(time, measurement[None], sigma[None], alone, predict, update, estimate), 0)
    first, memory = np.asarray(start[0]), [np.array(part, np.float64) for part in start[1:]]
    if first.ndim != 1 or not memory or any(np.shape(part)[:1] != sigma.shape[:1] for part in start):
        raise ValueError(
            f"start must be the step at which each of the {len(sigma)} runs starts, and then arrays with the "
            f"run first, as two_point_start returns; its shapes are {[np.shape(part) for part in start]}"
        )
    estimate, seen = estimate or (lambda *parts: parts[:2]), detected(measurement, sigma)
    lost_at, record = np.where(first < time.size, time.size, 0), _Record(seen.shape)
    with np.errstate(all="ignore"):
        for k in range(min(first.min(), time.size - 1), time.size):
            going = np.flatnonzero((first < k) & (k < lost_at))
            _advance("predict", lambda runs, *now: predict(*now, time[k] - time[k - 1]), going, memory)  # noqa: B023
            for runs, found in _advance(
                "update",
                lambda runs, *now: update(*now, measurement[runs, k], sigma[runs, k]),  # noqa: B023
                going[seen[going, k]],
                memory,
            ):
                record.keep(("innovation", "innovation_covariance"), found, runs, k)
                if len(found) == 2:
                    sound = has_factor(cholesky(decoupled(found[1], np.isnan(measurement[runs, k]))))
                    lost_at[runs[~sound]] = k
            live = np.flatnonzero((first <= k) & (k < lost_at))
            if live.size or "state" not in record.parts:
                found = _arrays(estimate(*(part[_rows(live, first.size)] for part in memory)))
                record.keep(("state", "covariance"), found, live, k)
                lost_at[live[~_is_sound(*found)]] = k
    return replace(record.track(lost_at), lost_at=lost_at)


class _Record:
    """The arrays of a `Track`, made as their shapes become known. Time comes first, as they fill by step."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.shape, self.parts = shape[::-1], dict[str, Any]()

    def keep(self, names: Sequence[str], values: Sequence[Floats], runs: Integers, step: int) -> None:
        for name, value in zip(names, values, strict=False):
            if name not in self.parts:
                self.parts[name] = np.full((*self.shape, *value.shape[1:]), np.nan)
            self.parts[name][step, _rows(runs, self.shape[1])] = value

    def track(self, lost_at: Integers) -> Track:
        ended = np.flatnonzero(lost_at < self.shape[0])
        for part in self.parts.values():
            part[lost_at[ended], ended] = np.nan
        return Track(**{name: part.swapaxes(0, 1) for name, part in self.parts.items()})


def _advance(
    name: str, step: Step, runs: Integers, memory: list[Floats]
) -> list[tuple[Integers, list[Floats]]]:
    """Replace these runs' memory by what `step` returns. Return whatever else it does, with its runs."""
    if not runs.size:
        return []
    try:
        found = _arrays(returned := step(runs, *(part.take(runs, axis=0) for part in memory)))
    except np.linalg.LinAlgError:
        if runs.size > 1:
            return [rest for half in np.array_split(runs, 2) for rest in _advance(name, step, half, memory)]
        found = [np.full_like(part[runs], np.nan) for part in memory]
    wanted, given = ([part.shape[1:] for part in parts] for parts in (memory, found))
    if given[: len(wanted)] != wanted or len(given) not in (len(wanted), len(wanted) + 2):
        raise ValueError(
            f"{name} returned {'nothing' if returned is None else given}. It must return arrays shaped like "
            f"the start's, {wanted} for each run; update may add the innovation and its covariance"
        )
    for index, (part, value) in enumerate(zip(memory, found, strict=False)):
        if value.shape == part.shape and runs.size == len(part):
            memory[index] = np.asarray(value, np.float64)
        else:
            memory[index] = part.copy()  # it may be an array that the tracker returned, and still uses
            memory[index][runs] = value
    return [(runs, found[len(memory) :])]


def _rows(runs: Integers, count: int) -> Integers | slice:
    """Usually every run takes part, and then a slice is quicker."""
    return slice(None) if runs.size == count else runs


def _arrays(returned: Floats | Sequence[Floats]) -> list[Floats]:
    return [np.asarray(part) for part in (returned if isinstance(returned, tuple | list) else [returned])]


def _is_sound(state: Floats, covariance: Floats | None = None) -> Flags:
    finite = np.asarray(np.isfinite(state).all(axis=-1))
    if covariance is not None and covariance.shape != (*state.shape, state.shape[-1]):
        raise ValueError(
            f"the covariance of states {state.shape} cannot have the shape {covariance.shape}; if it is "
            "something else, give follow() an estimate function"
        )
    return finite if covariance is None else finite & has_factor(cholesky(covariance))
