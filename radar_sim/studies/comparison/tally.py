"""Reducing a piece of tracks to sums, so that a comparison of any size keeps no tracks."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from validation import Tracks
from validation.arrays import Flags, Floats
from validation.tracks import metrics

QUANTITIES = POSITION, VELOCITY, NEES, NIS = range(4)

# A diverged run must dominate the sums without overflowing them, even when squared.
_CEILING = 1e100


@dataclass(frozen=True)
class Sums:
    """Totals and how many values each holds, by time (over runs) and by run (over the summary's times)."""

    by_time: Floats  # (2, times, ...): totals, then counts
    by_run: Floats  # (2, runs, ...)

    @classmethod
    def of(cls, values: Floats, summarised: Flags) -> "Sums":
        """The sums of `values` (runs, times, ...), leaving out NaN."""
        both = np.stack([np.nan_to_num(values), ~np.isnan(values)])
        return cls(both.sum(axis=1), both[:, :, summarised].sum(axis=2))


@dataclass(frozen=True)
class Tally:
    """All that is kept of some runs. Each later tracker is paired with the first where both have a value."""

    bound: Sums  # of (1 + trackers, 2): in position and velocity, at all steps and then at each tracker's
    scores: Sums  # of (trackers, quantities)
    paired: Sums  # of (trackers - 1, 2, quantities): the later tracker's, then the first's
    products: Floats  # (times, trackers - 1, 2, 2, quantities): sums of the pairs' outer products
    dropped: Flags  # (runs, trackers)
    diverged: Flags  # (runs, trackers)
    seconds_per_step: Floats  # (pieces, trackers)

    def arrays(self) -> list[NDArray[Any]]:
        """The sums by time, which add up over pieces, and then what is by run or by piece."""
        sums = (self.bound, self.scores, self.paired)
        by_time, by_run = [part.by_time for part in sums], [part.by_run for part in sums]
        return [*by_time, self.products, *by_run, self.dropped, self.diverged, self.seconds_per_step]


def scores_of(tracks: Tracks) -> Floats:
    """Squared position and velocity errors, NEES and NIS: (runs, times, 4), NaN where there is none."""
    assert tracks.state is not None and tracks.truth is not None
    assert tracks.innovation is not None and tracks.innovation_covariance is not None
    error = tracks.state - tracks.truth
    with np.errstate(all="ignore"):
        position, velocity = (np.sum(part**2, axis=-1) for part in np.split(error, 2, axis=-1))
        covariance = tracks.covariance
        nees = position * np.nan if covariance is None else _never_missing(metrics.nees, error, covariance)
        nis = _never_missing(metrics.nis, tracks.innovation, tracks.innovation_covariance)
    return np.minimum(np.stack([position, velocity, nees, nis], axis=-1), _CEILING)


def tally(
    bound: Floats, scores: Floats, losses: Flags, seconds_per_step: Sequence[float], summarised: Flags
) -> Tally:
    """The tally of one piece, from `scores` (runs, times, trackers, 4) and `losses` (trackers, 2, runs)."""
    pairs = np.stack(np.broadcast_arrays(scores[:, :, 1:], scores[:, :, :1]), axis=3)
    pairs = np.where(np.isnan(pairs).any(axis=3, keepdims=True), np.nan, pairs)
    filled, bound = np.nan_to_num(pairs), bound[:, :, None]
    where_tracked = np.where(np.isnan(scores[..., POSITION, None]), np.nan, bound)
    return Tally(
        bound=Sums.of(np.concatenate([bound, where_tracked], axis=2), summarised),
        scores=Sums.of(scores, summarised),
        paired=Sums.of(pairs, summarised),
        products=np.einsum("rtkiq,rtkjq->tkijq", filled, filled),
        dropped=losses[:, 0].T,
        diverged=losses[:, 1].T,
        seconds_per_step=np.array([seconds_per_step]),
    )


def combined(pieces: Iterable[list[NDArray[Any]]]) -> Tally:
    """One tally from the `arrays` of consecutive pieces. What is by time is added as it comes."""
    by_time: list[Floats] = []
    held = []
    for piece in pieces:
        by_time = [old + new for old, new in zip(by_time, piece[:4], strict=True)] if by_time else piece[:4]
        held.append(piece[4:])
    *by_run, dropped, diverged, seconds = zip(*held, strict=True)
    bound, scores, paired = map(Sums, by_time, (np.concatenate(runs, axis=1) for runs in by_run))
    return Tally(bound, scores, paired, by_time[3], *map(np.concatenate, (dropped, diverged, seconds)))


def _never_missing(equation: Callable[..., tuple[Floats, Flags]], error: Floats, packed: Floats) -> Floats:
    """An estimate whose square overflows, or whose covariance is singular to rounding, is the worst."""
    value, indefinite = equation(list(np.moveaxis(error, -1, 0)), list(np.moveaxis(packed, -1, 0)))
    broken = ~np.isnan(error[..., 0]) & (np.isnan(value) | indefinite)
    return np.where(broken, _CEILING, value)
