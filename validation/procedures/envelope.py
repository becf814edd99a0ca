"""Two-sided global envelope tests: extreme rank length (ERL) and area.

Written from the definitions in Myllymäki and Mrkvička, "GET: Global Envelopes in R". Tied values share
their mean rank, and curves that tie with the observation count against rejection.

The definitions assume whole curves. Where runs have gaps, ranks are rescaled to the full count and each
curve is judged on the share of its own samples, which makes the p-values approximate.
"""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from validation.arrays import Floats, Integers, Singles
from validation.procedures.curves import Curves
from validation.procedures.ranking import Ranking
from validation.procedures.result import Settings
from validation.significance import format_p


@dataclass(frozen=True)
class EnvelopeResult:
    """Both p-values for one metric. `rejects` follows ERL, whose band the figures draw."""

    title: ClassVar[str] = "Envelope p"

    p_erl: float
    p_area: float
    p_smallest: float  # the least p-value that this many runs can give

    def rejects(self, alpha: float) -> bool | None:
        return None if self.p_smallest > alpha else self.p_erl <= alpha

    def cell(self, alpha: float) -> str:
        return f"{format_p(self.p_erl)} / {format_p(self.p_area)}"


def assess(curves: Curves, settings: Settings) -> EnvelopeResult:
    """Rank the observation among all N + 1 curves by each measure."""
    depth, erl = curves.shared(_depths_and_erl)
    area = area_measure(curves.ranking, depth)
    total = erl.size
    return EnvelopeResult(int(erl[0]) / total, int((area <= area[0] + 1e-12).sum()) / total, 1 / total)


def band(curves: Curves, alpha: float) -> Floats:
    """The global ERL envelope (2, times): the hull of the curves that the test at `alpha` does not reject."""
    _, erl = curves.shared(_depths_and_erl)
    ranking = curves.ranking
    rejected = erl / erl.size <= alpha
    # The hull lies within as many places of each end as there are rejected curves.
    inward = np.arange(min(int(rejected.sum()) + 1, erl.size))
    times = np.arange(len(ranking.counts))[:, None]
    edges = []
    for places in (inward[None, :], np.maximum(ranking.counts[:, None] - 1 - inward, 0)):
        kept = ~rejected[ranking.origin[times, places] % erl.size]
        edge = ranking.ascending[times, places][times[:, 0], kept.argmax(axis=1)]
        edges.append(np.where(kept.any(axis=1), edge, np.nan))
    return np.array(edges)


def pointwise_depths(ranking: Ranking) -> Singles:
    """For each entry of `ranking.values`, its rank from the nearer end; infinite where missing."""
    curves = ranking.values.shape[1]
    ranks = np.arange(1, curves + 1, dtype=np.float32)
    counts = ranking.counts[ranking.irregular, None].astype(np.float32)
    nearer = np.minimum(ranking.irregular_ranks, counts + 1 - ranking.irregular_ranks)
    if ranking.present is not None:
        nearer = np.nan_to_num(np.round(2 * nearer * curves / counts) / 2, nan=np.inf, posinf=np.inf)
    return ranking.by_rank(np.minimum(ranks, ranks[::-1]), nearer)


def erl_counts(profiles: Singles) -> Integers:
    """For each row of ascending depths, how many rows come no later in dictionary order."""
    # Big-endian positive floats order as their bytes do, so each row can be compared as one string.
    keys = np.ascontiguousarray(profiles, dtype=">f4").view(f"S{4 * profiles.shape[1]}")[:, 0]
    order = np.argsort(keys)
    counts = np.empty(keys.size, dtype=np.int64)
    counts[order] = np.searchsorted(keys, keys[order], side="right", sorter=order)
    return counts


def continuous_depths(ranking: Ranking, times: Integers, places: Integers) -> Floats:
    """The two-sided continuous rank of `ranking.ascending[times, places]`, from its neighbours' distances."""
    rows, count = ranking.ascending, ranking.counts[times]
    value, least, greatest = rows[times, places], rows[times, 0], rows[times, count - 1]
    below, above = rows[times, np.maximum(places - 1, 0)], rows[times, np.minimum(places + 1, count - 1)]
    with np.errstate(divide="ignore", invalid="ignore"):
        rank = places + (value - below) / (above - below)
        rank = np.where(places == 0, np.exp(-(above - value) / (greatest - above)), rank)
        rank = np.where(places == count - 1, count - np.exp(-(value - below) / (below - least)), rank)
    tied = ((value == below) & (places > 0)) | ((value == above) & (places < count - 1))
    irregular_row = np.cumsum(ranking.irregular) - 1
    rank[tied] = ranking.irregular_ranks[irregular_row[times[tied]], places[tied]] - 0.5
    depth: Floats = np.minimum(rank, count - rank) * rows.shape[1] / count
    return depth


def area_measure(ranking: Ranking, depth: Singles) -> Floats:
    """Each curve's extreme rank, less the mean amount by which its continuous rank goes beyond that."""
    curves = depth.shape[1]
    extreme = np.ceil(depth.min(axis=0) - 0.5)
    # Only samples at a curve's extreme rank can go beyond it.
    flat = np.flatnonzero(depth <= extreme + 0.5)
    times, curve = np.divmod(flat, curves)
    beyond = extreme[curve] - continuous_depths(ranking, times, ranking.places.take(flat))
    samples = len(depth) if ranking.present is None else ranking.present.sum(axis=0)
    area: Floats = extreme - np.bincount(curve, np.maximum(beyond, 0), minlength=curves) / samples
    return area


def _depths_and_erl(curves: Curves) -> tuple[Singles, Integers]:
    ranking = curves.ranking
    depth = pointwise_depths(ranking)
    profiles = depth.T.copy()
    profiles.sort(axis=1)
    if ranking.present is not None:
        stretched = np.arange(len(depth)) * ranking.present.sum(axis=0)[:, None] // len(depth)
        profiles = np.take_along_axis(profiles, stretched, axis=1)
    return depth, erl_counts(profiles)
