"""The bandwidth of a Gaussian kernel density by unbiased cross-validation (UCV), for many samples at once."""

import numpy as np
from scipy import fft

from validation.arrays import Floats

NARROWEST = 0.1  # of the widest bandwidth, as in R's bw.ucv
BINS_PER_WIDEST = 64
REACH = 9 * BINS_PER_WIDEST  # pairs further apart add under 1e-8 each to the criterion
CANDIDATES = np.geomspace(NARROWEST, 1.0, 231)  # 1% apart


def widest_bandwidth(samples: Floats) -> Floats:
    """The oversmoothed bandwidth 1.144 sd n^(-1/5) of each row, ignoring NaN."""
    counts = (~np.isnan(samples)).sum(axis=1)
    widest: Floats = 1.144 * np.nanstd(samples, axis=1, ddof=1) * counts**-0.2
    return widest


def pair_counts(positions: Floats) -> Floats:
    """How many pairs in each row lie 0, 1, ... `REACH` bins apart, each value split between its two bins."""
    rows, columns = np.nonzero(~np.isnan(positions))
    share, bins = np.modf(positions[rows, columns])
    width = fft.next_fast_len(int(bins.max()) + REACH + 2, real=True)
    cells, size = rows * width + bins.astype(np.int64), len(positions) * width
    histogram = np.bincount(cells, 1 - share, size) + np.bincount(cells + 1, share, size)
    spectrum = fft.rfft(histogram.reshape(-1, width))
    pairs: Floats = fft.irfft(spectrum.real**2 + spectrum.imag**2, width)[:, : REACH + 1]
    # The autocorrelation also pairs each value with itself, and counts lag zero in both orders.
    split = np.bincount(rows, share * (1 - share))
    pairs[:, 0] = (pairs[:, 0] - np.bincount(rows) + 2 * split) / 2
    pairs[:, 1] -= split
    return pairs


def _pair_terms() -> Floats:
    kernel = np.exp(-0.25 * np.outer(np.arange(REACH + 1) / BINS_PER_WIDEST, 1 / CANDIDATES) ** 2)
    terms: Floats = kernel - np.sqrt(8) * kernel**2
    return np.where(np.abs(terms) > 1e-30, terms, 0.0)  # subnormal numbers would slow every product


PAIR_TERMS = _pair_terms()  # (lags, candidates)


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
    bandwidth: Floats = widest * CANDIDATES[criterion.argmin(axis=1)]
    return bandwidth
