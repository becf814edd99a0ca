"""Samples that were matched although their times differ a little.

`lags` (curves, times) is how much later than the compared time each sample is tagged. The tags may be right,
or may be jitter alone, so a curve is taken as it is or moved over its lags, whichever is more like the runs.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from validation.arrays import Flags, Floats

DEGREE = 5  # of the polynomial that a curve is followed with
JUMP = 5  # times the changes on either side


class Lags(NamedTuple):
    """Those of each side (curves, times), and the longest of them at each time."""

    runs: Floats | None
    observed: Floats
    longest: Floats


Allowance = Callable[[Floats, Floats, Floats, Lags], tuple[Floats, Floats]]


def allow_for_lags(
    time: Floats,
    runs: Floats,
    observed: Floats,
    run_lags: Floats | None,
    lags: Floats,
    allowance: Allowance | None = None,
) -> tuple[Floats, Floats]:
    """Both sides less what their lags explain, by the rules for any curve or by another `allowance`."""
    known = ~np.isnan(runs).all(axis=0)
    if known.sum() < 3:
        return runs, observed
    lags = lags[:, known]
    run_lags = None if run_lags is None else np.broadcast_to(run_lags, runs.shape)[:, known]
    longest = np.abs(lags if run_lags is None else np.vstack([lags, run_lags])).max(axis=0)
    runs, observed = runs.copy(), observed.copy()
    runs[:, known], observed[:, known] = (allowance or _of_curves)(
        time[known], runs[:, known], observed[:, known], Lags(run_lags, lags, longest)
    )
    return runs, observed


def _of_curves(time: Floats, runs: Floats, seen: Floats, lags: Lags) -> tuple[Floats, Floats]:
    if lags.runs is not None:
        runs = likeliest(runs, _versions(time, runs, runs, lags.runs))
    versions = _versions(time, runs, seen, lags.observed)

    # Where what is still uncertain outweighs the runs' spread, a value within its reach ties with them.
    centre, spread = np.nanmedian(runs, axis=0), np.nanstd(runs, axis=0)
    slack = slack_of(time, centre, spread, lags.longest)
    return tied_where(spread < 2 * slack, runs, versions, 4 * (slack + spread))


def tied_where(blurred: Flags, runs: Floats, versions: Floats, reach: Floats) -> tuple[Floats, Floats]:
    """The runs and the likeliest version. At `blurred` times, a value within reach ties with all the runs."""
    centre = np.nanmedian(runs, axis=0)
    versions = np.where(blurred & (np.abs(versions - centre) <= reach), centre, versions)
    tied = np.where(blurred & ~np.isnan(runs), centre, runs)
    seen = likeliest(tied, versions)
    return np.where((np.abs(seen - centre) > 0).any(axis=0), runs, tied), seen


def own_change(time: Floats, observed: Floats, lags: Floats) -> Floats:
    """How far each observed value could have moved over its lag, at the pace of its steps on either side."""
    if time.size < 2:
        return np.zeros(observed.shape)
    pace = np.nan_to_num(np.abs(np.diff(observed, axis=1)) / np.diff(time))
    return np.asarray(1.2 * np.abs(lags) * larger_side(pace))


def back_along_trend(time: Floats, runs: Floats, lags: Floats) -> Floats:
    """What undoes the change of the runs' median over each lag."""
    return np.asarray(-sum(_terms(time, np.nanmedian(runs, axis=0), lags)))


def _versions(time: Floats, runs: Floats, curves: Floats, lags: Floats) -> Floats:
    """The curves as they are, moved along the runs' trend, and along their own course to each degree."""
    lags = np.broadcast_to(lags, curves.shape)
    moves = np.array(
        [
            0 * lags,
            back_along_trend(time, runs, lags),
            *np.cumsum(list(_terms(time + lags, curves, -lags)), axis=0),
        ]
    )
    return np.asarray(curves + moves * ~at_a_limit(runs, curves))


def likeliest(runs: Floats, versions: Floats) -> Floats:
    """Of each curve, the version that is most like the runs."""
    floor = (1e-6 * np.nanmax(np.abs(versions - versions[0]), initial=1e-100)) ** 2
    centre, misfit = np.nanmean(runs, axis=0), np.zeros(versions.shape[:2])
    for ours, theirs in zip(_views(runs - centre), _views(versions - centre), strict=True):
        misfit += np.log1p((theirs**2 / (np.mean(ours**2, axis=0) + floor)).sum(axis=-1) / centre.size)
    return np.asarray(versions[misfit.argmin(axis=0), np.arange(versions.shape[1])])


def _views(residuals: Floats) -> Iterator[Floats]:
    """Residuals as they are, without their level, and with ever less of what is smooth; 0 in a gap."""
    counts = np.maximum((~np.isnan(residuals)).sum(axis=-1, keepdims=True), 1)
    levelled = residuals - np.nansum(residuals, axis=-1, keepdims=True) / counts
    return map(np.nan_to_num, (residuals, levelled, *(np.diff(residuals, n) for n in (1, 3, DEGREE + 1))))


def _terms(nodes: Floats, values: Floats, lags: Floats) -> Iterator[Floats]:
    """The terms of Newton's series for the change in `values` over `lags`.

    Each takes in one more sample, on the smoother side, so that a jump or a corner does not ring (Harten and
    others, "Uniformly High Order Accurate Essentially Non-oscillatory Schemes, III").
    """
    nodes, differences = (np.broadcast_to(one, lags.shape) for one in (nodes, values))
    rows, first = np.indices(lags.shape)
    product = lags
    for order in range(1, min(DEGREE + 1, lags.shape[1])):
        differences = np.diff(differences) / (nodes[:, order:] - nodes[:, :-order])
        padded = np.pad(differences, [(0, 0), (1, order)], constant_values=np.nan)
        before, after = padded[rows, first], padded[rows, first + 1]
        backwards = ~np.isnan(before) & ~(np.abs(before) > np.abs(after))
        yield np.nan_to_num(np.where(backwards, before, after)) * product
        first = first - backwards
        newest = np.where(backwards, first, np.minimum(first + order, lags.shape[1] - 1))
        product = product * (nodes + lags - nodes[rows, newest])


def at_a_limit(runs: Floats, curves: Floats) -> Flags:
    """The values at a bound that several runs share, which do not follow the trend."""
    held = np.zeros(curves.shape, dtype=bool)
    for bound in (np.nanmin(runs, axis=0), np.nanmax(runs, axis=0)):
        held |= (curves == bound) & ((runs == bound).sum(axis=0) > 1)
    return held


def slack_of(time: Floats, centre: Floats, spread: Floats, lag: Floats) -> Floats:
    """What a lag can change unforeseen: at a sharp bend, at a jump, and where the runs fan out."""
    intervals, changes = np.diff(time), np.diff(centre)
    *_, last_term = _terms(time, centre, lag[None, :])
    bend = 2 * larger_side(np.maximum(np.abs(last_term[0, 1:]), np.abs(last_term[0, :-1])))
    corner = np.pad(np.abs(np.diff(changes / intervals)), 1, mode="edge") * lag
    fanning = np.sqrt(larger_side(np.abs(np.diff(spread**2)) / intervals) * lag)
    jump = larger_side(_abrupt(np.abs(changes), 1)) * (lag > 0) / 4
    return np.asarray(bend + _abrupt(corner, 2) / 2 + fanning + jump)


def _abrupt(sizes: Floats, away: int) -> Floats:
    """The sizes that dwarf those this many places before and after them; 0 for the rest."""
    padded = np.pad(sizes, away)
    return np.where(sizes > JUMP * np.maximum(padded[: -2 * away], padded[2 * away :]), sizes, 0)


def larger_side(between: Floats) -> Floats:
    """For each sample, the larger of the values for the intervals before and after it."""
    padded = np.pad(between, [(0, 0)] * (between.ndim - 1) + [(1, 1)])
    return np.maximum(padded[..., 1:], padded[..., :-1])
