"""The size of a metric's difference: in level, in spread, and as the area between two distributions."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from validation.acceptance.shift import EXCESS_FREEDOM, RUNS_FOR_RANKS, Shift
from validation.arrays import Flags, Floats

Quantity = Literal["level", "spread_ratio", "covariance_scale"]
NORMALISED_SQUARES = ("NEES", "NIS")

_MOST_ROUNDS = 8
_WILD = 25.0  # times the usual mean square: such a run must not set the course that the others are held to
_VALUES_FOR_A_SCALE = 200
_VALUES_FOR_THE_AREA = 20_000


@dataclass(frozen=True)
class Estimate:
    """A size with its 95% interval. Both are None where the data cannot give them."""

    value: float | None = None
    interval: tuple[float, float] | None = None

    @classmethod
    def of(cls, shift: Shift | None, quantity: Quantity) -> "Estimate":
        """A ratio is a shift of its logarithm."""
        if shift is None:
            return cls()
        value, low, high = (from_shift(one, quantity) for one in (shift.value, *shift.interval()))
        return cls(value, (low, high)) if np.isfinite([value, low, high]).all() else cls()


@dataclass(frozen=True)
class Size:
    """How far one metric is off: observed less simulated in its unit, or observed over simulated."""

    level: Estimate
    spread_ratio: Estimate
    area: float | None
    covariance_scale: Estimate | None = None  # of NEES and NIS alone
    doubt: str | None = None  # why these figures may not hold for the whole of the metric


def from_shift(shift: float, quantity: Quantity) -> float:
    """A shift as the quantity that it stands for."""
    return shift if quantity == "level" else float(np.exp(min(shift, 700)))


def to_shift(value: float, quantity: Quantity) -> float:
    """The inverse of `from_shift`."""
    return value if quantity == "level" else float(np.log(max(value, 1e-300)))


def measure(
    runs: Floats, observed: Floats, *, is_normalised_square: bool = False
) -> tuple[Size, Mapping[Quantity, Shift | None]]:
    """The size, and the shifts behind it, from (runs, times) and (observed runs, times). NaN is left out.

    A curve's level is its mean departure from the runs' mean course. Its spread is the root mean square of
    what is left, with each time weighted by the inverse of the runs' variance there.
    """
    with np.errstate(all="ignore"):  # a curve with no values, or an enormous one, has no figures
        ours = _Departures.of_runs(runs)
        theirs = _Departures.from_course(observed, ours.course)
        weights = _weights(ours)
        variances, seen = (one.variances(weights) for one in (ours, theirs))
        # The course has an error of its own, which hides part of a run's scatter and adds to the observed.
        count = ours.tame.sum()
        variances *= count / (count - 1)
        usual = np.nanmean(variances[ours.tame]) if np.isfinite(variances[ours.tame]).any() else np.nan
        seen = np.maximum(seen - usual / count, 1e-12 * usual)
        steady = ~(variances > (1e-12 * np.abs(np.nan_to_num(ours.course)).max()) ** 2 * weights.mean())
        spread = None
        if usual > 0 and steady[~np.isnan(variances)].sum() < len(runs) / 10:
            logs = np.log(np.maximum(variances, 1e-12 * usual)) / 2
            spread = Shift.between(np.log(seen) / 2, logs + (logs - np.nanmedian(logs)) / count)
        shifts: dict[Quantity, Shift | None] = {
            "level": Shift.between(theirs.levels, ours.levels, _excess(ours, theirs, spread)),
            "spread_ratio": spread,
        }
        if is_normalised_square:
            mean = np.nanmean(ours.course)
            shifts["covariance_scale"] = Shift.between(
                np.log(mean + theirs.levels), np.log(mean + ours.levels)
            )
        some = (
            runs[: -(-_VALUES_FOR_THE_AREA // runs.shape[1])]
            if runs.shape[1] < _VALUES_FOR_THE_AREA
            else runs[:1]
        )
        area = area_between((some - ours.course).ravel(), (observed - ours.course).ravel())
    estimates = {quantity: Estimate.of(shift, quantity) for quantity, shift in shifts.items()}
    return Size(
        estimates["level"], estimates["spread_ratio"], area, estimates.get("covariance_scale")
    ), shifts


def area_between(first: Floats, second: Floats) -> float | None:
    """The area between two empirical distribution functions, in the unit of the values. NaN is left out.

    Ferson, Oberkampf and Ginzburg, "Model validation and predictive capability for the thermal challenge
    problem".

    >>> area_between(np.array([0.0, 1.0]), np.array([2.0, 3.0]))
    2.0
    """
    first, second = (np.sort(values[np.isfinite(values)]) for values in (first, second))
    if not (first.size and second.size):
        return None
    # The same area lies between the quantile functions, which step at multiples of 1 / size.
    steps = np.sort(
        np.concatenate([np.arange(first.size) * second.size, np.arange(second.size) * first.size]),
        kind="stable",
    )
    gaps = np.abs(first[steps // second.size] - second[steps // first.size])
    return float(gaps @ np.diff(steps, append=first.size * second.size) / (first.size * second.size))


@dataclass(frozen=True)
class _Departures:
    """Curves less a course and less their own levels; zero where a value is missing."""

    course: Floats
    levels: Floats
    rest: Floats
    present: Flags | None
    tame: Flags

    @classmethod
    def from_course(cls, curves: Floats, course: Floats) -> "_Departures":
        rest = curves - course
        levels, present = rest.mean(axis=1), None
        if np.isnan(levels).any():
            present = ~np.isnan(rest)
            levels = rest.sum(axis=1, where=present) / present.sum(axis=1)
        rest -= levels[:, None]
        if present is not None:
            rest[~present] = 0
        return cls(course, levels, rest, present, ~np.isnan(levels))

    @classmethod
    def of_runs(cls, runs: Floats) -> "_Departures":
        found = cls.from_course(runs, _mean_course(runs))
        scored = found.tame
        for round_ in range(_MOST_ROUNDS):
            squares = np.einsum("rt,rt->r", found.rest, found.rest)
            usual = np.median(squares[scored])
            tame = scored & ((squares <= _WILD * usual) | (usual == 0))
            if (tame == found.tame).all() and (round_ or found.present is None):
                break
            # A run that stops must not take its offset out of the course.
            course = _mean_course(runs[tame] - found.levels[tame, None]) + found.levels[tame].mean()
            found = replace(
                cls.from_course(runs, np.where(np.isnan(course), found.course, course)), tame=tame
            )
        return found

    def variances(self, weights: Floats) -> Floats:
        """Each curve's weighted variance about its own weighted mean."""
        total = weights.sum() if self.present is None else self.present @ weights
        count = self.rest.shape[1] if self.present is None else self.present.sum(axis=1)
        squares = np.einsum("rt,rt,t->r", self.rest, self.rest, weights) - (self.rest @ weights) ** 2 / total
        return np.asarray(
            np.where(np.asarray(count) > 1, np.maximum(squares, 0) / (np.asarray(count) - 1), np.nan)
        )

    def wander(self) -> Floats:
        """The variance of each curve's level, as the means of its quarters suggest."""
        starts = np.linspace(0, self.rest.shape[1], EXCESS_FREEDOM + 1, endpoint=False).astype(int)
        present = np.ones((1, self.rest.shape[1])) if self.present is None else self.present
        counts = np.add.reduceat(present, starts, axis=1, dtype=np.float64)
        means = np.add.reduceat(self.rest, starts, axis=1) / np.maximum(counts, 1)
        parts = (counts > 0).sum(axis=1)
        return np.asarray((means**2).sum(axis=1) / (parts * np.maximum(parts - 1, 1)))


def _mean_course(runs: Floats) -> Floats:
    course: Floats = runs.mean(axis=0)
    if np.isnan(course).any():
        present = ~np.isnan(runs)
        course = runs.sum(axis=0, where=present) / present.sum(axis=0)
    return course


def _weights(runs: _Departures) -> Floats:
    """The inverse variance at each time, over stretches long enough that no run much affects its own."""
    rest, times = runs.rest if runs.tame.all() else runs.rest[runs.tame], runs.rest.shape[1]
    counts = np.full(times, len(rest)) if runs.present is None else runs.present[runs.tame].sum(axis=0)
    width = -(-_VALUES_FOR_A_SCALE // len(rest)) if len(rest) >= RUNS_FOR_RANKS else times
    starts = np.arange(0, max(times - width + 1, 1), width)
    variance = np.add.reduceat(np.einsum("rt,rt->t", rest, rest), starts) / np.add.reduceat(counts, starts)
    if not (varying := variance[(variance > 0) & np.isfinite(variance)]).size:
        return np.ones(times)
    weights = 1 / np.fmax(variance, np.median(varying) / 100)  # where the runs agree, a difference counts too
    return np.repeat(weights, np.diff(starts, append=times))


def _excess(ours: _Departures, theirs: _Departures, spread: Shift | None) -> float:
    """The doubt about one observation's level that comes of its being noisier than the runs.

    Several observed runs show that by their own scatter.
    """
    if len(theirs.levels) > 1 or ours.rest.shape[1] <= EXCESS_FREEDOM:
        return 0.0
    # A curve that is off by a factor departs most where the course is highest, which is no noise.
    shape = np.nan_to_num(ours.course / np.nanmean(ours.course) - 1) * (
        1 if theirs.present is None else theirs.present
    )
    by_factor = replace(theirs, rest=theirs.rest - theirs.levels[0] * shape)
    left = float(np.fmin((by_factor.rest**2).sum() / (theirs.rest**2).sum(), 1))
    runs, seen = ours.wander()[ours.tame], (by_factor if left < 0.5 else theirs).wander()[0]
    if seen > max(np.quantile(runs, 0.99), 4 * runs.mean()):
        return float(np.sqrt(seen - runs.mean()))
    wider = np.exp(2 * spread.value) * left - 1 if spread else 0.0
    return float(np.sqrt(max(wider, 0.0) * runs.mean()))
