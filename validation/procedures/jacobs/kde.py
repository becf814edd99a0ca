"""The leave-one-out kernel density procedure, which sees an observation that lies between two modes.

Densities are kept as logarithms, without the factor 1 / (h sqrt(2 pi)) that all share at one time, so they
stay in order however far into the tails they lie.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from validation.arrays import Flags, Floats, Integers
from validation.procedures.curves import Curves
from validation.procedures.jacobs.bandwidth import ucv_bandwidth
from validation.procedures.result import Settings

FEWEST_RUNS = 3  # two runs always have the same leave-one-out density
ROUNDING = 1e-9  # log densities closer than this are tied
NEGLIGIBLE = -100.0  # e^-100 of the largest term is nothing, so it also stands in for a missing one
BLOCK = 2**14  # values worked on at once: small enough to stay in the processor's cache


@dataclass(frozen=True)
class KdeResult:
    """The observation's number of low-density times, against the runs' own numbers."""

    title: ClassVar[str] = "KDE"

    count: int | None
    bound: int | None
    rejected: bool | None

    def rejects(self, alpha: float) -> bool | None:
        """The published rule has no alpha, so this is the same for all."""
        return self.rejected

    def cell(self, alpha: float) -> str:
        """The count over its bound."""
        return "-" if self.bound is None else f"{self.count}/{self.bound}"


def log_kernel_sums(ordered: Floats, rows: Integers, points: Floats, skip: Integers | None = None) -> Floats:
    """The log of the sum of exp(-d^2 / 2) from each point to the values in its row, but for column `skip`."""
    sums = np.empty(len(points))
    step = max(BLOCK // ordered.shape[1], 1)
    for start in range(0, len(points), step):
        part = slice(start, start + step)
        exponent = ordered[rows[part]]
        exponent -= points[part, None]
        exponent *= -0.5 * exponent
        if skip is not None:
            exponent[np.arange(len(exponent)), skip[part]] = np.nan
        largest = np.fmax.reduce(exponent, axis=1)
        exponent -= largest[:, None]
        terms = np.exp(np.fmax(exponent, NEGLIGIBLE, out=exponent), out=exponent)
        sums[part] = largest + np.log(terms.sum(axis=1))
    return sums


def kernel_floor(distance: Floats) -> Floats:
    """(1 - d^2 / 8)^4 where that is positive: never above exp(-d^2 / 2), and cheaper. Zero for NaN."""
    return np.square(np.square(np.fmax(1 - 0.125 * distance * distance, 0.0)))


def kernel_sum_floor(ordered: Floats) -> Floats:
    """A cheap lower limit on each value's leave-one-out kernel sum.

    Neighbours are taken in ever larger groups, each as if it all lay at its far end.
    """
    floor = np.zeros_like(ordered)
    near, far = 0, 1
    while far < ordered.shape[1]:
        group = (far - near) * kernel_floor(ordered[:, far:] - ordered[:, :-far])
        floor[:, far:] += group
        floor[:, :-far] += group
        near, far = far, 3 * far
    return floor


def lowest_log_sums(ordered: Floats, wanted: int) -> Floats:
    """Leave-one-out log kernel sums: exact for the `wanted` lowest in each row, exact or inf for the rest.

    Only the lowest few decide anything, so a value whose floor is above them is never summed in full.
    """
    missing = np.isnan(ordered)
    floor = np.where(missing, np.inf, kernel_sum_floor(ordered))
    sums = np.full(ordered.shape, np.inf)
    repeats = np.diff(ordered, axis=1, prepend=np.nan) == 0
    first_tied = np.maximum.accumulate(np.where(repeats, 0, np.arange(ordered.shape[1])), axis=1)

    def evaluate(chosen: Flags) -> None:
        rows, columns = np.nonzero(chosen & ~missing & np.isinf(sums))
        cells, back = np.unique(rows * ordered.shape[1] + first_tied[rows, columns], return_inverse=True)
        row, column = np.divmod(cells, ordered.shape[1])
        sums[rows, columns] = log_kernel_sums(ordered, row, ordered[row, column], column)[back]

    def last_wanted(values: Floats) -> Floats:
        return np.partition(values, wanted - 1, axis=1)[:, wanted - 1, None]

    evaluate(floor <= last_wanted(floor))
    evaluate(floor <= np.exp(last_wanted(sums) + ROUNDING))
    return sums


def _below_quantiles(runs: Floats, observed: Floats, quantiles: Sequence[float]) -> tuple[Flags, Flags]:
    """`low_density` for runs (times, runs) that differ at each time, and observations (times, any)."""
    origin = np.nanmin(runs, axis=1, keepdims=True)
    span = np.nanmax(runs, axis=1, keepdims=True) - origin
    runs, observed = (runs - origin) / span, (observed - origin) / span
    bandwidth = ucv_bandwidth(runs)[:, None]
    order = np.argsort(runs, axis=1)
    ordered = np.take_along_axis(runs, order, axis=1) / bandwidth
    counts = (~np.isnan(runs)).sum(axis=1, keepdims=True)

    own = np.empty_like(runs)
    wanted = int(np.ceil((counts.max() - 1) * max(quantiles))) + 1
    np.put_along_axis(own, order, lowest_log_sums(ordered, wanted) - np.log(counts - 1), axis=1)
    lowest = np.sort(own, axis=1)
    limits = np.array([_log_quantile(lowest, counts, quantile) for quantile in quantiles]) - ROUNDING

    points = np.clip(observed / bandwidth, -1e100, 1e100)  # their squares must not overflow
    # Most observations have enough runs within one bandwidth to be clear of every limit.
    close = (ordered[:, None] > points[..., None] - 1) & (ordered[:, None] < points[..., None] + 1)
    rows, columns = np.nonzero(close.sum(axis=2) <= counts * np.exp(limits.max(axis=0) + 0.5))
    seen = np.full(points.shape, np.inf)
    seen[rows, columns] = log_kernel_sums(ordered, rows, points[rows, columns]) - np.log(counts[rows, 0])
    return own < limits, seen < limits


def _log_quantile(log_ordered: Floats, counts: Integers, probability: float) -> Floats:
    """The log of R's type 7 quantile of each row, given the logs of its ascending values."""
    position = np.round((counts - 1) * probability, 12)
    share = position % 1
    low = np.take_along_axis(log_ordered, np.floor(position).astype(np.int64), axis=1)
    high = np.take_along_axis(log_ordered, np.ceil(position).astype(np.int64), axis=1)
    value: Floats = high + np.log(share + (1 - share) * np.exp(low - high))
    return value


def low_density(simulated: Floats, observed: Floats, quantiles: Sequence[float]) -> tuple[Flags, Flags]:
    """Where the runs (runs, times) and the observations (observations, times) have a low density.

    A density is low when it is strictly below the given quantile of the runs' leave-one-out densities at that
    time. Both results have the quantile as a new first axis. Every time needs three runs that are not NaN.
    Where all runs agree, their density is a point mass: any other value is low.
    """
    runs_low = np.zeros((len(quantiles), *simulated.shape), dtype=bool)
    smallest, largest = np.nanmin(simulated, axis=0), np.nanmax(simulated, axis=0)
    observed_low = np.repeat([observed != smallest], len(quantiles), axis=0)
    varying = np.flatnonzero(largest > smallest)
    step = max(BLOCK // max(len(simulated), 256), 1)  # a time's histogram is long even with few runs
    for start in range(0, len(varying), step):
        times = varying[start : start + step]
        own, seen = _below_quantiles(simulated.T[times], observed.T[times], quantiles)
        runs_low[:, :, times], observed_low[:, :, times] = own.swapaxes(1, 2), seen.swapaxes(1, 2)
    return runs_low, observed_low


def assess(curves: Curves, settings: Settings) -> KdeResult:
    """Apply the KDE procedure to one metric, at the times where at least three runs have a value.

    The bound is the `kde_bound_rank`-th largest of the runs' counts (Jacobs' Eq. 3). A run with gaps has its
    count scaled up to the observation's length. A bound that no count could exceed gives no decision.
    """
    judged = curves.counts >= FEWEST_RUNS
    simulated, n_times = curves.simulated[:, judged], int(judged.sum())
    lengths = (~np.isnan(simulated)).sum(axis=1)
    if np.count_nonzero(lengths) < settings.kde_bound_rank:
        return KdeResult(None, None, None)
    runs_low, observed_low = low_density(simulated, curves.observed[None, judged], [settings.kde_quantile])
    run_counts = runs_low[0].sum(axis=1) * n_times // np.maximum(lengths, 1)
    count, bound = int(observed_low.sum()), int(np.sort(run_counts)[-settings.kde_bound_rank])
    return KdeResult(count, bound, count > bound if bound < n_times else None)
