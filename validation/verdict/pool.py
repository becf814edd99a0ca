"""One metric's observed and simulated runs as one pool of curves, none of them marked out."""

from dataclasses import dataclass

import numpy as np

from validation.arrays import Flags, Floats, Integers, Singles
from validation.procedures.curves import Curves, without_rounding_error
from validation.procedures.ranking import Ranking
from validation.verdict.statistics.scores import normal_scores
from validation.verdict.statistics.statistic import shrinkage


@dataclass(frozen=True)
class Pool:
    """The curves that have values, the observed ones first."""

    ranking: Ranking
    scores: Singles  # normal scores, as (times, columns)
    time_index: Integers
    columns: Integers  # which of all the curves these are
    scored: Flags  # (all curves,): False for a run that is too short to be a rival
    shrinkage: Floats  # (all curves,): see `shrinkage`


def rank_scores(curves: Curves) -> Singles:
    """The normal scores (times, N + 1) of all curves."""
    return normal_scores(curves.ranking)


def with_own_gaps(observed: Floats, runs: Floats, ranked: Curves | None) -> Pool:
    """Each curve as it is. This is exact if the observed gaps come about as those of the runs do.

    `ranked` saves a sort if it turns out to hold the same curves.
    """
    present = ~np.vstack([np.isnan(observed), np.isnan(runs)])
    times = present.sum(axis=0) > 1
    samples = present.sum(axis=1) if times.all() else present[:, times].sum(axis=1)
    scored = (samples > 0) | (np.arange(samples.size) < len(observed))
    return _pool(observed, runs, times, scored, samples, ranked)


def with_observed_gaps(observed: Floats, runs: Floats, ranked: Curves | None) -> Pool:
    """The runs with the observed gaps as well, each with those of one observed run in turn.

    This is right if the gaps are the logger's. A run with under half the usual number of samples is not
    scored: its statistics are so noisy that it would outrank any observation, however wrong.
    """
    seen, present = ~np.isnan(observed), ~np.isnan(runs)
    times = seen.any(axis=0) & present.any(axis=0)
    own = (present & times).sum(axis=1)
    long_enough = own >= np.median(own[own > 0]) / 2
    times &= present[long_enough].any(axis=0)
    turns = (np.cumsum(long_enough) - 1) % len(observed)
    if not seen[:, times].all():
        runs, ranked = np.where(seen[turns], runs, np.nan), None
    samples = seen[:, times].sum(axis=1)
    if len(observed) > 1 and not present[:, times].all():
        # Several curves without gaps would be alike in that alone, so each takes those of a typical run.
        typical = np.argsort(np.abs(own - np.median(own[long_enough])), kind="stable")
        lent = present[np.resize(typical[long_enough[typical]], len(observed))]
        observed = np.where(lent | ~(lent & seen & times).any(axis=1, keepdims=True), observed, np.nan)
        times &= ~np.isnan(np.vstack([observed, runs[long_enough]])).all(axis=0)
    scored = np.concatenate([np.ones(len(observed), dtype=bool), long_enough])
    return _pool(observed, runs, times, scored, np.concatenate([samples, samples[turns]]), ranked)


def _pool(
    observed: Floats, runs: Floats, times: Flags, scored: Flags, samples: Integers, ranked: Curves | None
) -> Pool:
    time_index, columns, factors = np.flatnonzero(times), np.flatnonzero(scored), shrinkage(samples)
    if ranked and np.array_equal(time_index, ranked.time_index) and columns.size == ranked.run_index.size + 1:
        return Pool(ranked.ranking, ranked.shared(rank_scores), time_index, columns, scored, factors)
    curves = np.vstack([without_rounding_error(observed, runs[0]), runs])[np.ix_(columns, time_index)]
    present = ~np.isnan(curves)
    some = present.any(axis=1)
    ranking = Ranking.of(np.ascontiguousarray(curves[some].T), present.sum(axis=0))
    return Pool(ranking, normal_scores(ranking), time_index, columns[some], scored, factors)
