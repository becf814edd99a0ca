"""One metric's two sides, made comparable in precision, in angle and in time."""

from dataclasses import dataclass

import numpy as np

from validation.arrays import Floats
from validation.pairing.recording import angles, clock
from validation.pairing.recording.precision import Precision, given_steps, precision_of
from validation.pairing.time_matching import Match

FINE = 0.05  # of the runs' scatter
TIED_SHARE = 0.05  # of the runs; a tie with fewer of them is not worth a remark


@dataclass(frozen=True)
class Known:
    """What is known of how a metric was recorded. None is left to the data, and 0 turns a step off."""

    unit: str | None = None
    resolution: float | None = None
    turn: float | None = None
    relative_error: float = 0.0  # of values that were computed from others, which hides their precision


@dataclass(frozen=True)
class Reconciled:
    """The values to compare, and remarks on what was done to them."""

    runs: Floats
    observed: Floats
    remarks: tuple[str, ...]


def reconciled(runs: Floats, observed: Floats, known: Known, match: Match) -> Reconciled:
    """Do to each side what happened to the other. A side that needs nothing is returned as it is."""
    remarks = []
    scatter = _scatter(runs)
    precisions, whose = _precisions(runs, observed, known.resolution, scatter)
    spacing = np.max([np.zeros(observed.shape), *(one.spacing(observed) for one in precisions)], axis=0)
    reach = known.relative_error * np.abs(observed)

    turn = angles.turn_of(known.unit, runs, observed) if known.turn is None else known.turn
    if turn:
        given = runs, observed
        runs, observed = angles.unwrapped(runs, observed, turn)
        if not all(
            np.array_equal(*side, equal_nan=True) for side in zip(given, (runs, observed), strict=True)
        ):
            remarks.append(
                f"the values were compared as angles, for which a turn of {turn:.6g} is no difference."
            )
            scatter, reach = _scatter(runs), reach + 1e-12 * turn
    elif known.turn is None and (likely := angles.likely_turn(runs, observed)):
        remarks.append(
            f"the values look like angles that wrap at {likely:.6g}, but were compared as plain numbers, "
            "which can give a wrong verdict. If they are angles, give their unit or the angles option."
        )
    if match.lags is not None:
        reach = reach + clock.own_change(match.time, observed, match.lags)

    exact = runs, observed
    runs, observed = _rounded(runs, precisions), _rounded(observed, precisions)
    if precisions or reach.any():
        observed = _tied(exact, runs, observed, spacing, reach, scatter)
    if precisions and _ties_were_made(exact, runs, observed):
        remarks.append(
            f"both sides were rounded to the precision {whose} ({precisions[-1]}), so a smaller difference "
            "is not seen."
        )
    if match.lags is not None:
        moved = clock.allow_for_lags(match.time, runs, observed, match.run_lags, match.lags)
        runs, observed = (_rounded(side, precisions) for side in moved)
    return Reconciled(runs, observed, tuple(remarks))


def _scatter(curves: Floats) -> float:
    """The usual standard deviation between curves, from a few of them."""
    some = curves[:: -(-len(curves) // 32), :: -(-curves.shape[1] // 64)]
    some = some[:, ~np.isnan(some).all(axis=0)]
    with np.errstate(over="ignore"):
        return float(np.median(np.nanstd(some - np.nanmin(some, axis=0), axis=0))) if some.size else 0.0


def _precisions(
    runs: Floats, observed: Floats, resolution: float | None, scatter: float
) -> tuple[list[Precision], str]:
    """What to round both sides to, the coarser last, and whose that is."""
    if resolution is not None:
        return [given_steps(resolution, observed)] if resolution else [], "given"
    found = {"of the runs": precision_of(runs, 0.0), "of the observation": precision_of(observed, scatter)}
    sides = {precision: whose for whose, precision in found.items() if precision}
    ordered = sorted(sides, key=lambda precision: float(np.nanmean(precision.spacing(observed))))
    return ordered, sides[ordered[-1]] if ordered else ""


def _rounded(values: Floats, precisions: list[Precision]) -> Floats:
    for precision in precisions:
        values = precision.rounded(values)
    return values


def _tied(
    exact: tuple[Floats, Floats],
    runs: Floats,
    observed: Floats,
    spacing: Floats,
    reach: Floats,
    scatter: float,
) -> Floats:
    """The observation, with each value that just misses a tie among the runs put on that tie.

    Programs round a half differently, and some cut digits off. Cutting is allowed for only where that cannot
    draw the observation towards the runs: where they all agree, or the step is fine.
    """
    observed, (exact_runs, exact_observed) = observed.copy(), exact
    for row, given, step, slack in zip(observed, exact_observed, spacing, reach, strict=True):
        distances = np.abs(exact_runs - given)
        several = min(2, len(runs))
        times = np.flatnonzero(np.count_nonzero(distances < step + slack, axis=0) >= several)
        times = times[~(runs[:, times] == row[times]).any(axis=0)]
        nearest = np.nanargmin(distances[:, times], axis=0), times
        sharing = (exact_runs[:, times] == exact_runs[nearest]).sum(axis=0)
        everyone = sharing == (~np.isnan(runs[:, times])).sum(axis=0)
        between_steps = np.abs(runs[nearest] - exact_runs[nearest]) > 1e-6 * step[times]
        cut = between_steps & (everyone | (step[times] < FINE * scatter))
        allowed = np.where(cut, 0.999, 0.501) * step[times] + slack[times]
        tie = (sharing >= several) & (distances[nearest] <= allowed)
        row[times[tie]] = runs[nearest][tie]
    return observed


def _ties_were_made(exact: tuple[Floats, Floats], runs: Floats, observed: Floats) -> bool:
    """Whether rounding tied the observation with many runs that it differed from."""
    for given, row in zip(exact[1], observed, strict=True):
        made = (runs == row) & (np.abs(exact[0] - given) > 1e-14 * np.abs(given))
        if made.sum(axis=0).max() >= min(len(runs), max(3, TIED_SHARE * len(runs))):
            return True
    return False
