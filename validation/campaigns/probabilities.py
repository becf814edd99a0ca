"""Each event's cumulative probability: where its observed value lies among its simulated ones."""

import numpy as np

from validation.arrays import Floats, Integers


def ranks(simulated: Floats, observed: Floats) -> tuple[Integers, Integers, Integers]:
    """How many of each event's runs (..., runs) are below its observed value, tied with it, and not NaN."""
    value = observed[..., None]
    return (simulated < value).sum(axis=-1), (simulated == value).sum(axis=-1), (~np.isnan(simulated)).sum(-1)


def step_fraction(simulated: Floats, observed: Floats) -> Floats:
    """How far each observed value lies from the run below it towards the run above; 0 beyond the runs."""
    value = observed[..., None]
    under = np.where(simulated < value, simulated, -np.inf).max(axis=-1)
    over = np.where(simulated > value, simulated, np.inf).min(axis=-1)
    between = np.isfinite(under) & np.isfinite(over)
    fraction: Floats = np.divide(observed - under, over - under, out=np.zeros(observed.shape), where=between)
    return fraction


def interpolated(below: Integers, tied: Integers, n_runs: Integers, fraction: Floats) -> Floats:
    """Smith's probability (section 3.3): the runs' empirical distribution, joined up between its steps.

    It is 0 below all runs and 1 above them. A value tied with runs takes the mean of their steps.
    """
    return (below + np.where(tied > 0, (tied + 1) / 2, fraction)) / n_runs


def randomised(below: Integers, tied: Integers, n_runs: Integers, draws: Floats) -> Floats:
    """The observation's rank among the N + 1 values, spread over its share of (0, 1) by uniform `draws`.

    For a correct model this is exactly uniform, whatever N and the ties. It is never 0 or 1.
    """
    smallest_step = np.finfo(float).epsneg
    probability: Floats = (below + draws * (tied + 1)) / (n_runs + 1)
    return np.clip(probability, smallest_step, 1 - smallest_step)
