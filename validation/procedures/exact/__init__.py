"""The exact test behind the verdict.

If the model is right, the observation is exchangeable with the N runs, so the rank of any score that treats
all N + 1 curves alike is uniform, whatever the correlation over time or between metrics. A metric's score
pools its `statistics`; the metrics are joined by the step-down maximum of Westfall and Young.
"""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from validation.arrays import Flags, Floats, Integers
from validation.procedures.curves import Curves
from validation.procedures.exact.scores import Singles, normal_scores
from validation.procedures.exact.statistics import Aspect, statistics
from validation.procedures.exact.surprise import normal_surprise, surprise
from validation.procedures.result import format_p

TIE = 1e-9

# Weight goes where it buys power. A correlated record holds only a few independent looks at its level or at
# which mode it is in, so those are decided near the threshold; the other aspects draw on every sample.
WEIGHTS: dict[Aspect, float] = {
    "level": 0.5,
    "shape": 0.1,
    "spread": 0.15,
    "excursion": 0.15,
    "correlation": 0.1,
    "modes": 1.5,
}


@dataclass(frozen=True)
class ExactResult:
    """A metric's own p-value, and that p-value adjusted for all the metrics on the card."""

    title: ClassVar[str] = "Exact p (adjusted)"

    p_value: float
    p_adjusted: float
    p_smallest: float  # the least p-value that this many runs can give

    def rejects(self, alpha: float) -> bool | None:
        return None if self.p_smallest > alpha else self.p_adjusted <= alpha

    def cell(self, alpha: float) -> str:
        return format_p(self.p_adjusted)


@dataclass(frozen=True)
class Clue:
    """How surprising one statistic of the observation is, in one direction."""

    aspect: Aspect
    name: str
    high: bool
    surprise: float
    relevance: float


@dataclass(frozen=True)
class Evidence:
    """One metric's score for every curve, the observation first, and what made up the observation's."""

    scores: Floats
    run_index: Integers
    clues: tuple[Clue, ...]


@dataclass(frozen=True)
class Outcome:
    """The whole card's rank, and each metric's p-values."""

    n_runs: int
    p_value: float
    runs_more_extreme: int
    runs_as_extreme: int
    metrics: Mapping[str, ExactResult]
    rivals_with_scores: int  # the runs at least as extreme by scores of their own, none borrowed

    def could_reach(self, alpha: float) -> bool:
        """False if there are too few runs, or if only borrowed scores keep the p-value above alpha."""
        return self.p_value <= alpha or (1 + self.rivals_with_scores) / (self.n_runs + 1) > alpha >= 1 / (
            self.n_runs + 1
        )


def runs_needed(alpha: float) -> int:
    """The fewest runs with which the p-value can reach alpha.

    >>> runs_needed(0.01), runs_needed(0.05)
    (99, 19)
    """
    runs = max(1, math.ceil(1 / alpha) - 2)
    while 1 / (runs + 1) > alpha:
        runs += 1
    return runs


def rank_scores(curves: Curves) -> Singles:
    """The normal scores (times, N + 1) of all curves."""
    return normal_scores(curves.ranking)


def weigh(curves: Curves) -> Evidence:
    """Score every curve of one metric: the log of the weighted mean of 1/p over the statistics.

    Each aspect shares its weight evenly between its statistics and their sides.
    A mean of 1/p follows the most telling statistic, yet gains when several agree.
    """
    run_index = curves.run_index
    if (long_enough := _long_enough(curves)) is not None:
        curves = Curves.where_comparable(curves.time, curves.simulated[long_enough], curves.observed)
        run_index = run_index[long_enough]
    found = list(statistics(curves.ranking, curves.shared(rank_scores)))
    sizes = Counter(statistic.aspect for statistic in found)
    sides = [(s, high) for s in found for high in ((True, False) if s.two_sided else (True,))]
    values = np.array([s.values if high else -s.values for s, high in sides])
    surprises = surprise(values, np.array([s.grain for s, _ in sides]))
    normal = np.array([s.normal for s, _ in sides])
    surprises[normal] = np.maximum(surprises[normal], normal_surprise(values[normal]))
    weights = np.array(
        [WEIGHTS[s.aspect] * s.relevance / (sizes[s.aspect] * (1 + s.two_sided)) for s, _ in sides]
    )
    weighted = surprises + np.log(weights / weights.sum())[:, None]
    largest = weighted.max(axis=0)
    scores = largest + np.log(np.exp(weighted - largest).sum(axis=0))
    clues = (
        Clue(s.aspect, s.name, high, float(row[0]), s.relevance)
        for (s, high), row in zip(sides, surprises, strict=True)
    )
    return Evidence(scores, run_index, tuple(clues))


def _long_enough(curves: Curves) -> Flags | None:
    """The runs with at least half the usual number of samples; None if all have.

    The statistics of a much shorter run are so noisy that it would outrank any observation, however wrong.
    """
    if curves.ranking.present is None:
        return None
    samples = curves.ranking.present[:, 1:].sum(axis=0)
    kept: Flags = samples >= np.median(samples) / 2
    return None if kept.all() else kept


def decide(evidence: Mapping[str, Evidence], n_runs: int) -> Outcome:
    """Rank the observation by its highest score over the metrics, then step down through the rest."""
    runs = np.arange(n_runs)
    names = sorted(evidence, key=lambda name: evidence[name].scores[0])
    table = np.array([_for_all_runs(evidence[name], runs) for name in names])
    highest = np.maximum.accumulate(table, axis=0)
    stepwise = (highest >= table[:, :1] - TIE).sum(axis=1) / (runs.size + 1)
    adjusted = np.maximum.accumulate(stepwise[::-1])[::-1]
    results = {}
    for name, p_adjusted in zip(names, adjusted, strict=True):
        scores = evidence[name].scores
        p_value = int((scores >= scores[0] - TIE).sum()) / scores.size
        results[name] = ExactResult(p_value, max(p_value, float(p_adjusted)), 1 / scores.size)
    lead = highest[-1, 1:] - highest[-1, 0]
    more, tied = int((lead > TIE).sum()), int((np.abs(lead) <= TIE).sum())
    rivals = [own.run_index[own.scores[1:] >= highest[-1, 0] - TIE] for own in evidence.values()]
    p_value = (1 + more + tied) / (n_runs + 1)
    return Outcome(n_runs, p_value, more, tied, results, np.unique(np.concatenate(rivals)).size)


def _for_all_runs(evidence: Evidence, runs: Integers) -> Floats:
    """The scores of the observation and of `runs`.

    A run with no score for this metric borrows one, spread evenly over those that exist, the observation's
    included. Leaving it blank would give the observation more chances to stand out than that run has.
    """
    has_metric = np.concatenate([[True], np.isin(runs, evidence.run_index)])
    scores = np.empty(runs.size + 1)
    scores[has_metric] = evidence.scores
    lacking = scores.size - evidence.scores.size
    scores[~has_metric] = np.sort(evidence.scores)[::-1][
        np.arange(lacking) * evidence.scores.size // max(lacking, 1)
    ]
    return scores
