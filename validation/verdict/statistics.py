"""The ways in which one curve can stand out from the others, as one number per curve each.

Every statistic is the same function of each of the N + 1 curves. Where runs have gaps, it is a mean over
the samples or pairs of samples that a run has, so a gap adds scatter to that run but no bias.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from validation.arrays import Flags, Floats, Singles
from validation.procedures.ranking import Ranking
from validation.verdict.scores import departures, extended_scores, valley_depths

Aspect = Literal["level", "shape", "spread", "correlation", "excursion", "modes"]

SCALE_STEP = 4  # each time scale is this many times the last
MOST_BLOCKS = 48  # for the leading pattern
MOST_VALLEY_TIMES = 32
PEAK_GRAIN = 0.2  # sigmas
SPIKE = np.float32(5)  # sigmas; what goes beyond is left to the peak statistic
TINY = 1e-6


@dataclass(frozen=True)
class Statistic:
    """One number for each curve. Only high values are suspect unless it is two-sided."""

    aspect: Aspect
    name: str
    values: Floats
    two_sided: bool
    relevance: float = 1.0  # from 0 to 1; a function of all N + 1 curves alike
    grain: float = 0.0  # see `surprise`
    normal: bool = False  # close to normal over the curves, whatever the metric


def statistics(ranking: Ranking, scores: Singles) -> Iterator[Statistic]:
    """Every statistic of one metric, from its ranking and normal scores."""
    present = ranking.present
    squares = scores * scores
    energy = np.maximum(time_mean(squares, present), 0) + TINY
    yield Statistic("level", "mean", time_mean(scores, present), two_sided=True, normal=present is None)
    yield Statistic("spread", "mean square", np.log(energy), two_sided=True)
    values = departures(ranking)
    yield from _excursions(extended_scores(ranking, scores, values), present)

    along_scores, along_values = _along_leading_pattern(scores, values, present)
    yield Statistic("shape", "pattern", along_scores, two_sided=True)
    grain = min(0.35, 4 / scores.shape[1])  # among few curves, most depths are exactly zero
    depths = valley_depths(departures(Ranking.of(along_values[None, :], np.array([along_values.size]))))
    yield Statistic("modes", "pattern", depths[0].astype(np.float64), False, _multimodality(depths), grain)
    some = np.s_[:: -(-len(values) // MOST_VALLEY_TIMES)]
    depths = valley_depths(values[some])
    typical_depth = time_mean(depths, None if present is None else present[some])
    yield Statistic("modes", "samples", typical_depth, False, _multimodality(depths), grain / 2)

    if len(scores) > 2:
        pairs = None if present is None else present[1:] & present[:-1]
        yield Statistic("correlation", "roughness", _roughness(values, pairs), two_sided=True)
        steps = np.square(scores[1:] - scores[:-1])
        yield Statistic("correlation", "lag 1", _log_ratio(time_mean(steps, pairs), energy), two_sided=True)
    for width, (sums, sums_of_squares, counts) in _blocks(scores, squares, _counts(scores, present)):
        within = _variance_within(sums, sums_of_squares, counts, present is None)
        yield Statistic("correlation", f"within {width}", _log_ratio(within, energy), two_sided=True)
        if width > SCALE_STEP:
            yield _largest("spread", f"block {width}", _spread_peaks(sums_of_squares, counts), present)


def _excursions(extended: Singles, present: Flags | None) -> Iterator[Statistic]:
    """The largest sample, the largest mean over a window of each width, and the weight of the tails."""
    peaks = np.maximum(extended.max(axis=0), -extended.min(axis=0)).astype(np.float64)
    yield _largest("excursion", "peak", peaks**2, present)
    np.clip(extended, -SPIKE, SPIKE, out=extended)
    samples = extended, _counts(extended, present)
    pairs = [(2, [_merge(rows, 2) for rows in samples])] if len(extended) >= 8 else []
    for width, (sums, counts) in (*pairs, *_blocks(*samples)):
        yield _largest("excursion", f"window {2 * width}", _window_peaks(sums, counts), present)
    fourth_powers = np.square(np.square(extended, out=extended), out=extended)
    yield Statistic("excursion", "tails", np.cbrt(time_mean(fourth_powers, present)), two_sided=False)


def _largest(aspect: Aspect, name: str, squared_peaks: Floats, present: Flags | None) -> Statistic:
    """A maximum over time, in sigmas. A curve with gaps is raised by what its missing chances were worth."""
    coverage = 1.0 if present is None else present.mean(axis=0)
    return Statistic(aspect, name, np.sqrt(squared_peaks - 2 * np.log(coverage)), False, grain=PEAK_GRAIN)


def time_mean(samples: Singles, present: Flags | None) -> Floats:
    """Each curve's mean. With gaps each time is centred first, so it does not matter which a curve has."""
    if present is None:
        return np.asarray(samples.sum(axis=0), dtype=np.float64) / len(samples)
    samples = np.where(present, samples, np.float32(0))
    typical = samples.sum(axis=1, dtype=np.float64) / np.maximum(present.sum(axis=1), 1)
    samples -= typical.astype(np.float32)[:, None] * present
    means: Floats = samples.sum(axis=0) / np.maximum(present.sum(axis=0), 1) + typical.mean()
    return means


def _counts(samples: Singles, present: Flags | None) -> Singles:
    """1 for each sample that exists; a single column serves when all do."""
    return np.ones((len(samples), 1), np.float32) if present is None else present.astype(np.float32)


def _log_ratio(part: Floats, energy: Floats) -> Floats:
    return np.log((np.maximum(part, 0) + TINY) / energy)


def _roughness(values: Singles, pairs: Flags | None) -> Floats:
    """The size of the steps between samples, against the size that steps have at that time."""
    steps = np.abs(values[1:] - values[:-1])
    if pairs is not None:
        steps[~pairs] = 0
    typical = steps.mean(axis=1, dtype=np.float64).astype(np.float32)
    steps /= np.where(typical > 0, typical, np.float32(1))[:, None]
    np.minimum(steps, SPIKE, out=steps)
    return np.log(np.maximum(time_mean(steps, pairs), 0) + TINY)


def _along_leading_pattern(scores: Singles, values: Singles, present: Flags | None) -> tuple[Floats, Floats]:
    """How much each curve has of the shape in which the curves differ most: in scores, and in values."""
    width = -(-len(scores) // MOST_BLOCKS)
    counts = _merge(_counts(scores, present), width)
    values = values if present is None else np.nan_to_num(values)
    blocks = [(_merge(rows, width) / np.maximum(counts, 1)).astype(np.float64) for rows in (scores, values)]
    shape = _leading_component(blocks[0])[:, None]
    seen = np.maximum((shape * shape * (counts > 0)).sum(axis=0), TINY)
    return (shape * blocks[0]).sum(axis=0) / seen, (shape * blocks[1]).sum(axis=0) / seen


def _leading_component(rows: Floats) -> Floats:
    """The first principal component, by squaring the covariance until the others have died away.

    LAPACK would wake BLAS threads, which then spin on the cores that other metrics are using.
    """
    matrix = np.einsum("ic,jc->ij", rows, rows) + TINY
    for _ in range(10):
        matrix /= matrix.trace()
        matrix = np.einsum("ik,jk->ij", matrix, matrix)
    column: Floats = matrix[matrix.diagonal().argmax()]
    return column / float(np.sqrt((column * column).sum()))


def _multimodality(depths: Singles) -> float:
    """Near 0 while the deepest valleys are what chance gives a single mode (under 0.9), and 1 from 1.2."""
    return float(np.interp(depths.max(axis=1).mean(), [0.9, 1.2], [0.03, 1.0]))


def _blocks(*samples: Singles) -> Iterator[tuple[int, list[Singles]]]:
    """At each time scale that leaves two blocks or more: the width, and each array summed over the blocks."""
    sums, width = list(samples), 1
    while len(sums[0]) >= 2 * SCALE_STEP:
        sums, width = [_merge(rows, SCALE_STEP) for rows in sums], width * SCALE_STEP
        yield width, sums


def _merge(rows: Singles, width: int) -> Singles:
    """Sums of `width` consecutive rows; the last sum takes the rows left over as well."""
    whole = len(rows) // width * width
    merged: Singles = rows[:whole].reshape(-1, width, rows.shape[1]).sum(axis=1)
    merged[-1] += rows[whole:].sum(axis=0)
    return merged


def _variance_within(sums: Singles, sums_of_squares: Singles, counts: Singles, complete: bool) -> Floats:
    """The variance inside blocks. It falls short of the whole variance when samples are correlated."""
    scatter = sums_of_squares - sums * sums / np.maximum(counts, 1)
    freedom = np.maximum(counts - 1, 0)
    if complete:
        return np.asarray(scatter.sum(axis=0), dtype=np.float64) / float(freedom.sum())
    typical = scatter.sum(axis=1, dtype=np.float64) / np.maximum(freedom.sum(axis=1), 1)
    surplus = (scatter - typical[:, None] * freedom).sum(axis=0) / np.maximum(freedom.sum(axis=0), 1)
    variance: Floats = surplus + np.average(typical, weights=freedom.max(axis=1) + TINY)
    return variance


def _window_peaks(sums: Singles, counts: Singles) -> Floats:
    """The largest squared mean over any two neighbouring blocks, against its variance over the curves."""
    inside = counts[1:] + counts[:-1]
    return _standardised_peaks((sums[1:] + sums[:-1]) / np.maximum(inside, 1), inside > 0)


def _spread_peaks(sums_of_squares: Singles, counts: Singles) -> Floats:
    """The same for a block's spread, high or low. The cube root of a mean square is nearly normal."""
    seen = np.broadcast_to(counts > 0, sums_of_squares.shape)
    spreads = np.cbrt(sums_of_squares / np.maximum(counts, 1))
    typical = spreads.sum(axis=1, dtype=np.float64) / seen.sum(axis=1)
    return _standardised_peaks((spreads - typical.astype(np.float32)[:, None]) * seen, seen)


def _standardised_peaks(centred: Singles, seen: Flags) -> Floats:
    squares = np.square(centred)
    variance = squares.mean(axis=1, dtype=np.float64) / np.maximum(seen.mean(axis=1), TINY)
    squares /= (variance + TINY).astype(np.float32)[:, None]
    return np.asarray(squares.max(axis=0), dtype=np.float64)
