"""A statistic, and the sums and peaks from which statistics are made."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from validation.arrays import Flags, Floats, Integers, Singles

Aspect = Literal[
    "level",
    "shape",
    "spread",
    "correlation",
    "excursion",
    "modes",
    "detail",
    "spectrum",
    "distribution",
    "gaps",
    "dependence",
]
SCALE_STEP = 4  # each time scale is this many times the last
MOST_BLOCKS = 48  # for the leading pattern
PEAK_GRAIN = 0.2  # sigmas
SPIKE = np.float32(5)  # sigmas; what goes beyond is left to the peak statistic
FAINTEST = np.float32(3e-5)  # spreads; arithmetic leaves less than this in runs that have no noise
TINY = 1e-6


@dataclass(frozen=True)
class Statistic:
    """One number for each curve. Only high values are suspect unless it is two-sided."""

    aspect: Aspect
    name: str
    values: Floats
    two_sided: bool
    relevance: float = 1.0  # from 0 to 1; a function of all curves alike
    grain: float = 0.0  # see `surprise`
    normal: bool = False  # close to normal over the curves, whatever the metric
    is_peak: bool = False  # a maximum over time, which does not scatter more for a short curve


def largest(aspect: Aspect, name: str, squared_peaks: Floats, present: Flags | None) -> Statistic:
    """A maximum over time, in sigmas. A curve with gaps is raised by what its missing chances were worth."""
    coverage = 1.0 if present is None else present.mean(axis=0)
    return Statistic(
        aspect, name, np.sqrt(squared_peaks - 2 * np.log(coverage)), False, grain=PEAK_GRAIN, is_peak=True
    )


def counts_of(samples: Singles, present: Flags | None) -> Singles:
    """1 for each sample that exists; a single column serves when all do."""
    return np.ones((len(samples), 1), np.float32) if present is None else present.astype(np.float32)


def blocks(*samples: Singles) -> Iterator[tuple[int, list[Singles]]]:
    """At each time scale that leaves two blocks or more: the width, and each array summed over the blocks."""
    sums, width = list(samples), 1
    while len(sums[0]) >= 2 * SCALE_STEP:
        sums, width = [merged(rows, SCALE_STEP) for rows in sums], width * SCALE_STEP
        yield width, sums


def merged(rows: Singles, width: int) -> Singles:
    """Sums of `width` consecutive rows; the last sum takes the rows left over as well."""
    whole = len(rows) // width * width
    sums: Singles = rows[:whole].reshape(-1, width, rows.shape[1]).sum(axis=1)
    sums[-1] += rows[whole:].sum(axis=0)
    return sums


def leading_component(rows: Floats) -> Floats:
    """The first principal component, by squaring the covariance until the others have died away.

    LAPACK would wake BLAS threads, which then spin on the cores that other metrics are using.
    """
    matrix = np.einsum("ic,jc->ij", rows, rows) + TINY
    for _ in range(10):
        matrix /= matrix.trace()
        matrix = matrix @ matrix  # too small for BLAS to use threads
    column: Floats = matrix[matrix.diagonal().argmax()]
    return column / float(np.sqrt((column * column).sum()))


def standardised_peaks(centred: Singles, seen: Flags) -> Floats:
    """Each curve's largest square, against the mean square over the curves at that place."""
    squares = np.square(centred)
    variance = squares.mean(axis=1, dtype=np.float64) / np.maximum(seen.mean(axis=1), TINY)
    squares /= (variance + TINY).astype(np.float32)[:, None]
    return np.asarray(squares.max(axis=0), dtype=np.float64)


def spread_peaks(sums_of_squares: Singles, counts: Singles) -> Floats:
    """The same peaks of a block's spread, high or low. A mean square's cube root is nearly normal."""
    seen = np.broadcast_to(counts > 0, sums_of_squares.shape)
    spreads = np.cbrt(sums_of_squares / np.maximum(counts, 1))
    typical = spreads.sum(axis=1, dtype=np.float64) / np.maximum(seen.sum(axis=1), 1)
    return standardised_peaks((spreads - typical.astype(np.float32)[:, None]) * seen, seen)


def block_means(rows: Singles, present: Flags | None) -> tuple[Floats, Flags]:
    """The means over a few dozen stretches of the record, and which of them have any sample."""
    width = -(-len(rows) // MOST_BLOCKS)
    counts = merged(counts_of(rows, present), width)
    return (merged(rows, width) / np.maximum(counts, 1)).astype(np.float64), counts > 0


def shrinkage(samples: Integers | Floats) -> Floats:
    """What a mean over so few samples must be scaled by, to scatter as one over half the usual number."""
    usual = np.median(samples[samples > 0])
    return np.where(samples >= usual / 2, 1.0, np.sqrt(2 * np.maximum(samples - 2, 0) / usual))
