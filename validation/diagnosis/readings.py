"""How one series differs from its runs, in terms that suit any series.

A feature of the observation is measured in sigmas of the same feature over the runs. The simplest account
goes first: a shift or an excursion is taken out before the rest is read as correlation or spread. These
readings explain a verdict that the exact test has already given; they are not tests themselves.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import ndtri, stdtr

from validation.arrays import Floats

Kind = Literal["level", "excursion", "correlation", "spread", "outliers"]

NOTICED = 3.0  # sigmas: enough to be offered when nothing is clear
CLEAR = 3.7
BEYOND_DOUBT = 5.0  # what a second finding needs, since dozens of features are looked at
LAGS = (1, 4, 16)  # each stands for the band of lags up to the next
MOST_EDGES = 400
TINY = 1e-12


@dataclass(frozen=True)
class Reading:
    """One way in which the observation differs. A size is in the series' unit, or a ratio of spreads."""

    kind: Kind
    sigmas: float  # signed: positive for higher, more correlated, wider
    size: float
    window: tuple[int, int] | None = None  # first and last sample, where it is confined to a part


def in_sigmas(feature: Floats) -> float:
    """How far the first entry is from the others, as a normal deviate that allows for their small number."""
    runs = feature[1:][np.isfinite(feature[1:])]
    if runs.size < 3 or not np.isfinite(feature[0]):
        return 0.0
    spread = max(float(runs.std(ddof=1)), 1e-7 * float(np.abs(feature[0])), 1e-9)
    student = (feature[0] - runs.mean()) / (spread * np.sqrt(1 + 1 / runs.size))
    tail = stdtr(runs.size - 1, -abs(student))
    return float(np.sign(student) * (-ndtri(tail) if tail > 0 else 38 + np.log(abs(student))))


def read(curves: Floats, scale: Floats | None = None) -> list[Reading]:
    """What sets row 0 of `curves` apart from the other rows, which are runs.

    `scale` is each sample's own standard deviation where that is known; otherwise the runs' spread serves.
    """
    departures, scale = _departures(curves, scale)
    errors = departures / scale
    varying = _without_level(errors, scale)
    width = _ratio(_mean(varying**2))
    level = _mean(errors / scale) / _mean(np.where(np.isnan(errors), np.nan, scale**-2.0))
    shift = Reading("level", in_sigmas(level) / max(1.0, width), float(level[0] - np.nanmean(level[1:])))

    found = []
    if excursion := _excursion(errors, departures):
        first, last = excursion.window or (0, 0)
        errors[0, first : last + 1] = np.nan
        remaining = _without_level(errors, scale)
        correlated = _correlation(remaining, errors, scale)
        if correlated is None or correlated.sigmas < CLEAR:
            return [excursion, *_spread(remaining, scale, correlated=False)]
        errors = departures / scale
    if correlated := _correlation(varying, errors, scale):
        found.append(correlated)
    # Slow noise moves the mean too, so beside it only a shift that outweighs it is one of its own.
    slow = correlated is not None and correlated.sigmas >= CLEAR
    outweighs = _mean(errors - varying)[0] ** 2 > 9 * _mean(varying**2)[0]
    if abs(shift.sigmas) >= NOTICED and (outweighs or not slow):
        found.append(shift)
    found.extend(
        _spread(varying, scale, correlated=correlated is not None and abs(correlated.sigmas) >= CLEAR)
    )
    return found


def _departures(curves: Floats, scale: Floats | None) -> tuple[Floats, Floats]:
    """Each curve less the mean of the runs, and its scale; a run is left out of its own mean and spread."""
    present = ~np.isnan(curves[1:])
    count = np.where(present.sum(axis=0) > 3, present.sum(axis=0), np.nan)
    departures = curves - np.nansum(curves[1:], axis=0) / count
    squares = np.nansum(departures[1:] ** 2, axis=0)
    if scale is None:
        variance = np.empty(curves.shape)
        variance[0] = squares / (count - 1)
        variance[1:] = (squares - departures[1:] ** 2 * count / (count - 1)) / (count - 2)
        floor = 1e-4 * np.mean(squares) / len(present) + (TINY * np.nanmax(np.abs(curves))) ** 2
        scale = np.sqrt(np.maximum(variance, max(floor, 1e-100)))
    departures[1:] *= count / (count - 1)
    return departures, scale


def _mean(values: Floats) -> Floats:
    """The mean of each row's known entries; NaN for a row with none."""
    count = (~np.isnan(values)).sum(axis=1)
    means: Floats = np.nansum(values, axis=1) / np.where(count > 0, count, np.nan)
    return means


def _ratio(mean_squares: Floats) -> float:
    return float(np.sqrt((mean_squares[0] + TINY) / (_mean(mean_squares[None, 1:])[0] + TINY)))


def _without_level(errors: Floats, scale: Floats) -> Floats:
    """Errors less the better-fitting shift: one of constant size, or one in step with the scale."""
    options = []
    for shape in (1 / scale, np.ones_like(scale)):
        shape = np.where(np.isnan(errors), np.nan, shape)
        options.append(errors - shape * (_mean(errors * shape) / _mean(shape**2))[:, None])
    return min(options, key=lambda residual: float(np.nansum(residual[0] ** 2)))


def _lagged_products(errors: Floats, lag: int) -> Floats:
    """The mean product of a sample and those from `lag` to 4 `lag` - 1 before it (lag 1: the last alone)."""
    if lag == 1:
        return _mean(errors[:, 1:] * errors[:, :-1])
    sums = np.cumsum(np.nan_to_num(errors), axis=1)
    return _mean(errors[:, 4 * lag :] * (sums[:, 3 * lag : -lag] - sums[:, : -4 * lag])) / (3 * lag)


def _correlation(varying: Floats, errors: Floats, scale: Floats) -> Reading | None:
    """A change in the part of the series that carries over from sample to sample, sized as its sigma."""
    power = _mean(varying**2) + TINY
    candidates = [0.0]
    for lag in (lag for lag in LAGS if 6 * lag <= errors.shape[1]):
        products = _lagged_products(varying, lag)
        shape = in_sigmas(np.arctanh(np.clip(products / power, -0.9999, 0.9999)))
        # More or less white noise changes the correlation but not the covariance.
        if in_sigmas(np.cbrt(products)) * np.sign(shape) > 0.5:
            candidates.append(shape)
    # The shortest clear lag decides: correlation there makes the longer lags scatter more than the runs' do.
    sigmas = next((shape for shape in candidates if abs(shape) >= BEYOND_DOUBT), max(candidates, key=abs))
    if abs(sigmas) < NOTICED:
        return None
    # Samples count by their precision, which the correlated part itself evens out: hence a second round.
    size = 0.0
    for _ in range(2):
        weight = np.where(np.isnan(errors), np.nan, 1 / np.hypot(scale, size))
        covariance = _lagged_products(errors * scale * weight, 1) / _lagged_products(weight, 1)
        size = float(np.sqrt(abs(covariance[0] - np.nanmean(covariance[1:]))))
    return Reading("correlation", sigmas, size, _confined(errors**2))


def _spread(varying: Floats, scale: Floats, *, correlated: bool) -> Iterator[Reading]:
    """A change in the scatter; beside a change in correlation, only one that the white part shares."""
    total = _mean(varying**2)
    # Differences come before scaling, or a scale that flickers would turn slow noise into white.
    raw, variance = varying * scale, scale**2
    near, far = (
        _mean((raw[:, k:] - raw[:, :-k]) ** 2 / (variance[:, k:] + variance[:, :-k])) for k in (1, 2)
    )
    overall, stepwise = in_sigmas(np.log(total + TINY)), in_sigmas(np.log(near + TINY))
    if correlated:
        white = 2 * near - far  # the variogram, carried back to lag zero
        sigmas = min(overall, stepwise, in_sigmas(white), key=abs) if overall * stepwise > 0 else 0.0
        size = _ratio(np.maximum(white, 0))
    else:
        sigmas, size = max((overall, _ratio(total)), (stepwise, _ratio(near)), key=lambda pair: abs(pair[0]))
    window = _confined(varying**2) if abs(sigmas) >= NOTICED else None
    if window:
        size = _ratio(_mean(varying[:, window[0] : window[1] + 1] ** 2))
    # Geary's ratio grows with the weight of the tails, whatever the spread.
    tails = in_sigmas(np.log((total + TINY) / (_mean(np.abs(varying)) ** 2 + TINY)))
    heavy = tails >= NOTICED and not window and not correlated
    if heavy:
        yield Reading("outliers", tails, float(np.nanmax(np.abs(raw[0]))))
    # Outliers move a mean square a little by themselves, and a steep drift leaves no white part to measure.
    explained = (heavy and 2 / 3 < size < 3 / 2) or (correlated and size < 0.05)
    if abs(sigmas) >= NOTICED and not explained:
        yield Reading("spread", sigmas, size, window)


def _confined(squares: Floats) -> tuple[int, int] | None:
    """The stretch that holds all of the observation's unusual power, if the rest is ordinary."""
    first, last = _strongest_window(squares[0] - np.nanmean(squares[1:]))
    inside, outside = squares[:, first : last + 1], np.delete(squares, np.s_[first : last + 1], axis=1)
    if not 4 <= inside.shape[1] < 0.6 * squares.shape[1]:
        return None
    within, beyond = np.log(_mean(inside) + TINY), np.log(_mean(outside) + TINY)
    negligible = within[0] - beyond[0] > np.log(100)  # as when an orbit fit spreads a lost lock over a pass
    ordinary = abs(in_sigmas(beyond)) < 2 or negligible
    return (first, last) if ordinary and abs(in_sigmas(within - beyond)) > CLEAR + 1 else None


def _excursion(errors: Floats, departures: Floats) -> Reading | None:
    """A stretch that stands off from the rest of the observation as no stretch of a run does."""
    samples = errors.shape[1]
    first, last = _strongest_window(errors[0])
    width = last + 1 - first
    rest = np.delete(errors, np.s_[first : last + 1], axis=1)
    if width > 0.7 * samples or np.isnan(rest[0]).all():
        return None
    baseline = np.nan_to_num(_mean(rest))[:, None]
    sums = np.cumsum(np.pad(np.nan_to_num(errors - baseline), ((0, 0), (1, 0))), axis=1)
    swings = np.abs(sums[:, width:] - sums[:, :-width])
    swings[0] /= max(1.0, _ratio(_mean((rest - baseline) ** 2)))
    sigmas = in_sigmas(np.log(swings.max(axis=1) + TINY)) - 1  # the width was chosen to suit the observation
    if sigmas < NOTICED or swings[0, first] <= swings[1:].max():
        return None
    size = float(np.nanmean(departures[0, first : last + 1]))
    size -= float(np.nanmean(np.delete(departures[0], np.s_[first : last + 1])))  # a run has its own offset
    return Reading("excursion", float(np.copysign(sigmas, size)), size, (first, last))


def _strongest_window(series: Floats) -> tuple[int, int]:
    """The first and last sample of the stretch whose sum is largest for the root of its length."""
    known = ~np.isnan(series)
    values = np.where(known, series, 0.0)
    peak = int(np.abs(values).argmax())
    around_peak = np.clip(np.arange(peak - 8, peak + 9), 0, series.size)
    edges = np.union1d(np.linspace(0, series.size, MOST_EDGES).round().astype(int), around_peak)
    sums, counts = (np.concatenate([[0], np.cumsum(x)])[edges] for x in (values, known))
    lengths = counts[None, :] - counts[:, None]
    strength = np.where(lengths > 0, (sums[None, :] - sums[:, None]) ** 2 / np.maximum(lengths, 1), -1.0)
    start, stop = np.unravel_index(strength.argmax(), strength.shape)
    return int(edges[start]), int(edges[stop]) - 1
