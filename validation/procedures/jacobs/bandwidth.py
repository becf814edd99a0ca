"""The bandwidth of a Gaussian kernel density by unbiased cross-validation (UCV), for many samples at once."""

import numpy as np
from scipy import fft

from validation.arrays import Floats

NARROWEST = 0.1  # of the widest bandwidth, as in R's bw.ucv
BINS_PER_WIDEST = 40
REACH = 8 * BINS_PER_WIDEST  # pairs further apart add about 1e-7 each to the criterion
CANDIDATES = np.geomspace(NARROWEST, 1.0, 231)  # 1% apart


def widest_bandwidth(samples: Floats) -> Floats:
    """The oversmoothed bandwidth 1.144 sd n^(-1/5) of each row, ignoring NaN."""
    counts = (~np.isnan(samples)).sum(axis=1)
    widest: Floats = 1.144 * np.nanstd(samples, axis=1, ddof=1) * counts**-0.2
    return widest


def pair_counts(positions: Floats) -> Floats:
    """How many pairs in each row lie 0, 1, ... `REACH` bins apart, each value split between its two bins."""
    present = ~np.isnan(positions)
    positions = np.fmax(positions, 0.0)
    bins = positions.astype(np.int64)
    upper = positions - bins
    lower = present - upper
    width = fft.next_fast_len(int(bins.max()) + REACH + 2, real=True)
    cells, size = (bins + width * np.arange(len(bins))[:, None]).ravel(), len(bins) * width
    histogram = np.bincount(cells, lower.ravel(), size)
    np.add.at(histogram, cells + 1, upper.ravel())
    spectrum = fft.rfft(histogram.reshape(-1, width))
    spectrum *= spectrum.conj()
    pairs: Floats = fft.irfft(spectrum, width, overwrite_x=True)[:, : REACH + 1]
    # The autocorrelation also pairs each value with itself, and counts lag zero in both orders.
    split = np.vecdot(lower, upper)
    pairs[:, 0] = (pairs[:, 0] - present.sum(axis=1) + 2 * split) / 2
    pairs[:, 1] -= split
    return pairs


def _pair_terms() -> Floats:
    kernel = np.exp(-0.25 * np.outer(np.arange(REACH + 1) / BINS_PER_WIDEST, 1 / CANDIDATES) ** 2)
    terms: Floats = kernel - np.sqrt(8) * kernel**2
    return np.where(np.abs(terms) > 1e-30, terms, 0.0)  # subnormal numbers would slow every product


PAIR_TERMS = _pair_terms()  # (lags, candidates)


def golden_section(criterion: Floats) -> Floats:
    """The candidate at which a golden-section search of each row (samples, candidates) ends.

    R searches like this. It passes over the spurious minimum that UCV often has at the narrow end.
    """
    rows = np.arange(len(criterion))
    low, high = np.full(len(rows), NARROWEST), np.ones(len(rows))
    for _ in range(6):
        step = (high - low) * (3 - np.sqrt(5)) / 2
        left, right = criterion[rows, np.searchsorted(CANDIDATES, [low + step, high - step])]
        low, high = np.where(left <= right, [low, high - step], [low + step, high])
    left_over = (low[:, None] <= CANDIDATES) & (high[:, None] >= CANDIDATES)
    best: Floats = CANDIDATES[np.where(left_over, criterion, np.inf).argmin(axis=1)]
    return best


def ucv_bandwidth(samples: Floats) -> Floats:
    """The bandwidth for each row (samples, values) that minimises R's UCV criterion over R's range.

    With d the distance between two of the n values, the criterion is proportional to

        (1/2 + 1/n sum over pairs [exp(-d^2 / 4 h^2) - sqrt(8) exp(-d^2 / 2 h^2)]) / h.

    NaN is ignored. Ties pull the criterion down without limit as h shrinks, so they end at the narrow end
    of the range. Every row needs two different values.
    """
    samples = samples - np.nanmin(samples, axis=1, keepdims=True)
    widest = widest_bandwidth(samples)
    counts = (~np.isnan(samples)).sum(axis=1, keepdims=True)
    pairs = pair_counts(samples * (BINS_PER_WIDEST / widest[:, None]))
    criterion = (0.5 + pairs @ PAIR_TERMS / counts) / CANDIDATES
    bandwidth: Floats = widest * golden_section(criterion)
    return bandwidth
