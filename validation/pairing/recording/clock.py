"""Samples that were matched although their times differ a little.

`lags` (curves, times) is how much later than the compared time each sample is tagged. The tags may be right,
or may be jitter alone, so a curve is taken as it is or moved over its lags, whichever is more like the runs.
"""

import zlib
from collections.abc import Iterator

import numpy as np

from validation.arrays import Flags, Floats

DEGREE = 5  # of the polynomial that a curve is followed with
JUMP = 5  # times the changes on either side
_DITHER = 1.5  # times the relative change of a step, about half of which shows in a filter's sigma
_MOST_DRIFT = 0.02  # of a filter's sigma over a lag; a quicker change is its settling, which goes by steps


def allow_for_lags(
    time: Floats,
    runs: Floats,
    observed: Floats,
    run_lags: Floats | None,
    lags: Floats,
    *,
    of_a_track: bool = False,
    is_covariance: bool = False,
) -> tuple[Floats, Floats]:
    """Both sides less what their lags explain.

    A track's errors are new at each scan, so moving one along its own course would only smooth it. Its
    covariance goes by the count of scans more than by the time, and is not moved at all.
    """
    known = ~np.isnan(runs).all(axis=0)
    if known.sum() < 3:
        return runs, observed
    time, these, seen, lags = time[known], runs[:, known], observed[:, known], lags[:, known]
    longest = np.abs(lags).max(axis=0)
    if run_lags is not None:
        longest = np.maximum(longest, np.abs(run_lags[:, known]).max(axis=0))
        if not is_covariance:
            these = _likeliest(these, _versions(time, these, these, run_lags[:, known], of_a_track))
    versions = _versions(time, these, seen, lags, of_a_track)[: 1 if is_covariance else None]

    # Where what is still uncertain outweighs the runs' spread, a value within its reach ties with them.
    centre, spread = np.nanmedian(these, axis=0), np.nanstd(these, axis=0)
    # A track's spread changes with the count of scans and not with the time, and its median is noisy.
    slack = _slack(time, centre, 0 * spread if of_a_track else spread, longest)
    if is_covariance:
        slack = np.minimum(slack, _MOST_DRIFT * centre) + _slack_of_covariance(time, centre, lags, longest)
    blurred = spread < slack * (0.5 if of_a_track and not is_covariance else 2)
    versions = np.where(blurred & (np.abs(versions - centre) <= 4 * (slack + spread)), centre, versions)
    tied = np.where(blurred & ~np.isnan(these), centre, these)
    seen = _likeliest(tied, versions)
    these = np.where((np.abs(seen - centre) > 0).any(axis=0), these, tied)
    if is_covariance:
        these, seen = _dithered(these, seen, time, centre, lags, longest, ~blurred)
    runs, observed = runs.copy(), observed.copy()
    runs[:, known], observed[:, known] = these, seen
    return runs, observed


def own_change(time: Floats, observed: Floats, lags: Floats) -> Floats:
    """How far each observed value could have moved over its lag, at the pace of its steps on either side."""
    if time.size < 2:
        return np.zeros(observed.shape)
    pace = np.nan_to_num(np.abs(np.diff(observed, axis=1)) / np.diff(time))
    return np.asarray(1.2 * np.abs(lags) * _larger_side(pace))


def _versions(time: Floats, runs: Floats, curves: Floats, lags: Floats, trend_alone: bool) -> Floats:
    """The curves as they are, moved along the runs' trend, and along their own course to each degree."""
    lags = np.broadcast_to(lags, curves.shape)
    trend = -sum(_terms(time, np.nanmedian(runs, axis=0), lags))
    if trend_alone:  # one that the noise of the runs' median could give would only add that noise
        noise = 2 * np.abs(lags) / np.median(np.diff(time)) * np.nanstd(runs, axis=0) / np.sqrt(len(runs))
        trend = np.where(np.abs(trend) > 3 * noise, trend, 0)
    own = () if trend_alone else np.cumsum(list(_terms(time + lags, curves, -lags)), axis=0)
    moves = np.array([0 * lags, trend, *own])
    return np.asarray(curves + moves * ~_at_a_limit(runs, curves))


def _likeliest(runs: Floats, versions: Floats) -> Floats:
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


def _at_a_limit(runs: Floats, curves: Floats) -> Flags:
    """The values at a bound that several runs share, which do not follow the trend."""
    held = np.zeros(curves.shape, dtype=bool)
    for bound in (np.nanmin(runs, axis=0), np.nanmax(runs, axis=0)):
        held |= (curves == bound) & ((runs == bound).sum(axis=0) > 1)
    return held


def _slack(time: Floats, centre: Floats, spread: Floats, lag: Floats) -> Floats:
    """What a lag can change unforeseen: at a sharp bend, at a jump, and where the runs fan out."""
    intervals, changes = np.diff(time), np.diff(centre)
    *_, last_term = _terms(time, centre, lag[None, :])
    bend = 2 * _larger_side(np.maximum(np.abs(last_term[0, 1:]), np.abs(last_term[0, :-1])))
    corner = np.pad(np.abs(np.diff(changes / intervals)), 1, mode="edge") * lag
    fanning = np.sqrt(_larger_side(np.abs(np.diff(spread**2)) / intervals) * lag)
    jump = _larger_side(_abrupt(np.abs(changes), 1)) * (lag > 0) / 4
    return np.asarray(bend + _abrupt(corner, 2) / 2 + fanning + jump)


def _slack_of_covariance(time: Floats, centre: Floats, lags: Floats, longest: Floats) -> Floats:
    """A filter's sigmas follow the length of each step, and the geometry, as well as the count of steps."""
    stretch = np.abs(np.diff(lags, prepend=lags[:, :1])) / np.median(np.diff(time))
    drift = _relative_slope(time, centre)
    drift = np.minimum(np.maximum(drift, np.median(drift)) * longest, _MOST_DRIFT)
    return np.asarray(centre * (np.maximum(stretch.max(axis=0) / 2, np.sqrt(np.mean(stretch**2))) + drift))


def _dithered(
    runs: Floats, observed: Floats, time: Floats, centre: Floats, lags: Floats, longest: Floats, where: Flags
) -> tuple[Floats, Floats]:
    """Both sides with noise that drowns what the lags do to a covariance.

    Runs that differ widely, as by their misses, may still follow exact rules from step to step and between
    metrics, which any jitter breaks. The filter cannot be run again with that jitter, so all curves get more.
    """
    stretch = np.sqrt(np.mean(np.diff(lags) ** 2)) / np.median(np.diff(time))
    drift = np.median(_relative_slope(time, centre) * longest)
    random = np.random.default_rng(zlib.crc32(np.nan_to_num(runs[0]).astype("<f4").tobytes()))
    draws = random.standard_normal((len(runs) + len(observed), time.size + 1))
    factors = np.exp(_DITHER * where * ((stretch + drift) * draws[:, 1:] + drift * draws[:, :1]))
    return runs * factors[: len(runs)], observed * factors[len(runs) :]


def _relative_slope(time: Floats, centre: Floats) -> Floats:
    return _larger_side(np.abs(np.diff(np.log(np.maximum(centre, 1e-300)))) / np.diff(time))


def _abrupt(sizes: Floats, away: int) -> Floats:
    """The sizes that dwarf those this many places before and after them; 0 for the rest."""
    padded = np.pad(sizes, away)
    return np.where(sizes > JUMP * np.maximum(padded[: -2 * away], padded[2 * away :]), sizes, 0)


def _larger_side(between: Floats) -> Floats:
    """For each sample, the larger of the values for the intervals before and after it."""
    padded = np.pad(between, [(0, 0)] * (between.ndim - 1) + [(1, 1)])
    return np.maximum(padded[..., 1:], padded[..., :-1])
