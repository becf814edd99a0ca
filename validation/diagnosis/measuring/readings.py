"""How one series differs from its runs, in terms that suit any series.

A feature of the observation is measured in sigmas of the same feature over the runs. The simplest account
goes first: a shift or an excursion is taken out before the rest is read as correlation or spread. These
readings explain a verdict that the exact test has already given; they are not tests themselves.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from validation.arrays import Floats
from validation.diagnosis.measuring.estimates import (
    BEYOND_DOUBT,
    CLEAR,
    NOTICED,
    Estimate,
    difference,
    in_sigmas,
    of_draws,
    ratio,
    row_means,
)
from validation.diagnosis.measuring.slow_noise import Parts, parts_of

Kind = Literal["level", "excursion", "correlation", "spread", "outliers", "slow"]

FEWEST_RUNS = 5
FEWEST_SAMPLES = 4
LAGS = (1, 4, 16)  # each stands for the band of lags up to the next
MOST_EDGES = 400
BURSTY = 1.5
NEIGHBOURS = 10  # samples on each side of an excursion
TINY = 1e-12
MATERIAL = 0.5  # slow noise over white, in sigmas
# The chance that an offset beside slow noise has the other sign: to be reported, and to be stated firmly.
SUGGESTED, ESTABLISHED = 0.1, 0.001


@dataclass(frozen=True)
class Reading:
    """One way in which the observation differs.

    The size of a spread or a slow part is a ratio, and that of a correlation is the change in the one between
    neighbouring samples. Any other is in the series' unit.
    """

    kind: Kind
    sigmas: float  # signed: positive for higher, more correlated, wider
    size: Estimate | None
    window: tuple[int, int] | None = None  # first and last sample, where it is confined to a part
    doubtful: bool = False  # the correlation beside it may be all that there is
    slow: Estimate | None = None  # of a correlation: the sigma of the slow noise that the runs lack
    offset: Estimate | None = None  # of a correlation: a shift that the slow noise could have made


def readable(curves: Floats) -> bool:
    """Whether enough runs share enough samples with the observation to measure features."""
    shared = ~np.isnan(curves[0]) & ((~np.isnan(curves[1:])).sum(axis=0) >= FEWEST_RUNS)
    return int(shared.sum()) >= FEWEST_SAMPLES


def read(curves: Floats, scale: Floats | None = None) -> list[Reading]:
    """What sets row 0 of `curves` apart from the other rows, which are runs.

    `scale` is each sample's own standard deviation where that is known; otherwise the runs' spread serves.
    """
    white_is_known = scale is not None
    departures, scale = _departures(curves, scale)
    errors = departures / scale
    if excursion := _excursion(errors, departures):
        first, last = excursion.window or (0, 0)
        rest = errors.copy()
        rest[:, first : last + 1] = np.nan
        varying = _without_level(rest, scale)
        correlated = _correlation(varying, rest)
        if correlated is None or correlated.sigmas < CLEAR:
            return [excursion, *_shift(rest, varying, scale), *_spread(varying, scale, correlated=False)]

    varying = _without_level(errors, scale)
    correlated = _correlation(varying, errors)
    shifts = list(_shift(errors, varying, scale))
    spreads = list(_spread(varying, scale, correlated=False))
    noisier = white_is_known and any(one.sigmas > 0 for one in spreads)
    if not noisier and (correlated is None or correlated.sigmas < 0):
        if correlated and correlated.sigmas <= -CLEAR:
            spreads = list(_spread(varying, scale, correlated=True))
        return [*filter(None, [correlated]), *shifts, *spreads]

    parts = parts_of(departures[0], scale[0])
    slow, white = _parts_of_runs(varying[1:], scale[1:])
    excess = of_draws(np.sqrt(np.maximum(parts.slow**2 - slow**2, 0)))
    # Where the white noise flickers, or the runs are few, the likelihood sees slow noise that a lag does not.
    is_slow = (parts.slow > max(slow, MATERIAL * np.nanmedian(scale[0]))) & (parts.tau > 1)
    if white_is_known and is_slow.mean() > 1 - ESTABLISHED and not any(one.window for one in spreads):
        correlated = correlated if correlated and correlated.sigmas > 0 else Reading("correlation", 0.0, None)
        correlated = replace(correlated, sigmas=max(correlated.sigmas, BEYOND_DOUBT))
    if correlated and correlated.sigmas > 0:
        correlated = replace(correlated, slow=excess if excess.low > 0 else None)
    if correlated is None or correlated.sigmas < CLEAR:
        feigned = white_is_known and bool(is_slow.mean() > 0.5)
        others = (replace(one, doubtful=feigned and one.kind != "outliers") for one in (*shifts, *spreads))
        return [*filter(None, [correlated]), *others]
    spreads = list(_spread(varying, scale, correlated=True, added=white_is_known))
    found = [one for spread in spreads if (one := _white_beside(spread, parts, white, varying))]
    for shift in shifts:
        size, chance = _offset_beside(shift, parts)
        outweighs = row_means(errors[:1] - varying[:1])[0] ** 2 > 9 * row_means(varying[:1] ** 2)[0]
        if chance < SUGGESTED or outweighs:
            found.insert(0, replace(shift, size=size, doubtful=chance > ESTABLISHED and not outweighs))
        else:
            correlated = replace(correlated, offset=size)
    return [correlated, *found]


def read_noise(curves: Floats) -> list[Reading]:
    """As `read`, of the noise alone, for a curve whose level and shapes are measured elsewhere."""
    departures, scale = _departures(curves, None)
    errors = departures / scale
    varying = _without_level(errors, scale)
    correlated = _correlation(varying, errors)
    clear = correlated is not None and abs(correlated.sigmas) >= CLEAR
    return [*filter(None, [correlated]), *_spread(varying, scale, correlated=clear)]


def _offset_beside(shift: Reading, parts: Parts) -> tuple[Estimate, float]:
    """A shift sized with allowance for slow noise, which moves the mean too; the chance of the other sign."""
    scatter = (shift.size.high - shift.size.low) / 3.92 if shift.size else 0.0  # the runs' own, as a sigma
    draws = parts.offset + scatter * np.random.default_rng(1).standard_normal(parts.offset.size)
    return of_draws(draws), float(min((draws > 0).mean(), (draws < 0).mean()))


def _white_beside(spread: Reading, parts: Parts, white: float, varying: Floats) -> Reading | None:
    """A change in white noise, if the fit has it too; in doubt if the slow noise's steps could feign it."""
    if spread.window or white < 0.3:  # the fit is of the whole record, and needs white noise to compare with
        return spread
    size = of_draws(parts.white / white)
    near, far = (row_means((varying[:1, lag:] - varying[:1, :-lag]) ** 2)[0] for lag in (1, 2))
    return None if size.low <= 1 <= size.high else replace(spread, size=size, doubtful=bool(far > 1.3 * near))


def _parts_of_runs(varying: Floats, scale: Floats) -> tuple[float, float]:
    """The sigma of what carries over between the runs' samples, and that of the rest over the scale."""
    weight = np.where(np.isnan(varying), np.nan, 1 / scale)
    carried, weights = (np.nansum(one[:, 1:] * one[:, :-1]) for one in (varying, weight))
    near, far = (variogram(varying, scale, lag) for lag in (1, 2))
    white = np.nanmean(np.fmin(near, 2 * near - far)) if weights else 0.0
    return float(np.sqrt(max(carried, 0) / (weights or 1))), float(np.sqrt(max(white, 0)))


def _shift(errors: Floats, varying: Floats, scale: Floats) -> Iterator[Reading]:
    """A change in level. An observation that is noisier than the runs gives its level less precisely."""
    weights = np.where(np.isnan(errors), np.nan, scale**-2.0)
    level = row_means(errors / scale) / row_means(weights)
    information = np.nansum(weights, axis=1)
    widening = max(1.0, _ratio(row_means(varying**2)) * np.sqrt(information[1:].mean() / information[0]))
    if abs(sigmas := in_sigmas(level, widening)) >= NOTICED:
        yield Reading("level", sigmas, difference(level, widening))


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


def _ratio(mean_squares: Floats) -> float:
    return float(np.sqrt((mean_squares[0] + TINY) / (row_means(mean_squares[None, 1:])[0] + TINY)))


def _without_level(errors: Floats, scale: Floats) -> Floats:
    """Errors less the better-fitting shift: one of constant size, or one in step with the scale."""
    options = []
    for shape in (1 / scale, np.ones_like(scale)):
        shape = np.where(np.isnan(errors), np.nan, shape)
        options.append(errors - shape * (row_means(errors * shape) / row_means(shape**2))[:, None])
    return min(options, key=lambda residual: float(np.nansum(residual[0] ** 2)))


def _lagged_products(errors: Floats, lag: int) -> Floats:
    """The mean product of a sample and those from `lag` to 4 `lag` - 1 before it (lag 1: the last alone)."""
    if lag == 1:
        return row_means(errors[:, 1:] * errors[:, :-1])
    sums = np.cumsum(np.nan_to_num(errors), axis=1)
    return row_means(errors[:, 4 * lag :] * (sums[:, 3 * lag : -lag] - sums[:, : -4 * lag])) / (3 * lag)


def _correlation(varying: Floats, errors: Floats) -> Reading | None:
    """A change in the part of the series that carries over from sample to sample."""
    squares = varying**2
    power = row_means(squares) + TINY
    # Noise that comes in bursts has few samples that count, so its correlation scatters more.
    widening = float(np.fmax(1.0, _ratio(_lagged_products(squares, 1) / power**2)))
    correlations, candidates = {}, [0.0]
    for lag in (lag for lag in LAGS if 6 * lag <= errors.shape[1]):
        products = _lagged_products(varying, lag)
        correlations[lag] = np.clip(products / power, -0.9999, 0.9999)
        shape = in_sigmas(np.arctanh(correlations[lag]), widening)
        if widening > BURSTY and lag == 1:  # but all its signs count alike
            filled = np.where(np.isnan(power)[:, None], 0, varying)  # a row may be empty
            signs = np.sign(varying - np.nanmedian(filled, axis=1, keepdims=True))
            shape = max(shape, in_sigmas(_lagged_products(signs, 1))) if shape > 0 else shape
        # More or less white noise changes the correlation but not the covariance.
        if in_sigmas(np.cbrt(products)) * np.sign(shape) > 0.5:
            candidates.append(shape)
    # The shortest clear lag decides: correlation there makes the longer lags scatter more than the runs' do.
    sigmas = next((shape for shape in candidates if abs(shape) >= BEYOND_DOUBT), max(candidates, key=abs))
    if abs(sigmas) < NOTICED:
        return None
    angles = np.arcsin(correlations[1])  # on this scale the scatter does not depend on the correlation
    size = None
    if in_sigmas(angles) * np.sign(sigmas) > 2:
        change = difference(angles, widening)
        usual = angles[0] - change.value
        size = change.through(lambda x: np.sin(np.clip(usual + x, -np.pi / 2, np.pi / 2)) - np.sin(usual))
    return Reading("correlation", sigmas, size, _confined(errors**2))


def variogram(varying: Floats, scale: Floats, lag: int) -> Floats:
    """Differences come before scaling, or a scale that flickers would turn slow noise into white."""
    raw, variance = varying * scale, scale**2
    return row_means((raw[:, lag:] - raw[:, :-lag]) ** 2 / (variance[:, lag:] + variance[:, :-lag]))


def _spread(varying: Floats, scale: Floats, *, correlated: bool, added: bool = False) -> Iterator[Reading]:
    """A change in the scatter; beside a change in correlation, only one that the white part shares.

    Where slow noise is `added` to white noise of a known scale, the white part alone decides.
    """
    squares = varying**2
    total = row_means(squares)
    near, far = (variogram(varying, scale, lag) for lag in (1, 2))
    overall, stepwise = in_sigmas(np.log(total + TINY)), in_sigmas(np.log(near + TINY))
    if correlated:
        white = 2 * near - far  # the variogram, carried back to lag zero
        signs = [stepwise, in_sigmas(white), *([] if added else [overall])]
        sigmas = min(signs, key=abs) if min(signs) * max(signs) > 0 else 0.0
        variances = np.maximum(white, 0)
    else:
        sigmas, variances = max((overall, total), (stepwise, near), key=lambda pair: abs(pair[0]))
    window = _confined(squares) if abs(sigmas) >= NOTICED else None
    if window:
        variances = row_means(squares[:, window[0] : window[1] + 1])
    # Heavy tails make a variance less precise, in step with the kurtosis less 1.
    widening = _ratio(np.maximum(row_means(squares**2) / (total + TINY) ** 2 - 1, 0))
    size = ratio(variances + TINY, 1.0 if window else max(1.0, widening)).through(np.sqrt)
    # Geary's ratio grows with the weight of the tails, whatever the spread.
    tails = in_sigmas(np.log((total + TINY) / (row_means(np.abs(varying)) ** 2 + TINY)))
    heavy = tails >= NOTICED and not window and not correlated
    if heavy:
        raw = varying * scale
        worst = int(np.nanargmax(np.abs(raw[0])))
        yield Reading("outliers", tails, difference(raw[:, worst] * np.sign(raw[0, worst])), (worst, worst))
    # Outliers move a mean square a little by themselves, and a steep drift leaves no white part to measure.
    explained = (heavy and 2 / 3 < size.value < 3 / 2) or (correlated and size.value < 0.05)
    if abs(sigmas) >= NOTICED and not explained:
        yield Reading("spread", sigmas, size, window)


def _confined(squares: Floats) -> tuple[int, int] | None:
    """The stretch that holds all of the observation's unusual power, if the rest is ordinary."""
    sizes = np.sqrt(squares)  # the squares themselves would single out the largest sample
    first, last = _strongest_window(sizes[0] - np.nanmean(sizes[1:]))
    inside, outside = squares[:, first : last + 1], np.delete(squares, np.s_[first : last + 1], axis=1)
    if not 4 <= inside.shape[1] < 0.6 * squares.shape[1]:
        return None
    within, beyond = np.log(row_means(inside) + TINY), np.log(row_means(outside) + TINY)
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
    baseline = np.nan_to_num(row_means(rest))[:, None]
    sums = np.cumsum(np.pad(np.nan_to_num(errors - baseline), ((0, 0), (1, 0))), axis=1)
    swings = np.abs(sums[:, width:] - sums[:, :-width])
    widening = max(1.0, _ratio(row_means((rest - baseline) ** 2)))
    # Where the noise is wider all around, a few samples of one sign are no excursion.
    reach = max(width, NEIGHBOURS)
    around = _ratio(row_means((rest - baseline)[:, max(first - reach, 0) : first + reach] ** 2))
    widening = around if around > 1.5 * widening else widening
    swings[0] /= widening
    sigmas = in_sigmas(np.log(swings.max(axis=1) + TINY)) - 1  # the width was chosen to suit the observation
    if sigmas < NOTICED or swings[0, first] <= swings[1:].max():
        return None
    own_offset = row_means(np.delete(departures, np.s_[first : last + 1], axis=1))
    size = difference(row_means(departures[:, first : last + 1]) - own_offset, widening)
    return Reading("excursion", float(np.copysign(sigmas, size.value)), size, (first, last))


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
