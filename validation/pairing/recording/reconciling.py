"""One metric's two sides, made comparable in precision, in angle and in time."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from validation.arrays import Floats
from validation.pairing.recording import angles, clock, scans
from validation.pairing.recording.precision import FEW_LEVELS, SINGLE, Precision, given_steps, precision_of
from validation.pairing.timing.matching import Match
from validation.tracks.table_1 import Follows

FINE, UNSEEN = 0.05, 1e-3  # of the runs' scatter
TRACK_ERROR = 1e-5  # relative; a track's metrics are computed from parts that may be in single precision
SIGMA_ERROR = 1e-3  # relative; units and axes hide the digits to which a reported sigma was logged
COARSE = " That is coarser than the runs' scatter: if the values are exact, give a resolution of 0."
TIED_SHARE = 0.05  # of the runs; a tie with fewer of them is not worth a remark


@dataclass(frozen=True)
class Known:
    """What is known of how a metric was recorded. None is left to the data, and 0 turns a step off."""

    unit: str | None = None
    resolution: float | None = None
    turn: float | None = None
    of_a_track: bool = False
    follows: Follows | None = None  # where both sides are tracks
    is_sigma: bool = False  # one that a radar or its tracker reports


@dataclass(frozen=True)
class Reconciled:
    """The values to compare, and remarks on what was done to them."""

    runs: Floats
    observed: Floats
    remarks: tuple[str, ...]
    turn: float | None  # where the metric is an angle
    hidden_level: float  # the largest difference in level that rounding the runs may have hidden


def reconciled(runs: Floats, observed: Floats, known: Known, match: Match) -> Reconciled:
    """Do to each side what happened to the other. A side that needs nothing is returned as it is."""
    scatter = _scatter(runs)
    precisions, whose = _precisions(runs, observed, known.resolution, scatter)
    turn = angles.turn_of(known.unit, runs, observed) if known.turn is None else known.turn
    # An angle may have been written down a turn further on, where its last digit is worth more.
    sizes = np.fmax(np.abs(observed), np.fmax.reduce(np.abs(runs))) if turn else np.abs(observed)
    spacing = np.max([np.zeros(observed.shape), *(one.spacing(sizes) for one in precisions)], axis=0)

    remarks = []
    if turn:
        given = runs, observed
        runs, observed = angles.unwrapped(runs, observed, turn)
        if not all(map(partial(np.array_equal, equal_nan=True), given, (runs, observed))):
            remarks.append(
                f"the values were compared as angles, for which a turn of {turn:.6g} is no difference."
            )
            scatter = _scatter(runs)
    elif known.turn is None and not known.of_a_track and (likely := angles.likely_turn(runs, observed)):
        remarks.append(
            f"the values look like angles that wrap at {likely:.6g}, but were compared as plain numbers, "
            "which can give a wrong verdict. If they are angles, give their unit or the angles option."
        )

    # Arithmetic on recorded values, such as a change of unit, hides that they were in single precision.
    hidden = TRACK_ERROR * sizes if known.of_a_track else np.minimum(SINGLE * sizes, UNSEEN * scatter)
    reach = hidden * (known.resolution is None) + 1e-12 * (turn or 0)
    if match.lags is not None:
        reach = reach + clock.own_change(match.time, observed, match.lags)
    exact = runs, observed
    runs = _rounded(runs, precisions)
    observed = _tied(exact, runs, _rounded(observed, precisions), spacing, reach, scatter)
    hidden_level = 0.0
    if (
        precisions
        and (step := float(np.nanmean(spacing))) > scatter
        and (np.abs(runs - exact[0]) > step / 100).any()
    ):
        hidden_level = step / 2 * np.exp(-2 * (np.pi * scatter / step) ** 2)  # scatter dithers the steps away
    if precisions and _ties_were_made(exact, runs, observed):
        coarse = whose != "given" and np.nanmean(spacing) > scatter > 0
        remarks.append(
            f"both sides were rounded to the precision {whose} ({precisions[-1]}), so a smaller difference "
            "is not seen." + COARSE * bool(coarse)
        )
    elif match.lags is None and not np.array_equal(observed, _rounded(exact[1], precisions), equal_nan=True):
        remarks.append(
            "a difference from runs that tie was small enough to be rounding, and was not counted."
        )
    if match.lags is not None:
        allowance = partial(scans.allow_for_scans, known.follows) if known.follows else None
        moved = clock.allow_for_lags(match.time, runs, observed, match.run_lags, match.lags, allowance)
        runs, observed = (_rounded(side, precisions) for side in moved)
    if known.is_sigma and known.resolution is None and scatter < SIGMA_ERROR * np.nanmedian(observed):
        before = runs, observed
        runs, observed = _levelled(runs, observed)
        if _ties_were_made(before, runs, observed):
            hidden_level = max(hidden_level, SIGMA_ERROR * float(np.nanmean(observed)))
            remarks.append(
                f"the runs nearly agree, so a difference of under {SIGMA_ERROR:.1%} was taken for the "
                "rounding of a log. If the values are exact, give a resolution of 0."
            )
    return Reconciled(runs, observed, tuple(remarks), turn or None, hidden_level)


def _levelled(runs: Floats, observed: Floats) -> tuple[Floats, Floats]:
    """Both sides, with every value that is within `SIGMA_ERROR` of their common median put on it."""
    curves = np.vstack([runs, observed])
    middle = np.sort(curves, axis=0)[(~np.isnan(curves)).sum(axis=0) // 2, np.arange(curves.shape[1])]
    curves = np.where(np.abs(curves - middle) <= SIGMA_ERROR * middle, middle, curves)
    return curves[: len(runs)], curves[len(runs) :]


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

    def usual_step(precision: Precision) -> float:
        return float(np.nanmean(precision.spacing(observed)))

    theirs = precision_of(observed, scatter)
    for own in filter(None, (precision_of(row[None], scatter) for row in observed if len(observed) > 1)):
        theirs = own if theirs is None or usual_step(own) > 1.5 * usual_step(theirs) else theirs
    if theirs and _are_set_points(runs, observed, usual_step(theirs), scatter):
        theirs = None
    found = {"of the runs": precision_of(runs, 0.0), "of the observation": theirs}
    sides = {precision: whose for whose, precision in found.items() if precision}
    ordered = sorted(sides, key=usual_step)
    return ordered, sides[ordered[-1]] if ordered else ""


def _are_set_points(runs: Floats, observed: Floats, step: float, scatter: float) -> bool:
    """Whether a few round levels are the signal's own: the runs, far steadier than a step, jump with them."""
    changing = (np.abs(np.diff(observed)) > 0).any(axis=0)
    if not 0 < scatter < step / 10 or np.unique(observed).size >= FEW_LEVELS or not changing.any():
        return False
    return bool((np.abs(np.diff(runs)[:, changing]) > step / 2).mean() > 0.5)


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
    observed, (exact_runs, exact_observed), several = observed.copy(), exact, min(2, len(runs))
    for row, given, step, slack in zip(observed, exact_observed, spacing, reach, strict=True):
        near = np.abs(exact_runs - given) < step + slack
        times = np.flatnonzero(np.count_nonzero(near, axis=0) >= several)
        these, near = exact_runs[:, times], near[:, times]
        # If most of the runs within reach tie, the middle one of them is among those.
        middle = np.sort(np.where(near, these, np.inf), axis=0)[near.sum(axis=0) // 2, np.arange(times.size)]
        sharing = these == middle
        shared, counts = runs[sharing.argmax(axis=0), times], sharing.sum(axis=0)
        everyone = counts == (~np.isnan(these)).sum(axis=0)
        between_steps = np.abs(shared - middle) > 1e-6 * step[times]
        cut = between_steps & (everyone | (step[times] < FINE * scatter))
        allowed = np.where(cut, 0.999, 0.501) * step[times] + slack[times]
        already = (runs[:, times] == row[times]).sum(axis=0)
        tie = (counts >= several) & (counts > already) & (np.abs(middle - given[times]) <= allowed)
        row[times[tie]] = shared[tie]
    return observed


def _ties_were_made(exact: tuple[Floats, Floats], runs: Floats, observed: Floats) -> bool:
    """Whether rounding tied the observation with many runs that it differed from."""
    for given, row in zip(exact[1], observed, strict=True):
        made = (runs == row) & (np.abs(exact[0] - given) > 1e-14 * np.abs(given))
        if made.sum(axis=0).max() >= min(len(runs), max(3, TIED_SHARE * len(runs))):
            return True
    return False
