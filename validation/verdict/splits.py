"""The ways of calling m of the curves the observed ones, and how far each such group stands out.

With one observed run a split is just a curve.
"""

import math
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from validation.arrays import Flags, Floats, Integers, Singles
from validation.significance import distinct_splits, runs_needed
from validation.verdict.surprise import RESOLUTION

MOST_SPLITS = 10_000  # unless the smallest alpha needs more
SPLITS_LIMIT = 200_000
FAINT = 1e-3  # spreads; a feature that varies less is rounding


@dataclass(frozen=True)
class Splits:
    """Groups of curves, the observed group first."""

    members: Integers  # (splits, m)
    p_smallest: float

    @classmethod
    def of(cls, n_runs: int, n_observed: int, alpha: float) -> "Splits":
        """Every split; or, where they are too many, a sample, which leaves the test exact (Dwass)."""
        curves, most = n_runs + n_observed, min(max(MOST_SPLITS, 2 * runs_needed(alpha) + 2), SPLITS_LIMIT)
        if n_observed == 1:
            members = np.arange(curves)[:, None]
        elif math.comb(curves, n_observed) <= most:
            members = np.array(list(combinations(range(curves), n_observed)))
        else:
            rng = np.random.default_rng(0)
            drawn = (rng.choice(curves, n_observed, replace=False) for _ in range(most - 1))
            members = np.array([np.arange(n_observed), *drawn])
        return cls(members, 1 / min(len(members), distinct_splits(n_runs, n_observed)))

    @property
    def n_observed(self) -> int:
        """How many curves a group has."""
        return int(self.members.shape[1])

    def within(self, scored: Flags) -> tuple[Integers, Integers]:
        """The splits made only of scored curves: their members' places among those, and their own numbers."""
        kept = np.flatnonzero(scored[self.members].all(axis=1))
        return (np.cumsum(scored) - 1)[self.members[kept]], kept


def group_surprise(values: Floats, surprises: Floats, grain: Floats, members: Integers) -> Floats:
    """For statistics (statistics, curves), minus the log of the chance that a group is as high as it is.

    Student's test finds a group that lies together. Fisher's sum of the curves' own surprises finds one in
    which they are far out each in its own way. Both only order the splits, so rough tails will do.
    """
    from scipy.sparse import csr_array  # one observed run does without it

    (splits, size), curves = members.shape, values.shape[1]
    starts = np.arange(0, members.size + 1, size)
    groups = csr_array((np.ones(members.size), members.ravel(), starts), shape=(splits, curves))
    centred = np.round((values - values.mean(axis=1, keepdims=True)) / RESOLUTION)
    centred -= centred.mean(axis=1, keepdims=True)
    sums = (groups @ centred.T).T
    between, freedom = sums**2 * (curves / (size * (curves - size))), max(curves - 2, 1)
    floor = freedom * (1 + (grain[:, None] / RESOLUTION) ** 2)
    within = np.maximum((centred**2).sum(axis=1, keepdims=True) - between, 0) + floor
    student = np.sign(sums) * np.sqrt((freedom - 0.5) * np.log1p(between / within))
    # One wild curve is in m of every `curves` splits. Where that is many, it must not carry them.
    limited = np.minimum(surprises, np.log(curves) + 2 + curves / (10 * size))
    fisher = (np.cbrt((groups @ limited.T).T / size) - 1 + 1 / (9 * size)) * 3 * np.sqrt(size)
    return _normal_tail(np.maximum(student, fisher))


def shared_feature(features: Singles, members: Integers) -> Floats:
    """The same for the largest two-sided Student statistic over many features (features, curves)."""
    (splits, size), curves = members.shape, features.shape[1]
    centred = features - features.mean(axis=1, keepdims=True)
    centred /= np.sqrt(np.square(centred).sum(axis=1, keepdims=True) + np.float32(curves * FAINT**2))
    groups = np.zeros((splits, curves), dtype=np.float32)
    np.put_along_axis(groups, members, 1, axis=1)
    parts = np.array_split(groups, 1 + splits * len(features) // 2**20)
    largest = np.concatenate([np.abs(part @ centred.T).max(axis=1, initial=0) for part in parts])
    explained = np.round(largest.astype(np.float64) ** 2 * (curves / (size * (curves - size))), 5)
    sigmas = np.sqrt(-max(curves - 2.5, 0.5) * np.log1p(-np.minimum(explained, 0.9999)))
    return np.asarray(np.maximum(_normal_tail(sigmas) - np.log(2 * len(features)), 0))


def _normal_tail(sigmas: Floats) -> Floats:
    above = np.maximum(sigmas, 0)
    return np.asarray(above**2 / 2 + np.log(2 + 2.3 * above))
