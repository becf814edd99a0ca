"""A curve's level, spread, correlation, excursions and mode, from its place among the others at each time.

Where runs have gaps, a statistic is a mean over the samples or pairs of samples that a run has, so a gap adds
scatter to that run but no bias.
"""

from collections.abc import Iterator

import numpy as np

from validation.arrays import Flags, Floats, Singles
from validation.procedures.ranking import Ranking
from validation.verdict.statistics.scores import departures, extended_scores, valley_depths
from validation.verdict.statistics.statistic import (
    FAINTEST,
    SCALE_STEP,
    SPIKE,
    TINY,
    Statistic,
    block_means,
    blocks,
    counts_of,
    largest,
    leading_component,
    merged,
    spread_peaks,
    standardised_peaks,
)

MOST_VALLEY_TIMES = 32


def statistics(ranking: Ranking, scores: Singles, values: Singles) -> Iterator[Statistic]:
    """From a metric's ranking, normal scores and departures."""
    present = ranking.present
    squares = scores * scores
    energy = np.maximum(time_mean(squares, present), 0) + TINY
    yield Statistic("level", "mean", time_mean(scores, present), two_sided=True, normal=present is None)
    yield Statistic("spread", "mean square", np.log(energy), two_sided=True)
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
    for width, (sums, sums_of_squares, counts) in blocks(scores, squares, counts_of(scores, present)):
        within = _variance_within(sums, sums_of_squares, counts, present is None)
        yield Statistic("correlation", f"within {width}", _log_ratio(within, energy), two_sided=True)
        if width > SCALE_STEP:
            yield largest("spread", f"block {width}", spread_peaks(sums_of_squares, counts), present)


def _excursions(extended: Singles, present: Flags | None) -> Iterator[Statistic]:
    """The largest sample, the largest mean over a window of each width, and the weight of the tails."""
    peaks = np.maximum(extended.max(axis=0), -extended.min(axis=0)).astype(np.float64)
    yield largest("excursion", "peak", peaks**2, present)
    np.clip(extended, -SPIKE, SPIKE, out=extended)
    samples = extended, counts_of(extended, present)
    pairs = [(2, [merged(rows, 2) for rows in samples])] if len(extended) >= 8 else []
    for width, (sums, counts) in (*pairs, *blocks(*samples)):
        yield largest("excursion", f"window {2 * width}", _window_peaks(sums, counts), present)
    fourth_powers = np.square(np.square(extended, out=extended), out=extended)
    yield Statistic("excursion", "tails", np.cbrt(time_mean(fourth_powers, present)), two_sided=False)


def time_mean(samples: Singles, present: Flags | None) -> Floats:
    """Each curve's mean. With gaps each time is centred first, so it does not matter which a curve has."""
    if present is None:
        return np.asarray(samples.sum(axis=0), dtype=np.float64) / len(samples)
    samples = np.where(present, samples, np.float32(0))
    typical = samples.sum(axis=1, dtype=np.float64) / np.maximum(present.sum(axis=1), 1)
    samples -= typical.astype(np.float32)[:, None] * present
    means: Floats = samples.sum(axis=0) / np.maximum(present.sum(axis=0), 1) + typical.mean()
    return means


def _log_ratio(part: Floats, energy: Floats) -> Floats:
    return np.log((np.maximum(part, 0) + TINY) / energy)


def _roughness(values: Singles, pairs: Flags | None) -> Floats:
    """The size of the steps between samples, against the size that steps have at that time."""
    steps = np.maximum(np.abs(values[1:] - values[:-1]), FAINTEST)
    if pairs is not None:
        steps[~pairs] = 0
    typical = steps.mean(axis=1, dtype=np.float64).astype(np.float32)
    steps /= np.where(typical > 0, typical, np.float32(1))[:, None]
    np.minimum(steps, SPIKE, out=steps)
    return np.log(np.maximum(time_mean(steps, pairs), 0) + TINY)


def _along_leading_pattern(scores: Singles, values: Singles, present: Flags | None) -> tuple[Floats, Floats]:
    """How much each curve has of the shape in which the curves differ most: in scores, and in values."""
    of_scores, seen = block_means(scores, present)
    of_values, _ = block_means(values if present is None else np.nan_to_num(values), present)
    shape = leading_component(of_scores)[:, None]
    norm = np.maximum((shape * shape * seen).sum(axis=0), TINY)
    return (shape * of_scores).sum(axis=0) / norm, (shape * of_values).sum(axis=0) / norm


def _multimodality(depths: Singles) -> float:
    """Near 0 while the deepest valleys are what chance gives a single mode (under 0.9), and 1 from 1.2."""
    return float(np.interp(depths.max(axis=1).mean(), [0.9, 1.2], [0.03, 1.0]))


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
    return standardised_peaks((sums[1:] + sums[:-1]) / np.maximum(inside, 1), inside > 0)
