"""How the metrics move together across the runs, which TR-1134 asks a scorecard to reveal."""

from collections.abc import Sequence

import numpy as np

from validation.arrays import Floats
from validation.procedures.curves import Curves
from validation.verdict.pool import rank_scores

MOST_TIMES = 64
MOST_RUNS = 250


def sample(curves: Curves, n_runs: int, n_times: int) -> Floats:
    """The first runs' normal scores at times spread over the record; NaN where this metric has none."""
    stride = -(-n_times // MOST_TIMES)
    _, times = np.unique(curves.time_index // stride, return_index=True)  # the first sample in each stretch
    runs = np.flatnonzero(curves.run_index < MOST_RUNS)
    cells = np.ix_(times, runs + 1)
    scores = np.where(np.isnan(curves.ranking.values[cells]), np.nan, curves.shared(rank_scores)[cells])
    grid = np.full((-(-n_times // stride), min(n_runs, MOST_RUNS)), np.nan)
    grid[np.ix_(curves.time_index[times] // stride, curves.run_index[runs])] = scores
    # The observation's rank shifts the runs' scores alike in every metric that it is extreme in.
    known = np.maximum((~np.isnan(grid)).sum(axis=1, keepdims=True), 1)
    centred: Floats = grid - np.nansum(grid, axis=1, keepdims=True) / known
    return centred.ravel()


def between(samples: Sequence[Floats]) -> Floats:
    """The correlation of each pair of samples where both have values; NaN if either never varies."""
    stacked = np.array(samples)
    values = np.nan_to_num(stacked)
    energy = (values * values) @ ~np.isnan(stacked.T)
    scale = np.sqrt(energy * energy.T)
    correlation: Floats = values @ values.T / np.where(scale > 1e-9, scale, np.nan)
    return correlation
