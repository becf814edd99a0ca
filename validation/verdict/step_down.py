"""From the metrics' scores to p-values, by the step-down maximum of Westfall and Young."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from validation.arrays import Floats
from validation.significance import format_p
from validation.verdict.evidence import Evidence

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
    """Where the observation ranks over the whole card, and each metric's p-values.

    Its rivals are the runs; or, for several observed runs, the other splits.
    """

    n_rivals: int
    runs_more_extreme: int
    runs_as_extreme: int
    runs_by_imputation: int  # of those two, the runs that count only through a score imputed to them
    metrics: Mapping[str, ExactResult]
    p_floor: float = 0.0

    @property
    def p_value(self) -> float:
        """The share of all splits that are at least as extreme as the observation."""
        return (1 + self.runs_more_extreme + self.runs_as_extreme) / (self.n_rivals + 1)

    @property
    def p_without_imputation(self) -> float:
        """The p-value if no imputed score counted."""
        rivals = self.runs_more_extreme + self.runs_as_extreme - self.runs_by_imputation
        return (1 + rivals) / (self.n_rivals + 1)

    @property
    def p_smallest(self) -> float:
        """The least p-value that this many runs can give."""
        return max(1 / (self.n_rivals + 1), self.p_floor)


def step_down(evidence: Mapping[str, Evidence], n_rivals: int) -> Outcome:
    """Rank the observation by its highest score over the metrics, then step down through the rest."""
    names = sorted(evidence, key=lambda name: evidence[name].scores[0])
    scores = np.array([_imputed(evidence[name], n_rivals) for name in names])
    results = {}
    for name, p_adjusted in zip(names, _adjusted_p_values(scores), strict=True):
        own = evidence[name].scores
        p_value = int((own >= own[0] - TIE).sum()) / own.size
        results[name] = ExactResult(p_value, max(p_value, float(p_adjusted)), 1 / own.size)

    highest = scores.max(axis=0)
    observed, runs = highest[0], highest[1:]
    more_extreme = runs - observed > TIE
    as_extreme = np.abs(runs - observed) <= TIE
    by_imputation = more_extreme | as_extreme
    for metric in evidence.values():
        by_imputation[metric.rival_index[metric.scores[1:] >= observed - TIE]] = False
    return Outcome(
        n_rivals, int(more_extreme.sum()), int(as_extreme.sum()), int(by_imputation.sum()), results
    )


def _adjusted_p_values(scores: Floats) -> Floats:
    """For scores (metrics, curves) in ascending order of the observation's, which is curve 0.

    Each metric is ranked against every curve's highest score on it and the metrics before it. No metric may
    then have a smaller p-value than one that comes after it.
    """
    highest_so_far = np.maximum.accumulate(scores, axis=0)
    stepwise = (highest_so_far >= scores[:, :1] - TIE).sum(axis=1) / scores.shape[1]
    return np.maximum.accumulate(stepwise[::-1])[::-1]


def _imputed(evidence: Evidence, n_rivals: int) -> Floats:
    """One metric's scores for the observation and every run.

    The runs that lack the metric are given scores spread evenly over those that exist, the observation's
    included. Leaving them blank would give the observation more chances to stand out than those runs have.
    """
    has_score = np.concatenate([[True], np.isin(np.arange(n_rivals), evidence.rival_index)])
    n_lacking = n_rivals + 1 - evidence.scores.size
    descending = np.sort(evidence.scores)[::-1]
    scores = np.empty(n_rivals + 1)
    scores[has_score] = evidence.scores
    scores[~has_score] = descending[np.arange(n_lacking) * descending.size // max(n_lacking, 1)]
    return scores
