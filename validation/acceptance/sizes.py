"""The size of a metric's difference: in level, in spread, and as the area between two distributions."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from validation.acceptance.departures import Departures, weights_of
from validation.acceptance.shift import Shift
from validation.arrays import Floats

Quantity = Literal["level", "spread_ratio", "covariance_scale"]
NORMALISED_SQUARES = ("NEES", "NIS")

_FEWEST_FOR_A_SPREAD = 3  # runs; two are always equally far from their mean
_VALUES_FOR_THE_AREA = 20_000


@dataclass(frozen=True)
class Estimate:
    """A size with its uncertainty.

    `value` is the estimate, and `interval` holds the low and high ends of its 95% interval. Both are None
    where the data cannot give them.
    """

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
    """How far one metric is off.

    `level` is the mean over time of observed less simulated, in the metric's unit, so 0 is agreement.
    `spread_ratio` is the observed scatter about that level over the simulated scatter, so 1 is agreement.
    NEES and NIS also have a `covariance_scale`, their observed mean over that of a typical run; for other
    metrics it is None. Each of these is an `Estimate`.

    `area` is the area between the two sides' distribution functions, once the runs' mean at each time is
    taken off. It is in the metric's unit and has no interval. `doubt` says why these figures may not hold for
    the whole of the metric, and is otherwise None.
    """

    level: Estimate
    spread_ratio: Estimate
    area: float | None
    covariance_scale: Estimate | None = None
    doubt: str | None = None


def from_shift(shift: float, quantity: Quantity) -> float:
    """A shift as the quantity that it stands for."""
    return shift if quantity == "level" else float(np.exp(min(shift, 700)))


def to_shift(value: float, quantity: Quantity) -> float:
    """The inverse of `from_shift`."""
    return value if quantity == "level" else float(np.log(max(value, 1e-300)))


def measure(
    runs: Floats,
    observed: Floats,
    *,
    is_normalised_square: bool = False,
    turn: float | None = None,
    hidden: float = 0.0,
) -> tuple[Size, Mapping[Quantity, Shift | None]]:
    """The size, and the shifts behind it, from (runs, times) and (observed runs, times). NaN is left out.

    A curve's level is its mean departure from the runs' mean course. Its spread is the root mean square of
    what is left, with each time weighted by the inverse of the runs' variance there. `turn` is that of an
    angle, and `hidden` a difference in level that rounding may have hidden.
    """
    with np.errstate(all="ignore"):  # a curve with no values, or an enormous one, has no figures
        ours = Departures.of_runs(runs)
        observed = in_one_piece(observed, ours.course, turn) if turn else observed
        theirs = Departures.from_course(observed, ours.course)
        spread = _spread(ours, theirs)
        # Several observed runs show by their own scatter how far each can be trusted.
        excess = _level_excess(ours, theirs, spread) if len(observed) == 1 else 0.0
        level = Shift.between(theirs.levels, ours.levels, excess)
        shifts: dict[Quantity, Shift | None] = {
            "level": level and replace(level, slack=hidden),
            "spread_ratio": spread,
        }
        if is_normalised_square:
            mean = np.nanmean(ours.course)
            seen = mean + theirs.levels
            shifts["covariance_scale"] = Shift.between(np.log(seen), np.log(mean + ours.levels))
        some = runs[: -(-_VALUES_FOR_THE_AREA // runs.shape[1])]
        area = area_between((some - ours.course).ravel(), (observed - ours.course).ravel())
    found = {quantity: Estimate.of(shift, quantity) for quantity, shift in shifts.items()}
    return Size(found["level"], found["spread_ratio"], area, found.get("covariance_scale")), shifts


def _spread(ours: Departures, theirs: Departures) -> Shift | None:
    weights, count = weights_of(ours), ours.tame.sum()
    # The course has an error of its own, which hides part of a run's scatter and adds to the observed.
    variances = ours.variances(weights) * count / (count - 1)
    known = variances[ours.tame & np.isfinite(variances)]
    steady = variances <= (1e-12 * np.abs(np.nan_to_num(ours.course)).max()) ** 2 * weights.mean()
    if known.size < _FEWEST_FOR_A_SPREAD or steady.sum() >= len(variances) / 10:
        return None
    usual, own = known.mean(), theirs.variances(weights)
    # Among several observed runs, one that lies near the course by chance must not decide their mean.
    least = np.maximum(own / 4 if len(own) > 1 else 0, 1e-12 * usual)
    seen = np.log(np.maximum(own - usual / count, least)) / 2
    logs = np.log(np.maximum(variances, 1e-12 * usual)) / 2
    excess = _spread_excess(ours.powers(weights), theirs.powers(weights)) if len(seen) == 1 else 0.0
    return Shift.between(seen, logs + (logs - np.nanmedian(logs)) / count, excess)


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
    return float((gaps * np.diff(steps, append=first.size * second.size)).sum() / (first.size * second.size))


def _level_excess(ours: Departures, theirs: Departures, spread: Shift | None) -> float:
    """The doubt about one observation's level that comes of its being noisier than the runs."""
    # A curve that is off by a factor departs most where the course is highest, which is no noise.
    shape = np.nan_to_num(ours.course / np.nanmean(ours.course) - 1)
    by_factor = theirs.rest - theirs.levels[0] * shape * (1 if theirs.present is None else theirs.present)
    left = float(np.fmin((by_factor**2).sum() / (theirs.rest**2).sum(), 1))
    wider = np.exp(2 * spread.value) * left - 1 if spread else 0.0
    return _excess(ours, replace(theirs, rest=by_factor) if left < 0.5 else theirs, wider)


def _spread_excess(ours: Departures, theirs: Departures) -> float:
    """The same for its spread, from their powers: heavier tails and slower noise make it less certain."""
    runs, seen = ((one.rest[one.tame] ** 2).mean(axis=1) for one in (ours, theirs))
    heavier = (
        seen[0] / np.median(runs) - 1
        if seen.size and runs.size and seen[0] > np.quantile(runs, 0.99)
        else 0.0
    )
    return _excess(ours, theirs, heavier)


def _excess(ours: Departures, theirs: Departures, wider: float) -> float:
    """The standard error of an observed level beyond a run's, if it wanders more or is `wider`."""
    runs, seen = ours.wander()[ours.tame], theirs.wander()[0]
    if not runs.size:
        return 0.0
    if seen > max(np.quantile(runs, 0.99), 4 * runs.mean()):
        return float(np.sqrt(seen - runs.mean()))
    return float(np.sqrt(np.fmax(wider * runs.mean(), 0.0)))


def in_one_piece(observed: Floats, course: Floats, turn: float) -> Floats:
    """Angles that are half a turn off would otherwise lie on both sides of the course, and cancel."""
    phases = (observed - course) * (2 * np.pi / turn)
    centre = course + np.arctan2(np.nansum(np.sin(phases)), np.nansum(np.cos(phases))) * turn / (2 * np.pi)
    moved: Floats = observed - turn * np.round((observed - centre) / turn)
    return moved if np.nanvar(moved - course) < np.nanvar(observed - course) / 2 else observed
