"""From the metrics' scores to p-values, by the step-down maximum of Westfall and Young."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from validation.arrays import Floats, Integers
from validation.procedures.exact.evidence import Evidence
from validation.procedures.result import format_p

TIE = 1e-9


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
