"""The metrics of tracks whose scans were matched although their times differ.

A track's errors are new at each scan, so a curve is never moved along its own course, which would smooth it.
Some metrics also keep exact rules, from step to step and with one another: a sigma follows the SNR, and a
covariance the sigmas and the steps. Any lag breaks those, and the tracker cannot be run again with that lag.
So all curves of such a metric get seeded noise that is a few times the lag's effect.
"""

import zlib

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from validation.arrays import Flags, Floats
from validation.pairing.recording.clock import (
    Lags,
    at_a_limit,
    back_along_trend,
    larger_side,
    likeliest,
    slack_of,
    tied_where,
)
from validation.tracks.table_1 import Follows

CLEAR_TREND = 6.0  # standard errors
DITHER = 3.0  # times a lag's effect
MOST_DRIFT = 0.02  # of a filter's sigma over a lag; a quicker change is its settling, which goes by scans

_SMOOTHING = 15  # scans over which the geometry's slope is taken


def allow_for_scans(
    follows: Follows, time: Floats, runs: Floats, seen: Floats, lags: Lags
) -> tuple[Floats, Floats]:
    """Both sides, made alike in what their lags do."""
    if follows == "steps":
        return _of_covariance(time, runs, seen, lags.observed, lags.longest)
    if lags.runs is not None:
        runs = likeliest(runs, _versions(time, runs, runs, lags.runs, _has_trend(runs)))
    centre, spread, trend = np.nanmedian(runs, axis=0), np.nanstd(runs, axis=0), _has_trend(runs)
    # A track's spread changes with the count of scans, not with the time.
    slack = slack_of(time, centre, 0 * spread, lags.longest)
    blurred = (spread < slack / 2) & trend
    versions = _versions(time, runs, seen, lags.observed, trend)
    runs, seen = tied_where(blurred, runs, versions, 4 * (slack + spread))
    if follows != "geometry":
        return runs, seen
    effect = _smooth_slope(time, centre) * lags.longest * ~blurred
    noise = _draws(runs, seen)
    noise = DITHER * effect * (noise[:, 1:] + noise[:, :1])
    return runs + noise[: len(runs)], seen + noise[len(runs) :]


def _versions(time: Floats, runs: Floats, curves: Floats, lags: Floats, trend: Flags) -> Floats:
    """The curves as they are, and moved where the runs clearly have a `trend`, as at the start of a turn."""
    lags = np.broadcast_to(lags, curves.shape)
    moves = trend & ~at_a_limit(runs, curves)
    return np.array([curves, curves + back_along_trend(time, runs, lags) * moves])


def _has_trend(runs: Floats) -> Flags:
    """Where the runs' median changes by more than its own noise, which a fitted trend would only magnify."""
    counts = (~np.isnan(runs)).sum(axis=0)
    noise = larger_side(np.hypot(*sliding_window_view(1.25 * np.nanstd(runs, axis=0) / np.sqrt(counts), 2).T))
    return np.asarray(larger_side(np.abs(np.diff(np.nanmedian(runs, axis=0)))) >= CLEAR_TREND * noise)


def _of_covariance(
    time: Floats, runs: Floats, seen: Floats, lags: Floats, longest: Floats
) -> tuple[Floats, Floats]:
    """A filter's sigma goes by the count of scans, so it is not moved. It follows each step's length too."""
    centre, spread = np.nanmedian(runs, axis=0), np.nanstd(runs, axis=0)
    stretches = np.abs(np.diff(lags, prepend=lags[:, :1])) / np.median(np.diff(time))
    drifts = larger_side(np.abs(np.diff(np.log(np.maximum(centre, 1e-300)))) / np.diff(time)) * longest
    stretch, drift = np.sqrt(np.mean(stretches**2)), np.median(drifts)
    slack = np.minimum(slack_of(time, centre, 0 * spread, longest), MOST_DRIFT * centre)
    slack += centre * (
        np.maximum(stretches.max(axis=0) / 2, stretch) + drifts.clip(drift).clip(max=MOST_DRIFT)
    )
    runs, seen = tied_where(blurred := spread < 2 * slack, runs, seen[None], 4 * (slack + spread))
    noise = _draws(runs, seen)
    # About half of a step's relative change shows in a sigma.
    factors = np.exp(DITHER / 2 * ~blurred * ((stretch + drift) * noise[:, 1:] + drift * noise[:, :1]))
    return runs * factors[: len(runs)], seen * factors[len(runs) :]


def _smooth_slope(time: Floats, centre: Floats) -> Floats:
    places = np.arange(time.size)
    before, after = ((places + way * _SMOOTHING // 2).clip(0, time.size - 1) for way in (-1, 1))
    return np.asarray((centre[after] - centre[before]) / (time[after] - time[before]))


def _draws(runs: Floats, seen: Floats) -> Floats:
    """For each curve one draw, and then one for each time. The runs' own values are the seed."""
    random = np.random.default_rng(zlib.crc32(np.nan_to_num(runs[0]).astype("<f4").tobytes()))
    return random.standard_normal((len(runs) + len(seen), runs.shape[1] + 1))
