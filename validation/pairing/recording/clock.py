"""Samples that were matched although their times differ a little.

`lags` (curves, times) is how much later than the compared time each sample is tagged. The tag may be right
or may be jitter alone, so anything from none to all of the change over that lag is no evidence.
"""

import numpy as np

from validation.arrays import Flags, Floats

NEGLIGIBLE = 0.05  # of the runs' spread
JUMP = 5  # times the changes on either side


def allow_for_lags(
    time: Floats, runs: Floats, observed: Floats, run_lags: Floats | None, lags: Floats
) -> tuple[Floats, Floats]:
    """Both sides less what their lags explain. Only the runs' common trend is followed, never the noise."""
    known = ~np.isnan(runs).all(axis=0)
    if known.sum() < 3:
        return runs, observed
    time, these, seen, lags = time[known], runs[:, known], observed[:, known], lags[:, known]
    if run_lags is not None:
        these = _less_trend(time, these, these, run_lags[:, known])
        lags_at_most = np.maximum(np.abs(lags).max(axis=0), np.abs(run_lags[:, known]).max(axis=0))
    else:
        lags_at_most = np.abs(lags).max(axis=0)
    seen = _less_trend(time, these, seen, lags)

    # Where what is still uncertain outweighs the runs' spread, a value within its reach ties with them.
    centre, spread = np.nanmedian(these, axis=0), np.nanstd(these, axis=0)
    slack = _slack(time, centre, spread, lags_at_most)
    blurred = spread < 2 * slack
    beyond = np.abs(seen - centre) > 4 * (slack + spread)
    seen = np.where(blurred & ~beyond & ~np.isnan(seen), centre, seen)
    these = np.where(blurred & ~beyond.any(axis=0) & ~np.isnan(these), centre, these)
    runs, observed = runs.copy(), observed.copy()
    runs[:, known], observed[:, known] = these, seen
    return runs, observed


def own_change(time: Floats, observed: Floats, lags: Floats) -> Floats:
    """How far each observed value could have moved over its lag, at the pace of its steps on either side."""
    if time.size < 2:
        return np.zeros(observed.shape)
    pace = np.nan_to_num(np.abs(np.diff(observed, axis=1)) / np.diff(time))
    return np.asarray(1.2 * np.abs(lags) * _larger_side(pace))


def _less_trend(time: Floats, runs: Floats, curves: Floats, lags: Floats) -> Floats:
    """Take from each curve the share of slope times lag, from 0 to 1, that fits it best."""
    centre, spread = np.nanmedian(runs, axis=0), np.nanstd(runs, axis=0)
    change = np.gradient(centre, time, edge_order=2) * lags
    change = np.where((np.abs(change) < NEGLIGIBLE * spread) | np.isnan(curves), 0, change)
    if not change.any():
        return curves
    slack = _slack(time, centre, spread, np.abs(lags).max(axis=0))
    scale = np.maximum(np.hypot(spread, slack), 1e-6 * np.abs(change).max())
    expected, found = change / scale, np.nan_to_num(curves - centre) / scale
    share = (expected * found).sum(axis=1) / np.maximum((expected * expected).sum(axis=1), 1e-300)
    moved = curves - np.clip(share, 0, 1)[:, None] * change
    return np.where(_at_a_limit(runs, curves), curves, moved)


def _at_a_limit(runs: Floats, curves: Floats) -> Flags:
    """The values at a bound that several runs share, which do not follow the trend."""
    held = np.zeros(curves.shape, dtype=bool)
    for bound in (np.nanmin(runs, axis=0), np.nanmax(runs, axis=0)):
        held |= (curves == bound) & ((runs == bound).sum(axis=0) > 1)
    return held


def _slack(time: Floats, centre: Floats, spread: Floats, lag: Floats) -> Floats:
    """What a lag can change beyond the slope: at a bend, at a jump, and where the runs fan out."""
    intervals, changes = np.diff(time), np.diff(centre)
    bend = np.pad(np.abs(np.diff(changes / intervals)), 1, mode="edge") * lag / 2
    sizes = np.pad(np.abs(changes), 1)
    jumps = np.where(sizes[1:-1] > JUMP * np.maximum(sizes[:-2], sizes[2:]), sizes[1:-1], 0)
    fanning = np.sqrt(_larger_side(np.abs(np.diff(spread**2)) / intervals) * lag)
    return np.asarray(bend + fanning + _larger_side(jumps) * (lag > 0) / 4)


def _larger_side(between: Floats) -> Floats:
    """For each sample, the larger of the values for the intervals before and after it."""
    padded = np.pad(between, [(0, 0)] * (between.ndim - 1) + [(1, 1)])
    return np.maximum(padded[..., 1:], padded[..., :-1])
