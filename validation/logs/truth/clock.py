"""The offset between a log's clock and its truth's, as the target's own motion shows it."""

from typing import NamedTuple

import numpy as np

from validation.arrays import Floats, Integers
from validation.logs.truth.trajectory import Trajectory
from validation.series.channels import Sensor
from validation.tracks.checks.motion import typical
from validation.tracks.coordinates import difference, measure

SIGNIFICANT = 5.0  # standard errors

_FEWEST = 10
_PROBES, _MOST_POINTS = 15, 50_000
_AS_GOOD = 12.0  # a rise in chi-square that leaving out three biases causes about once in 100 times
_NUDGE_S = 0.01


class Offset(NamedTuple):
    """What must be added to the truth's times."""

    seconds: float
    error_s: float
    may_be_bias: bool  # the pass cannot tell it from constant errors of the radar


def likely_offset(
    truth: Trajectory, time: Floats, seen: Floats, sensor: Sensor, *, biased: bool = False
) -> Offset | None:
    """The offset at which a track's range and angles (times, 3) best follow the truth, if it is not 0.

    Biases are fitted beside it if the radar is known to be `biased`, or if the errors show them.
    """
    known = ~np.isnan(seen).all(axis=1)
    time, seen = time[known], seen[known]
    if len(time) < _FEWEST:
        return None
    metres = np.array([1, *[np.nan_to_num(typical(seen[:, 0]), nan=1.0)] * 2])

    def errors(offset_s: float) -> Floats:
        return difference(seen, measure(truth.at(time - offset_s)[:, :3], sensor), sensor)

    def misfit(offset_s: float) -> float:
        sizes = np.sqrt(np.nansum((own := errors(offset_s) * metres) ** 2, axis=1))
        covered = ~np.isnan(own).all(axis=1)
        return typical(sizes[covered]) / covered.mean() if covered.sum() >= _FEWEST else np.inf

    # Each of a few samples is nearest the truth at some time, however far the clocks are apart.
    every = -(-len(truth.time) // _MOST_POINTS)
    path = measure(truth.states[::every, :3], sensor)
    guesses = [
        time[i]
        - truth.time[::every][np.nansum((difference(seen[i], path, sensor) * metres) ** 2, 1).argmin()]
        for i in np.linspace(0, len(time) - 1, _PROBES).astype(int)
    ]
    offset_s = min(guesses, key=misfit)
    if misfit(0.0) < 2 * misfit(offset_s):
        offset_s = 0.0
    for _ in range(4):
        now = errors(offset_s)
        if (fits := _regressions(now, (now - errors(offset_s + _NUDGE_S)) / _NUDGE_S)) is None:
            return None
        alone, beside_biases, cost = fits
        step_s, error_s = beside_biases if biased or cost >= _AS_GOOD else alone
        offset_s += step_s
    is_clear = abs(offset_s) > SIGNIFICANT * error_s and misfit(offset_s) < min(misfit(0.0), 0.1 * metres[1])
    return Offset(offset_s, error_s, bool(abs(offset_s) < 3 * beside_biases[1])) if is_clear else None


def sample_weight(residuals: Floats, count: Integers, *, most_memory: float) -> Floats:
    """What each of `count` residuals (times, ...) weighs in a fit: less, the more they are correlated."""
    variance = (residuals**2).sum(axis=0) / np.maximum(count, 1) + 1e-24
    memory = np.clip((residuals[1:] * residuals[:-1]).mean(axis=0) / variance, 0, most_memory)
    return np.asarray((1 - memory) / (1 + memory) / variance)


def _regressions(
    errors: Floats, rates: Floats
) -> tuple[tuple[float, float], tuple[float, float], float] | None:
    """The offset and its error alone and beside a bias in each channel, and the chi-square between them."""
    usable = ~np.isnan(errors + rates)
    pairs = [(e[u], r[u]) for e, r, u in zip(errors.T, rates.T, usable.T, strict=True) if u.sum() >= _FEWEST]
    weights = []
    for error, rate in pairs:
        design = np.column_stack([rate, np.ones_like(rate)])
        left = error - design @ np.linalg.lstsq(design, error)[0]
        weights.append(sample_weight(left, np.array(left.size), most_memory=0.99))
    fits, squares = [], []
    for centred in (False, True):
        parts = [(e - e.mean() * centred, r - r.mean() * centred) for e, r in pairs]
        ee, er, rr = (
            sum(w * (p[i] @ p[j]) for w, p in zip(weights, parts, strict=True))
            for i, j in ((0, 0), (0, 1), (1, 1))
        )
        if not rr > 0:
            return None
        fits.append((float(er / rr), float(rr**-0.5)))
        squares.append(float(ee - er**2 / rr))
    return fits[0], fits[1], squares[0] - squares[1]
