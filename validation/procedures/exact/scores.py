"""Each sample of each curve, put on scales that mean the same at every time.

All arrays are (times, curves), zero where a curve has no value, and treat every curve alike.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri, ndtri_exp

from validation.arrays import Floats
from validation.procedures.ranking import Ranking

Singles = NDArray[np.float32]

LIMIT = 1e4  # in spreads; keeps squares of wild values finite in single precision


def normal_scores(ranking: Ranking) -> Singles:
    """Ranks as normal quantiles with mean 0 and variance 1 at each time. They ignore a metric's scale."""
    times, curves = ranking.values.shape
    regular = ndtri((np.arange(curves) + 0.5) / curves)
    scores = np.tile((regular / regular.std()).astype(np.float32), (times, 1))
    counts = ranking.counts[ranking.irregular, None].astype(np.float32)
    rows = ndtri((ranking.irregular_ranks - 0.5) / counts)
    rows = np.nan_to_num(rows - np.nansum(rows, axis=1, keepdims=True) / counts)
    spread = np.sqrt((rows * rows).sum(axis=1, keepdims=True) / counts)
    scores[ranking.irregular] = rows / np.where(spread > 0, spread, 1)
    return ranking.by_curve(scores)


def departures(ranking: Ranking) -> Singles:
    """Values less the median, over the spread. Unlike ranks they keep distances, such as a gap between modes.

    They go with `ranking.ascending`, and are NaN where missing.
    """
    times, last = np.arange(len(ranking.counts)), ranking.counts - 1
    rows = ranking.ascending
    median = rows[times, last // 2] / 2 + rows[times, ranking.counts // 2] / 2
    trimmed = np.minimum((ranking.counts + 5) // 10, np.maximum(last - 1, 0) // 2)
    spread = (rows[times, last - trimmed] - rows[times, trimmed]) / 2.56  # one sigma, if normal
    spread = np.where(spread > 0, spread, rows[times, last] - rows[:, 0])
    scaled = rows - median[:, None]
    scaled /= np.where(spread > 0, spread, 1.0)[:, None]
    return np.clip(scaled, -LIMIT, LIMIT, out=np.empty(rows.shape, dtype=np.float32), casting="same_kind")


def isolation(ascending: Singles) -> Singles:
    """Along sorted rows, the log distance to the nearer of the k-th neighbours: minus the log density."""
    curves = ascending.shape[1]
    k = max(1, round(np.sqrt(curves) / 2))
    spans = ascending[:, k:] - ascending[:, :-k]
    distance = np.full(ascending.shape, np.nan, dtype=np.float32)
    distance[:, :-k] = spans
    np.fmin(distance[:, k:], spans, out=distance[:, k:])
    # The floor, a typical distance in the densest part, stops ties and near-ties from dominating.
    np.fmax(distance, np.float32(0), out=distance)
    distance += np.float32(2 * k / curves)
    return np.log(distance, out=distance)


def peak_scores(ranking: Ranking) -> Floats:
    """For each curve, the largest normal score that it reaches beyond all the others, or 0.

    A rank cannot tell a near miss from a spike. In an exponential tail the lead of the outermost value,
    against the spacings behind it, has a known law; that law extends the score beyond the last rank.
    """
    curves = ranking.values.shape[1]
    times = np.arange(len(ranking.counts))[:, None]
    inward = np.arange(min(curves, max(3, min(curves // 2, 24))))
    depth = np.minimum(inward, ranking.counts[:, None] - 1)
    spacings_behind = np.maximum(depth[:, -1] - 1, 0)
    peaks = np.zeros(curves)
    for places in (depth, ranking.counts[:, None] - 1 - depth):
        spacings = np.abs(np.diff(ranking.ascending[times, places], axis=1)) * inward[1:]
        lead, total = spacings[:, 0], spacings.sum(axis=1)
        share = lead / np.where(total > 0, total, 1.0)
        log_p = spacings_behind * np.log1p(-share * (1 - 1e-12)) - np.log(ranking.counts)
        scores = np.where(lead > 0, -ndtri_exp(log_p), 0.0)
        np.maximum.at(peaks, ranking.origin[times[:, 0], places[:, 0]] % curves, scores)
    return peaks
