"""One metric's statistics pooled into one score for each curve."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from validation.arrays import Flags, Floats, Integers, Singles
from validation.procedures.curves import Curves
from validation.procedures.ranking import Ranking
from validation.verdict.scores import normal_scores
from validation.verdict.statistics import Aspect, statistics
from validation.verdict.surprise import normal_surprise, surprise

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
    scores = _capped_if_sparse(largest + np.log(np.exp(weighted - largest).sum(axis=0)), curves.ranking)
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


def _capped_if_sparse(scores: Floats, ranking: Ranking) -> Floats:
    """Limit the scores of a metric in which most curves are identical, such as a flag that seldom fires.

    Against no spread at all any event is infinitely surprising, and the few runs that have one would outrank
    a gross fault in every other metric. The limit still beats chance, and rises with the samples that differ.
    """
    if not ranking.irregular.all():
        return scores
    usual = ranking.ascending[np.arange(len(ranking.counts)), ranking.counts // 2][:, None]
    differing = ((ranking.values < usual) | (ranking.values > usual)).sum(axis=0)
    if np.median(differing) > 0:
        return scores
    limit = np.log(scores.size) + 8 + 3 * np.log(np.maximum(differing, 1))
    return np.asarray(np.minimum(scores, limit) + 0.1 * np.log1p(np.maximum(scores - limit, 0)))
