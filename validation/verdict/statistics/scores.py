"""Each sample of each curve, put on scales that mean the same at every time.

All arrays are (times, curves), zero where a curve has no value, and treat every curve alike.
"""

import numpy as np
from scipy.special import ndtri, ndtri_exp

from validation.arrays import Singles
from validation.procedures.ranking import Ranking

LIMIT = 1e4  # in spreads; keeps squares of wild values finite in single precision


def normal_scores(ranking: Ranking) -> Singles:
    """Ranks as normal quantiles with mean 0 and variance 1 at each time. They ignore a metric's scale."""
    curves = ranking.values.shape[1]
    regular = ndtri((np.arange(curves) + 0.5) / curves)
    counts = ranking.counts[ranking.irregular, None].astype(np.float32)
    rows = ndtri((ranking.irregular_ranks - 0.5) / counts)
    rows = np.nan_to_num(rows - np.nansum(rows, axis=1, keepdims=True) / counts)
    spread = np.sqrt((rows * rows).sum(axis=1, keepdims=True) / counts)
    return ranking.by_rank(
        (regular / regular.std()).astype(np.float32), rows / np.where(spread > 0, spread, 1)
    )


def departures(ranking: Ranking) -> Singles:
    """Values less the median, over the spread; NaN where missing. Unlike ranks they keep distances."""
    times, last = np.arange(len(ranking.counts)), ranking.counts - 1
    rows = ranking.ascending
    median = rows[times, last // 2] / 2 + rows[times, ranking.counts // 2] / 2
    trimmed = np.minimum((ranking.counts + 5) // 10, np.maximum(last - 1, 0) // 2)
    spread = (rows[times, last - trimmed] - rows[times, trimmed]) / 2.56  # one sigma, if normal
    spread = np.where(spread > 0, spread, rows[times, last] - rows[:, 0])
    scaled = ranking.values - median[:, None]
    scaled *= 1 / np.where(spread > 1e-300, spread, 1.0)[:, None]
    return np.clip(scaled, -LIMIT, LIMIT, out=np.empty(rows.shape, dtype=np.float32), casting="same_kind")


def valley_depths(values: Singles) -> Singles:
    """How far the log density at each value lies below the lower of the peaks on its two sides.

    It is zero in a tail and on a mode. The density is judged by the distance to the k-th neighbour.
    """
    curves = values.shape[1]
    order = np.argsort(values, axis=1)
    ascending = np.take_along_axis(values, order, axis=1)
    k = max(1, round(np.sqrt(curves) / 2))
    spans = ascending[:, k:] - ascending[:, :-k]
    distance = np.full(values.shape, np.nan, dtype=np.float32)
    distance[:, :-k] = spans
    np.fmin(distance[:, k:], spans, out=distance[:, k:])
    # The added floor, a usual distance in the densest part, keeps chance clusters from counting as peaks.
    sparseness = np.log(distance + np.float32(2 * k / curves))
    from_below = np.fmin.accumulate(sparseness, axis=1)
    from_above = np.fmin.accumulate(sparseness[:, ::-1], axis=1)[:, ::-1]
    depths = np.fmax(sparseness - np.maximum(from_below, from_above), np.float32(0))
    # Tied values must share one depth, whatever order the sort left them in.
    starts = np.ones(values.shape, dtype=bool)
    starts[:, 1:] = ascending[:, 1:] != ascending[:, :-1]
    if not starts.all():
        first = np.flatnonzero(starts)
        depths = np.repeat(np.minimum.reduceat(depths.ravel(), first), np.diff(first, append=depths.size))
    np.put_along_axis(distance, order, depths.reshape(values.shape), axis=1)
    return distance


def extended_scores(ranking: Ranking, scores: Singles, values: Singles) -> Singles:
    """Normal scores, with the lowest and the highest value at each time scored by how far out they are.

    A rank cannot tell a near miss from a spike. Squared distances from the median have a nearly exponential
    tail, in which the lead of the outermost value, against the spacings behind it, has a known law. That law
    carries the score beyond the last rank, scaled down for a metric whose tails prove heavier.
    """
    curves = ranking.values.shape[1]
    times = np.arange(len(ranking.counts))[:, None]
    inward = np.arange(min(curves, max(3, min(curves // 2, 24))))
    depth = np.minimum(inward, ranking.counts[:, None] - 1)
    spacings_behind = np.maximum(depth[:, -1] - 1, 0)
    extended = scores.copy()
    for sign, places in ((1, depth), (-1, ranking.counts[:, None] - 1 - depth)):
        squares = (
            np.take_along_axis(values, ranking.origin[times, places] % curves, axis=1).astype(float) ** 2
        )
        spacings = np.abs(np.diff(squares, axis=1)) * inward[1:]
        lead, total = spacings[:, 0], spacings.sum(axis=1)
        rarity = -spacings_behind * np.log1p(-lead / np.where(total > 0, total, 1.0) * (1 - 1e-12))
        rarity /= max(1.0, (np.minimum(rarity, 6).sum() + 20) / (rarity.size + 20))  # its mean should be 1
        log_p = -rarity - np.log(ranking.counts)
        outermost = ranking.origin[times[:, 0], places[:, 0]]
        leading = (lead > 0) & (spacings_behind > 0)
        extended.put(outermost[leading], sign * ndtri_exp(log_p[leading]))
    return extended
