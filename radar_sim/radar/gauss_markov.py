"""Gauss-Markov processes of unit variance, stationary from the first sample and exact for uneven steps.

Each turns independent standard normal draws (runs, times) into one path for each run.
"""

import numpy as np
from scipy.special import gammainc

from validation.arrays import Floats


def first_order(time: Floats, tau_s: float, draws: Floats) -> Floats:
    """The process with autocorrelation exp(-d), where d is the lag over tau."""
    d = np.diff(time) / tau_s
    decay = np.exp(-d)
    path = draws.T.copy()
    path[1:] *= np.sqrt(-np.expm1(-2 * d))[:, None]
    for k in range(d.size):
        path[k + 1] += decay[k] * path[k]
    return path.T


def second_order(time: Floats, tau_s: float, draws: Floats, rate_draws: Floats) -> Floats:
    """The critically damped process, with autocorrelation (1 + d) exp(-d): smooth, as a servo's error is."""
    d = np.diff(time) / tau_s
    decay = np.exp(-d)
    # The value and tau times its rate have unit covariance, so a step adds I - F F'; this is its Cholesky
    # factor. The incomplete gamma function is 1 - (1 + 2d + 2d^2) exp(-2d) without the cancellation.
    added = gammainc(3, 2 * d)
    own = np.sqrt(added)
    shared = 2 * (d * decay) ** 2 / own
    rest = np.sqrt(added + 4 * d * decay**2 - shared**2)
    value, rate = draws.T.copy(), rate_draws.T.copy()
    rate[1:] = shared[:, None] * value[1:] + rest[:, None] * rate[1:]
    value[1:] *= own[:, None]
    for k in range(d.size):
        drift = d[k] * (value[k] + rate[k])
        value[k + 1] += decay[k] * (value[k] + drift)
        rate[k + 1] += decay[k] * (rate[k] - drift)
    return value.T
