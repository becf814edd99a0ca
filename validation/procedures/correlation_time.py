"""The correlation time tau of an ensemble (TR-1134, section 3), by three estimators that agree.

Each works on the runs' departures from the ensemble mean, in units of the ensemble's spread at that time:
otherwise the geometry of a pass would read as correlation. A run's own mean is kept, because removing it
biases tau low. None returns less than the sampling step, below which tau cannot be seen.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from validation.arrays import Flags, Floats, Singles
from validation.procedures.result import TauMethod
from validation.series.times import sampling_step

LONGEST_IN_DURATIONS = 100  # a random bias has no finite tau; report this many record lengths
MOST_CELLS = 1 << 16
CELLS_AT_ONCE = 1 << 21


def correlation_time(time: Floats, runs: Floats, method: TauMethod = "auto") -> float | None:
    """Estimate tau from runs (runs, times), in the unit of `time`; None if the runs never differ.

    "auto" takes the autocorrelation where the samples lie on an even grid, gaps allowed, and otherwise
    the Lomb-Scargle periodogram. NaN is left out.
    """
    departures, present = standardised_departures(runs)
    used = present.any(axis=0)
    if used.sum() < 2:
        return None
    if not used.all():
        time, departures, present = time[used], departures[:, used], present[:, used]
    time = time - time[0]
    step = sampling_step(time)
    if method == "auto":
        steps = np.diff(time) / step
        on_grid = np.abs(steps - np.maximum(np.round(steps), 1)).max() < 0.1
        method = "autocorrelation" if on_grid else "lomb-scargle"
    if method == "autocorrelation":
        tau = _decay_time(time, departures, present, step)
    else:
        spectrum = averaged_psd if method == "psd" else lomb_scargle
        frequency, power = spectrum(time, departures)
        tau = _roll_off_time(time, present, step, frequency, power / present.mean())
    return float(np.clip(tau, step, LONGEST_IN_DURATIONS * (time[-1] + step)))


def standardised_departures(runs: Floats) -> tuple[Singles, Flags]:
    """Departures with unit variance at each time, zero where unknown; and where they are known."""
    present = ~np.isnan(runs)
    complete = present.all()
    count = len(runs) if complete else np.maximum(present.sum(axis=0), 1)
    # Starting from one of the values makes the departures of a constant column exactly zero.
    departures = runs - (runs[0] if complete else np.fmax.reduce(runs, axis=0))
    if not complete:
        departures[~present] = 0.0
    departures -= departures.sum(axis=0) / count
    if not complete:
        departures[~present] = 0.0
    spread = np.sqrt(np.einsum("rt,rt->t", departures, departures) / count)
    varies = spread > 0
    scaled = np.empty(runs.shape, dtype=np.float32)
    np.multiply(departures, varies / np.where(varies, spread, 1.0), out=scaled, casting="same_kind")
    return scaled, present if varies.all() else present & varies


def averaged_psd(time: Floats, departures: Singles) -> tuple[Floats, Floats]:
    """Eq. 4: the mean periodogram of the runs, scaled so that unit white noise has power 1, by frequency."""
    cell = _cell(time, sampling_step(time))
    length = fft.next_fast_len(8 * (round(time[-1] / cell) + 1), real=True)
    return fft.rfftfreq(length, cell), _summed_power(time, departures, cell, length) / departures.size


def fourier_transform(runs: Singles | Floats, length: int) -> NDArray[np.complexfloating]:
    """Eq. 5, for a unit step: each run's transform, padded to `length` samples, at frequencies from 0."""
    return np.asarray(fft.rfft(runs, length, axis=1))


def summed_periodograms(runs: Singles | Floats, length: int) -> Floats:
    """Eq. 6, for a unit step and without its 1/T: the transform's squared size, summed over the runs."""
    parts = fourier_transform(runs, length).view(runs.dtype)
    return np.asarray(np.einsum("rf,rf->f", parts, parts).reshape(-1, 2).sum(axis=1))


def gauss_markov_psd(frequency: Floats, sigma: float, roll_off: float) -> Floats:
    """Eq. 7: the two-sided power spectral density of a first-order Gauss-Markov process."""
    return roll_off * sigma**2 / (np.pi * (frequency**2 + roll_off**2))


def lomb_scargle(time: Floats, departures: Singles) -> tuple[Floats, Floats]:
    """Lomb's least-squares periodogram averaged over the runs, scaled like `averaged_psd`."""
    highest = 1 / (2 * np.pi * sampling_step(time))
    frequency = np.geomspace(1 / (40 * time[-1]), highest, 240)
    phase = 2 * np.pi * time[:, None] * frequency
    phase -= np.arctan2(np.sin(2 * phase).sum(axis=0), np.cos(2 * phase).sum(axis=0)) / 2
    power = np.zeros(frequency.size)
    for wave in (np.cos(phase), np.sin(phase)):
        projections = departures @ wave.astype(np.float32)
        power += (projections**2).mean(axis=0) / (2 * (wave**2).sum(axis=0))
    return frequency, power


def _decay_time(time: Floats, departures: Singles, present: Flags, step: float) -> float:
    """The lag at which the autocorrelation first falls to 1/e."""
    neighbours = np.einsum("rt,rt->r", departures[:, 1:], departures[:, :-1]).sum()
    if (
        neighbours < 0.1 * np.count_nonzero(present[:, 1:] & present[:, :-1])
        and np.ptp(np.diff(time)) < step / 2
    ):
        return step  # plainly white, so the transform can be saved
    cell = _cell(time, step)
    pairs = _pair_counts(time, present, cell)
    known = pairs * len(present) > 0.5
    lag = np.flatnonzero(known) * cell
    products = _lag_products(time, departures, cell)[known] / len(present)
    correlation = np.concatenate([[1.0], products[1:] / pairs[known][1:]])
    below = np.flatnonzero(correlation < 1 / np.e)
    if not below.size:
        return float(lag[-1] / max(-np.log(correlation[-1]), 1e-9))
    after = below[0]
    decay = -np.log(np.maximum(correlation[after - 1 : after + 1], 1e-9))
    return float(np.interp(1.0, decay, lag[after - 1 : after + 1]))


def _roll_off_time(time: Floats, present: Flags, step: float, frequency: Floats, power: Floats) -> float:
    """The tau for which a Gauss-Markov process has the measured power below its roll-off, 1/(2 pi tau).

    Eq. 7 writes the roll-off as 1/tau, which holds in radians per second. The model's power is taken on the
    actual sample times, so that leakage from a short or gappy record does not bias the answer.
    """
    cell = _cell(time, step / 8)
    pairs = _pair_counts(time, present, cell)
    lag = np.flatnonzero(pairs > 1e-6)
    weight = np.where(lag == 0, 1, 2) * pairs[lag] / present.sum(axis=1).mean()
    slices = np.diff(frequency) * (power[1:] + power[:-1]) / 2
    cumulative = frequency[0] * power[0] + np.concatenate([[0.0], np.cumsum(slices)])
    taus = np.geomspace(step, 4 * (time[-1] + step), 80)
    roll_offs = 1 / (2 * np.pi * taus)
    in_taus = lag * cell / taus[:, None]
    model = roll_offs * ((np.exp(-in_taus) * np.sinc(in_taus / np.pi)) @ weight)
    surplus = np.interp(roll_offs, frequency, cumulative) / model - 1
    crossed = np.flatnonzero(surplus <= 0)
    if not crossed.size:
        return float(taus[-1])
    around = [crossed[0], max(crossed[0] - 1, 0)]
    return float(np.interp(0.0, surplus[around], taus[around]))


def _cell(time: Floats, wanted: float) -> float:
    """The width of an even grid's cells: as wanted, unless long gaps would make the grid enormous."""
    return max(wanted, float(time[-1]) / max(MOST_CELLS, 8 * time.size))


def _pair_counts(time: Floats, present: Flags, cell: float) -> Floats:
    """How many pairs of samples a run has at each lag, on average."""
    masks = present[:1] if present.all() else present
    return np.round(_lag_products(time, masks.astype(np.float64), cell)) / len(masks)


def _lag_products(time: Floats, runs: Singles | Floats, cell: float) -> Floats:
    """The sum over runs and times of x(t) x(t + lag), for lags of 0, 1, 2... cells."""
    cells = round(time[-1] / cell) + 1
    length = fft.next_fast_len(2 * cells, real=True)
    products: Floats = fft.irfft(_summed_power(time, runs, cell, length), length)[:cells]
    return products


def _summed_power(time: Floats, runs: Singles | Floats, cell: float, length: int) -> Floats:
    """`summed_periodograms` with each sample put in its nearest cell, a few runs at a time."""
    index, first = np.unique(np.round(time / cell).astype(np.intp), return_index=True)
    power = np.zeros(length // 2 + 1)
    batch = max(1, CELLS_AT_ONCE // length)
    for start in range(0, len(runs), batch):
        piece = runs[start : start + batch]
        if index.size < time.size or index[-1] >= time.size:
            gridded = np.zeros((len(piece), index[-1] + 1), dtype=runs.dtype)
            gridded[:, index] = np.add.reduceat(piece, first, axis=1)
            piece = gridded
        power += summed_periodograms(piece, length)
    return power
