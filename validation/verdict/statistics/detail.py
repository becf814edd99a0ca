"""What a curve does within itself, which large differences between the runs would drown.

A run's gaps can only add scatter to these statistics. Those that would then show an observation without gaps
as too calm have no low side.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import fft
from scipy.special import ndtri_exp

from validation.arrays import Flags, Floats, Singles
from validation.verdict.statistics.statistic import (
    FAINTEST,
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

FEWEST_SAMPLES = 8
FEWEST_CURVES = 8
MOST_PATTERNS = 3  # such as an offset, a slope and a gain
WILD = np.float32(8)  # spreads; a run that goes beyond must not set the patterns
BAND = 4  # frequencies
STRETCH = 16  # samples


@dataclass(frozen=True)
class Detail:
    """One metric's curves less the patterns in which they differ most. Zero where a value is missing."""

    amounts: list[Floats]  # of each pattern
    rest: Singles
    changes: Singles  # of `rest` from each time to the next, with variance 1 over the curves
    present: Flags | None
    pairs: Flags | None  # where `changes` exist


def detail_of(values: Singles, present: Flags | None) -> Detail:
    """Split departures into their leading patterns and the rest."""
    rest = _filled(values, present, WILD)
    weights = np.ones((1, rest.shape[1]), np.float32) if present is None else present.astype(np.float32)
    rest -= _fitted(rest, weights)
    means, seen = block_means(rest, present)
    amounts = []
    for _ in range(min(MOST_PATTERNS, rest.shape[1] // 5 + 1)):
        shape = leading_component(means)[:, None] * seen
        amount = (shape * means).sum(axis=0) / np.maximum((shape * shape).sum(axis=0), 0.05)
        means -= shape * amount
        amounts.append(amount)
        if not _is_common(amount, means):
            break
        rest -= _fitted(rest, weights * amount.astype(np.float32))
    rest *= np.abs(rest) > FAINTEST
    pairs = None if present is None else present[1:] & present[:-1]
    changes = rest[1:] - rest[:-1]
    if pairs is not None:
        changes *= pairs
    curves = rest.shape[1] if pairs is None else np.maximum(pairs.sum(axis=1), 1)
    changes /= np.sqrt(np.einsum("tc,tc->t", changes, changes) / curves + TINY, dtype=np.float32)[:, None]
    return Detail(amounts, rest, changes, present, pairs)


def statistics(detail: Detail) -> Iterator[Statistic]:
    """Spikes, steps and drifts; tones; and the distribution of a curve's own values."""
    for number, amount in enumerate(detail.amounts, start=1):
        yield Statistic("shape", f"pattern {number}", amount, two_sided=True)
    if len(detail.rest) < FEWEST_SAMPLES:
        return
    present, curves = detail.present, detail.rest.shape[1]
    squares = np.square(detail.changes)
    yield largest("detail", "change 1", _unbounded(squares.max(axis=0).astype(np.float64), curves), present)
    for width, (sums, counts) in blocks(detail.rest, counts_of(detail.rest, present)):
        means, seen = sums / np.maximum(counts, 1), np.minimum(counts[1:], counts[:-1]) > 0
        peaks = standardised_peaks((np.diff(means, axis=0) * seen).astype(np.float32), seen)
        yield largest("detail", f"change {width}", _unbounded(peaks, curves), present)
    if len(squares) >= 2 * STRETCH:
        np.minimum(squares, SPIKE**2, out=squares)
        stretches = (merged(rows, STRETCH) for rows in (squares, counts_of(squares, detail.pairs)))
        yield largest("detail", "stretch", spread_peaks(*stretches), present)
    yield from _tones(detail)
    yield from _distribution(np.clip(detail.rest, -SPIKE, SPIKE), present)


def features(values: Singles, detail: Detail) -> Singles:
    """As (features, curves): the mean and its change at each time and time scale, and the spectrum."""
    found: list[Singles | Floats] = [_filled(values, detail.present, WILD), detail.changes]
    for _, (sums, counts) in blocks(detail.rest, counts_of(values, detail.present)):
        means, seen = sums / np.maximum(counts, 1), np.minimum(counts[1:], counts[:-1]) > 0
        found += [means, np.diff(means, axis=0) * seen]
    found.append(np.abs(fft.rfft(detail.rest, axis=0, norm="ortho")[1:]))
    return np.vstack(found, dtype=np.float32)


def _filled(values: Singles, present: Flags | None, limit: np.float32) -> Singles:
    limited: Singles = np.clip(values, -limit, limit)
    if present is not None:
        limited[~present] = 0
    return limited


def _is_common(amount: Floats, left: Floats) -> bool:
    """Whether most curves differ in a pattern, by more than noise makes them in the leading one.

    Taking out any other pattern would take with it a part of what sets the observation apart.
    """
    noise = np.median(np.square(left).mean(axis=0)) * (1 + np.sqrt(left.shape[0] / left.shape[1])) ** 2
    return amount.size >= FEWEST_CURVES and bool(
        np.median(np.abs(amount - np.median(amount))) ** 2 > 1.5 * noise
    )


def _fitted(rows: Singles, amounts: Singles) -> Singles:
    """At each time, the multiple of `amounts` that fits the curves best."""
    products = np.einsum("tc,tc->t", rows, np.broadcast_to(amounts, rows.shape))
    return np.asarray((products / (np.einsum("tc,tc->t", amounts, amounts) + TINY))[:, None] * amounts)


def _unbounded(squares: Floats, curves: int) -> Floats:
    """A square over the mean square of all curves cannot pass their number. This is it as a normal one."""
    return np.asarray(-curves * np.log1p(-np.minimum(squares / curves, 1 - TINY)))


def _tones(detail: Detail) -> Iterator[Statistic]:
    """The highest power at one frequency, and in a band, against that of all curves there."""
    changes = np.clip(detail.changes, -SPIKE, SPIKE)
    if detail.pairs is not None:
        # A tone keeps its height through the usual gaps, and noise does not grow with unusual ones.
        coverage = np.maximum(detail.pairs.mean(axis=0), TINY)
        changes /= np.sqrt(coverage * np.maximum(coverage, np.median(coverage))).astype(np.float32)
    # Padding puts a frequency near any tone, which could otherwise lose over half of its power.
    spectrum = fft.rfft(changes, fft.next_fast_len(3 * len(changes) // 2, real=True), axis=0)[1:]
    power = np.square(spectrum.real) + np.square(spectrum.imag)
    usual = power.mean(axis=1, keepdims=True)
    # Each gap leaks a little into every frequency, which must not pass for a tone where there is little else.
    leak = 0 if detail.pairs is None else np.abs(np.diff(detail.pairs, axis=0)).sum(axis=0).max() / 2
    power /= usual + np.float32(leak + TINY)
    peaks = _unbounded(power.max(axis=0).astype(np.float64), power.shape[1])
    # Noise has exponential power at each frequency, which gives the law of the highest.
    log_chance = np.minimum(np.log(len(changes)) - peaks, 30)
    sigmas = np.where(
        log_chance < -30, -ndtri_exp(np.minimum(log_chance, -30)), ndtri_exp(-np.exp(log_chance))
    )
    yield Statistic("spectrum", "tone", np.maximum(sigmas, -3), False, normal=detail.pairs is None)
    if len(power) >= 4 * BAND:
        roots = np.cbrt(merged(power, 2 * BAND))
        above = roots - roots.mean(axis=1, keepdims=True)
        highest = (above / (above.std(axis=1, keepdims=True) + np.float32(0.01))).max(axis=0)
        yield largest("spectrum", "band", np.maximum(highest, 0).astype(np.float64) ** 2, None)


def _distribution(values: Singles, present: Flags | None) -> Iterator[Statistic]:
    """Skewness, and how near a curve comes to having two values, for which kurtosis is skewness² + 1."""
    counts = len(values) if present is None else np.maximum(present.sum(axis=0), 1)
    values -= (values.sum(axis=0) / counts).astype(np.float32)
    if present is not None:
        values *= present
    squares = np.square(values)
    second, third, fourth, absolute = (
        np.einsum("tc,tc->c", *factors).astype(np.float64) / counts
        for factors in ((values, values), (squares, values), (squares, squares), (squares, np.abs(values)))
    )
    flat = second < TINY
    second, absolute = np.maximum(second, TINY), np.maximum(absolute, TINY**1.5)
    skew = np.arctanh(np.where(flat, 0, 0.999 * np.clip(third / absolute, -1, 1)))
    yield Statistic("distribution", "skew", skew, two_sided=True, grain=0.01, normal=present is None)
    excess = np.where(flat, 1, np.maximum(fourth / second**2 - third**2 / second**3, 1))
    yield Statistic("distribution", "flatness", -np.log(excess), two_sided=False, grain=0.01)
