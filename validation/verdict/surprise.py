"""From statistics on any scale to one measure of surprise, -log p, that goes on past the last rank.

Ranks alone tie: with hundreds of statistics, hundreds of curves come first in one of them. A fitted tail
says which of them is really far out. It only orders the curves; the p-value is still a rank, so a poor fit
costs power and never validity.
"""

import numpy as np
from scipy.special import stdtr

from validation.arrays import Floats
from validation.procedures.ranking import Ranking

RESOLUTION = 1e-5  # smaller differences between statistics are single-precision rounding


def normal_surprise(values: Floats) -> Floats:
    """As `surprise`, for statistics that are close to normal: Student's tail, leaving each curve out in turn.

    It uses every curve to judge the spread, not the top tenth alone, and so reaches further with few runs.
    """
    curves = values.shape[1]
    rounded = np.round(values / RESOLUTION)
    departure = rounded - rounded.mean(axis=1, keepdims=True)
    own = departure**2 * curves / (curves - 1)
    others = np.maximum((departure**2).sum(axis=1, keepdims=True) - own, 1.0) / max(curves - 2, 1)
    student = np.sign(departure) * np.sqrt(own / others)
    tail = stdtr(max(curves - 2, 1), -student)
    result: Floats = -np.log(np.maximum(tail, 1e-300)) + np.where(tail < 1e-300, np.abs(student), 0)
    return result


def surprise(values: Floats, grain: Floats) -> Floats:
    """For statistics (statistics, curves), minus the log of the chance of a value at least this high.

    `grain` is, for each statistic, a lead too small to mean much even if all the other curves tie.
    """
    rows, curves = values.shape
    ranking = Ranking.of(np.round(values / RESOLUTION), np.full(rows, curves))
    ascending = ranking.ascending
    rank = np.tile(np.arange(1.0, curves + 1), (rows, 1))
    rank[ranking.irregular] = ranking.irregular_ranks
    result = -np.log((curves + 1 - rank) / curves)

    tail = min(curves // 2, max(8, curves // 10))
    heights = _normalised_heights(ascending, tail + 1)
    excess = heights[:, 1:] ** 2 - heights[:, :1] ** 2
    total = excess.sum(axis=1, keepdims=True) + (tail - 1) * (grain[:, None] / RESOLUTION) ** 2
    # Squares of a normal tail are nearly exponential, and one's share of their sum is Beta(1, tail - 1).
    share = excess / np.where(total > 0, total, 1.0)
    fitted = -np.log(tail / curves) - (tail - 1) * np.log1p(-share * (1 - 1e-12))
    result[:, -tail:] = np.where(excess > 0, fitted, result[:, -tail:])
    return np.take_along_axis(result, ranking.places, axis=1)


def _normalised_heights(ascending: Floats, count: int) -> Floats:
    """The top values' heights above the median, with a long upper tail drawn in as if log-normal."""
    curves = ascending.shape[1]
    median = (ascending[:, (curves - 1) // 2] + ascending[:, curves // 2]) / 2
    heights = np.maximum(ascending[:, -count:] - median[:, None], 0)
    if curves < 40:
        return heights  # too few to judge skewness from
    edge = max(3, curves // 25)
    above, below = ascending[:, -1 - edge] - median, median - ascending[:, edge]
    known = (above > 0) & (below > 0)
    ratio = np.clip(above / np.where(known, below, 1.0), 1, 4)
    bend = np.where(known, (ratio - 1) / np.where(known, above, 1.0), 0.0)[:, None]
    return np.where(bend > 0, np.log1p(bend * heights) / np.where(bend > 0, bend, 1.0), heights)
