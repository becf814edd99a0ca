"""Whitening white plus Gauss-Markov noise with a Kalman filter, in time linear in the samples."""

import math
from collections.abc import Callable

import numba
import numpy as np

from validation.arrays import Floats


def _whiten(step: Floats, order: int, white_share: float, columns: Floats) -> tuple[Floats, Floats]:
    """`columns` (samples, n) times the inverse Cholesky factor of the noise's covariance, and its diagonal.

    The noise has unit variance: `white_share` of it is white, the rest Gauss-Markov of that `order`. `step`
    is the time since the sample before, over tau; a negative one starts a new pass.
    """
    samples, width = columns.shape
    whitened, spread = np.empty((samples, width)), np.empty(samples)
    value, rate = np.zeros(width), np.zeros(width)
    # The filter's covariance less the stationary one; a step then only multiplies it by F on each side.
    p00 = p01 = p11 = 0.0
    slow = 1 - white_share
    for k in range(samples):
        decay = math.exp(-step[k]) if step[k] >= 0 else 0.0
        drift = step[k] * decay if order == 2 else 0.0
        f00, f01, f10, f11 = decay + drift, drift, -drift, decay - drift
        a, b = f00 * p00 + f01 * p01, f00 * p01 + f01 * p11
        p11 = (f10 * p00 + f11 * p01) * f10 + (f10 * p01 + f11 * p11) * f11
        p00, p01 = a * f00 + b * f01, a * f10 + b * f11
        variance = 1 + p00
        value_gain, rate_gain = (slow + p00) / variance, p01 / variance
        spread[k] = math.sqrt(variance)
        for j in range(width):
            predicted, predicted_rate = f00 * value[j] + f01 * rate[j], f10 * value[j] + f11 * rate[j]
            innovation = columns[k, j] - predicted
            whitened[k, j] = innovation / spread[k]
            value[j], rate[j] = predicted + value_gain * innovation, predicted_rate + rate_gain * innovation
        p11 -= rate_gain * p01
        p01 -= value_gain * p01
        p00 -= value_gain * (slow + p00)
    return whitened, spread


whiten: Callable[[Floats, int, float, Floats], tuple[Floats, Floats]]
try:
    whiten = numba.njit(cache=True)(_whiten)
except RuntimeError:  # a read-only install with no home folder has nowhere to cache
    whiten = numba.njit(_whiten)
