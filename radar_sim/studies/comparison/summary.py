"""From a tally's sums to the figures of a comparison."""

import numpy as np

from radar_sim.studies.comparison.intervals import (
    bootstrap_interval,
    chi_square_band,
    mean_of,
    resampled_means,
    rmse_difference,
)
from radar_sim.studies.comparison.result import (
    Bound,
    Consistency,
    Difference,
    Interval,
    Performance,
    Reading,
    Rmse,
)
from radar_sim.studies.comparison.tally import NEES, NIS, POSITION, VELOCITY, Sums, Tally
from validation.arrays import Flags

FIGURES = {"position_rmse_m": POSITION, "velocity_rmse_m_s": VELOCITY, "nees": NEES, "nis": NIS}


def bound_of(tally: Tally, departures: list[str]) -> Bound:
    """The bound, averaged over runs and times as the errors are."""
    position, velocity = np.sqrt(mean_of(tally.bound.by_run[:, :, 0].sum(axis=1))).tolist()
    over_time = np.sqrt(mean_of(tally.bound.by_time[:, :, 0]))
    return Bound(not departures, departures, position, velocity, over_time[:, 0], over_time[:, 1])


def performance_of(
    tally: Tally, tracker: int, bound: Bound, summarised: Flags, engine: str, channels: int
) -> Performance:
    """The figures of the tracker at that position, whose innovations have that many `channels`."""
    position, velocity, nees, nis = (_part(tally.scores, tracker, index) for index in FIGURES.values())
    dropped, diverged = (
        np.flatnonzero(flags[:, tracker]).tolist() for flags in (tally.dropped, tally.diverged)
    )
    least = np.sqrt(mean_of(tally.bound.by_run[:, :, 1 + tracker].sum(axis=1))).tolist()
    return Performance(
        position_rmse_m=_rmse(position, least[0] if bound.applies else None),
        velocity_rmse_m_s=_rmse(velocity, least[1] if bound.applies else None),
        # A run's errors may be correlated throughout, so it counts once; its innovations should be white.
        nees=_consistency(nees, 6, int(np.count_nonzero(nees.by_run[1])), summarised),
        nis=_consistency(nis, channels, nis.by_run[1].sum(), summarised),
        lost_tracks=len(dropped) + len(diverged),
        dropped_runs=dropped,
        diverged_runs=diverged,
        fraction_tracking=position.by_time[1] / len(tally.dropped),
        seconds_per_step=float(np.median(tally.seconds_per_step[:, tracker])),
        engine=engine,
    )


def untracked_share(tally: Tally, tracker: int) -> float:
    """The share of the summarised steps with a bound but no estimate, in the runs that a tracker keeps."""
    counts = tally.bound.by_run[1, ~tally.dropped[:, tracker], :, 0].sum(axis=0)
    return float(1 - counts[1 + tracker] / counts[0]) if counts[0] else 0.0


def differences_of(tally: Tally, tracker: int, *, like_nis: bool) -> dict[str, Difference | None]:
    """The figures of the tracker at that position minus those of the first; NIS only over like channels."""
    return {
        name: _difference(tally, tracker - 1, quantity) if like_nis or quantity != NIS else None
        for name, quantity in FIGURES.items()
    }


def _part(sums: Sums, *index: int | slice) -> Sums:
    return Sums(sums.by_time[:, :, *index], sums.by_run[:, :, *index])


def _rmse(sums: Sums, bound: float | None) -> Rmse | None:
    n_runs = int(np.count_nonzero(sums.by_run[1]))
    if not n_runs:
        return None
    value = float(np.sqrt(mean_of(sums.by_run.sum(axis=1))))
    interval = bootstrap_interval(np.sqrt(resampled_means(sums.by_run)), n_runs)
    return Rmse(
        value, interval, value / bound if bound and bound > 0 else None, np.sqrt(mean_of(sums.by_time))
    )


def _consistency(sums: Sums, dimension: int, n_independent: float, summarised: Flags) -> Consistency | None:
    n_runs = int(np.count_nonzero(sums.by_run[1]))
    if not n_runs:
        return None
    value = float(mean_of(sums.by_run.sum(axis=1)))
    low, high = chi_square_band(dimension, np.array(n_independent)).tolist()
    over_time, bands = mean_of(sums.by_time), chi_square_band(dimension, sums.by_time[1])
    inside = (bands[:, 0] <= over_time) & (over_time <= bands[:, 1])
    fraction = float(inside[summarised & ~np.isnan(over_time)].mean())
    return Consistency(
        value=value,
        interval=bootstrap_interval(resampled_means(sums.by_run), n_runs),
        band=(low, high),
        reading=_reading(value, (low, high), fraction),
        fraction_in_band=fraction,
        over_time=over_time,
        band_over_time=bands,
        expected=dimension,
    )


def _reading(mean: float, band: Interval, fraction_in_band: float) -> Reading:
    if mean > band[1]:
        return "overconfident"
    if mean < band[0]:
        return "cautious"
    # Too high at some times and too low at others can average out.
    return "consistent" if fraction_in_band >= 0.5 else "mixed"


def _difference(tally: Tally, pair: int, quantity: int) -> Difference | None:
    sums = _part(tally.paired, pair, slice(None), quantity)
    shared = sums.by_run[1, :, 0] > 0
    if not shared.any():
        return None
    is_rmse = quantity in (POSITION, VELOCITY)
    power = 0.5 if is_rmse else 1.0
    own, baseline = (mean_of(sums.by_run.sum(axis=1)) ** power).tolist()
    resampled = resampled_means(sums.by_run) ** power
    interval = bootstrap_interval(resampled[:, 0] - resampled[:, 1], int(shared.sum()))
    lower = float(np.mean(sums.by_run[0, shared, 0] < sums.by_run[0, shared, 1]))
    curves = rmse_difference(sums.by_time, tally.products[:, pair, :, :, quantity]) if is_rmse else ()
    return Difference(own - baseline, interval, baseline, lower, *curves)
