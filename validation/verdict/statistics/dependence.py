"""How two metrics move together within one curve, from a sample of each that outlives its runs."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from validation.arrays import Flags, Floats, Integers, Singles
from validation.verdict.statistics.detail import Detail
from validation.verdict.statistics.statistic import SPIKE, TINY, Statistic, shrinkage

MOST_CHANGES, MOST_SCORES = 128, 16  # times
MOST_PARTNERS = 31  # for each metric, among those after it; this keeps the work linear in their number
FEWEST_CHANGES = 8
LOCKED = 0.99  # a correlation beyond which only rounding tells curves apart
LINKED = 0.5


@dataclass(frozen=True)
class Sample:
    """Values (times, all curves), zero where missing. One column of `present` serves if all are alike."""

    values: Singles
    present: Flags


@dataclass(frozen=True)
class Trace:
    """One metric at times that are the same for every metric."""

    changes: Sample
    scores: Sample


def trace_of(
    scores: Singles, detail: Detail, cells: tuple[Integers, Integers], shape: tuple[int, int]
) -> Trace:
    """The sample of a metric whose rows and columns are the `cells` of all times and curves."""
    (time_index, columns), (n_times, n_curves) = cells, shape

    def sample(rows: Singles, present: Flags | None, first: int, most: int) -> Sample:
        times = np.arange(first, n_times, -(-n_times // most))
        _, there, here = np.intersect1d(times, time_index[first:], assume_unique=True, return_indices=True)
        values, known = np.zeros((times.size, n_curves), np.float32), np.zeros((times.size, n_curves), bool)
        values[np.ix_(there, columns)] = np.clip(rows[here], -SPIKE, SPIKE)
        known[np.ix_(there, columns)] = True if present is None else present[here]
        return Sample(values, known[:, :1] if (known == known[:, :1]).all() else known)

    changes = sample(detail.changes, detail.pairs, 1, MOST_CHANGES)
    return Trace(changes, sample(scores, detail.present, 0, MOST_SCORES))


def statistics(trace: Trace, partners: Mapping[str, Trace]) -> Iterator[Statistic]:
    """For each partner, under its name: the correlation of the changes, and how far linked metrics part."""
    for name, partner in partners.items():
        counts, first, second, product = _moments(trace.changes, partner.changes)
        if np.median(counts) >= FEWEST_CHANGES and min(first.mean(), second.mean()) > TINY:
            correlation = np.clip(product / np.sqrt(first * second + TINY**2), -LOCKED, LOCKED)
            yield Statistic("dependence", name, _steadied(np.arctanh(correlation), counts), True, grain=0.05)
        counts, first, second, product = _moments(trace.scores, partner.scores)
        if np.median(counts) >= 1 and abs(product.mean()) > LINKED * np.sqrt(first.mean() * second.mean()):
            apart = np.cbrt(np.maximum(first + second - 2 * np.sign(product.mean()) * product, 0))
            yield Statistic("dependence", name, _steadied(apart, counts), False, grain=0.1)


def _moments(first: Sample, second: Sample) -> tuple[Floats, Floats, Floats, Floats]:
    """For each curve, the number of times that both have, and the mean squares and product over them."""
    both = first.present & second.present
    a, b = (one.values if (one.present == both).all() else one.values * both for one in (first, second))
    counts = both.sum(axis=0).astype(np.float64)
    squares, others, product = (
        np.einsum("tc,tc->c", *factors) / np.maximum(counts, 1) for factors in ((a, a), (b, b), (a, b))
    )
    return counts, squares, others, product


def _steadied(values: Floats, counts: Floats) -> Floats:
    if counts.min() == counts.max():
        return values
    usual = np.median(values[counts > 0])
    return np.asarray(usual + (values - usual) * shrinkage(counts))
