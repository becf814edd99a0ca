"""Statistics pooled into one score for each split."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from validation.arrays import Flags, Floats, Integers, Singles
from validation.pairing.coverage import Gaps
from validation.procedures.ranking import Ranking
from validation.verdict.pool import Pool
from validation.verdict.splits import Splits, group_surprise, shared_feature
from validation.verdict.statistics import dependence, detail, gaps, overall
from validation.verdict.statistics.dependence import Trace
from validation.verdict.statistics.scores import departures
from validation.verdict.statistics.statistic import Aspect, Statistic
from validation.verdict.surprise import normal_surprise, surprise

# Weight goes where it buys power. A correlated record holds only a few independent looks at its level or at
# which mode it is in, so those are decided near the threshold; the other aspects draw on every sample.
WEIGHTS: dict[Aspect, float] = {
    "level": 0.8,
    "shape": 0.15,
    "spread": 0.12,
    "excursion": 0.15,
    "correlation": 0.08,
    "modes": 2.8,
    "detail": 0.03,
    "spectrum": 0.035,
    "distribution": 0.025,
    "gaps": 1.0,  # these two are tests of their own
    "dependence": 1.0,
}
SHARED_WEIGHT = 0.1  # of a feature that the observed runs share, beside all the aspects
MOST_MASKED = 120  # curves; among more, a few that share a feature still stand out one by one
BEYOND_CHANCE = 8.0  # above the log of the number of splits, which is about the highest score by chance
BEYOND_WILD_RUNS = 35.0  # likewise; above the long tails of a whole card, and below a gross fault
USUAL_LEAD = 2.0  # of a score over minus the log of its rank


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
    """One test's score for the splits that have one, the observed split first, and what made up its score."""

    scores: Floats
    rival_index: Integers  # which of the other splits, counted from 0
    clues: tuple[Clue, ...]
    metrics: tuple[str, ...] = ()  # that it concerns, unless it is one metric's own


def of_metric(pool: Pool, splits: Splits, n_times: int) -> tuple[Evidence, Trace]:
    """The evidence of one metric by itself, and the sample of it that `of_dependence` needs."""
    values = departures(pool.ranking)
    parts = detail.detail_of(values, pool.ranking.present)
    found = [*overall.statistics(pool.ranking, pool.scores, values), *detail.statistics(parts)]
    if pool.shrinkage.min() < 1 or pool.columns.size < pool.scored.sum():
        found = [_for_every_curve(statistic, pool) for statistic in found]
    evidence = _weighed(found, splits, pool.scored, pool.shrinkage[pool.scored])
    if splits.n_observed > 1 and pool.scored.sum() <= MOST_MASKED:
        evidence = _with_shared_features(evidence, detail.features(values, parts), pool, splits)
    scores = _capped_if_sparse(evidence.scores, pool.ranking)
    trace = dependence.trace_of(
        pool.scores, parts, (pool.time_index, pool.columns), (n_times, pool.scored.size)
    )
    return replace(evidence, scores=tempered(scores, splits.within(pool.scored)[0])), trace


def of_gaps(pattern: Gaps, splits: Splits) -> Evidence:
    """The evidence of which samples are missing. A run that loses its track must not hide a gross fault."""
    missing = pattern.missing
    found = list(gaps.statistics(missing, too_few_count=pattern.whole))
    evidence = _weighed(found, splits, np.ones(len(missing), dtype=bool))
    scores = _capped(evidence.scores, np.log(evidence.scores.size) + BEYOND_WILD_RUNS)
    return replace(evidence, scores=tempered(scores, splits.members), metrics=pattern.metrics)


def of_dependence(traces: Mapping[str, Trace], splits: Splits) -> Evidence | None:
    """The evidence of all pairs of metrics, with the clue of the pair that stands out most."""
    names, total, count, best = list(traces), np.full(len(splits.members), -np.inf), 0, None
    for index, name in enumerate(names):
        partners = {other: traces[other] for other in names[index + 1 : index + 1 + dependence.MOST_PARTNERS]}
        if found := list(dependence.statistics(traces[name], partners)):
            evidence = _weighed(found, splits, np.ones(found[0].values.size, dtype=bool))
            total, count = np.logaddexp(total, evidence.scores + np.log(len(found))), count + len(found)
            clue = max(evidence.clues, key=lambda clue: clue.surprise)
            if best is None or clue.surprise > best.clues[0].surprise:
                best = replace(evidence, clues=(clue,), metrics=(name, clue.name))
    return best and replace(best, scores=tempered(total - np.log(count), splits.members))


def tempered(scores: Floats, members: Integers) -> Floats:
    """Scores held to what their rank bears out, in the same order.

    A score claims a rarity, which is refuted if many curves have it, as when one run in twenty diverges.
    Such runs would otherwise outrank a gross fault in any other metric. What a score has beyond its rank
    counts the less, the more the others have. For the best group, those that share its curves do not count.
    """
    levels, inverse, counts = np.unique(-scores, return_inverse=True, return_counts=True)
    ceiling = np.log(scores.size / np.cumsum(counts)) + USUAL_LEAD
    excess = np.maximum(-levels - ceiling, 0)
    wild = np.maximum(excess - USUAL_LEAD, 0)
    others = np.maximum((wild * counts).sum() - wild, 0)
    if counts[0] == 1:
        others[0] = wild[inverse[~np.isin(members, members[scores.argmax()]).any(axis=1)]].sum()
    held = np.minimum(-levels, ceiling) + excess / (1 + others) ** 2
    steps = np.maximum(-np.diff(held), np.minimum(np.diff(levels), 1e-6))
    return np.asarray((held[-1] + np.append(np.cumsum(steps[::-1])[::-1], 0))[inverse])


def _weighed(
    found: Sequence[Statistic], splits: Splits, scored: Flags, trust: Floats | float = 1.0
) -> Evidence:
    """Score every split: the log of the weighted mean of 1/p over the statistics.

    Each aspect shares its weight evenly between its statistics and their sides.
    A mean of 1/p follows the most telling statistic, yet gains when several agree.
    """
    sizes = Counter(statistic.aspect for statistic in found)
    sides = [(s, high) for s in found for high in ((True, False) if s.two_sided else (True,))]
    values = np.array([s.values if high else -s.values for s, high in sides])
    grain = np.array([s.grain for s, _ in sides])
    surprises = surprise(values, grain)
    if (normal := np.array([s.normal for s, _ in sides])).any():
        surprises[normal] = np.maximum(surprises[normal], normal_surprise(values[normal]))
    surprises *= trust  # a short curve has odd statistics by its shortness alone
    members, numbers = splits.within(scored)
    if splits.n_observed > 1:
        surprises = group_surprise(values, surprises, grain, members)
    weights = np.array(
        [WEIGHTS[s.aspect] * s.relevance / (sizes[s.aspect] * (1 + s.two_sided)) for s, _ in sides]
    )
    weighted = surprises + np.log(weights / weights.sum())[:, None]
    largest = weighted.max(axis=0)
    clues = (
        Clue(s.aspect, s.name, high, float(row[0]), s.relevance)
        for (s, high), row in zip(sides, surprises, strict=True)
    )
    return Evidence(largest + np.log(np.exp(weighted - largest).sum(axis=0)), numbers[1:] - 1, tuple(clues))


def _with_shared_features(evidence: Evidence, features: Singles, pool: Pool, splits: Splits) -> Evidence:
    """Observed runs that share a spike or a tone hide each other's when they are scored one by one."""
    rows = np.zeros((len(features), pool.scored.size), dtype=np.float32)
    rows[:, pool.columns] = features
    surprises = shared_feature(rows[:, pool.scored], splits.within(pool.scored)[0])
    clue = Clue("excursion", "shared", True, float(surprises[0]), 1.0)
    scores = np.logaddexp(evidence.scores, surprises + np.log(SHARED_WEIGHT))
    return replace(evidence, scores=scores, clues=(*evidence.clues, clue))


def _for_every_curve(statistic: Statistic, pool: Pool) -> Statistic:
    """A statistic drawn towards its usual value for a short curve, and all the way for an empty one."""
    usual, factors = np.median(statistic.values), 1.0 if statistic.is_peak else pool.shrinkage[pool.columns]
    values = np.full(pool.scored.size, usual)
    values[pool.columns] += (statistic.values - usual) * factors
    return replace(statistic, values=values[pool.scored])


def _capped_if_sparse(scores: Floats, ranking: Ranking) -> Floats:
    """Limit the scores of a metric in which most curves are identical, such as a flag that seldom fires.

    Against no spread at all any event is infinitely surprising, and the few runs that have one would outrank
    a gross fault in every other metric. The limit still beats chance, and rises with the samples that differ.
    """
    if not ranking.irregular.all() or scores.size != ranking.values.shape[1]:
        return scores
    usual = ranking.ascending[np.arange(len(ranking.counts)), ranking.counts // 2][:, None]
    differing = ((ranking.values < usual) | (ranking.values > usual)).sum(axis=0)
    if np.median(differing) > 0:
        return scores
    return _capped(scores, np.log(scores.size) + BEYOND_CHANCE + 3 * np.log(np.maximum(differing, 1)))


def _capped(scores: Floats, limit: Floats | float) -> Floats:
    return np.asarray(np.minimum(scores, limit) + 0.1 * np.log1p(np.maximum(scores - limit, 0)))
