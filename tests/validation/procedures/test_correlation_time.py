"""TR-1134's Eqs. 4 to 7 as plain sums and integrals, and tau where the autocorrelation is known exactly."""

import numpy as np
import pytest
from scipy import integrate, signal

from validation.procedures.correlation_time import (
    averaged_psd,
    correlation_time,
    fourier_transform,
    gauss_markov_psd,
    lomb_scargle,
    standardised_departures,
    summed_periodograms,
)

RUNS = np.random.default_rng(0).normal(size=(3, 11))


def plain_transform(runs, time, frequency):
    return np.array([[np.sum(run * np.exp(2j * np.pi * f * time)) for f in frequency] for run in runs])


def with_exact_autocorrelation(time, tau):
    """Runs of mean zero whose sample covariance is proportional to exp(-lag / tau), with no scatter."""
    root = np.linalg.cholesky(np.exp(-np.abs(time[:, None] - time) / tau)).T
    return np.vstack([root, -root])


@pytest.mark.parametrize("length", [11, 16])
def test_equations_5_and_6_are_the_discrete_transform_and_its_squared_size(length):
    expected = plain_transform(RUNS, np.arange(11), np.arange(length // 2 + 1) / length)
    # The report's exponent has the opposite sign to the FFT's, which no power depends on.
    np.testing.assert_allclose(fourier_transform(RUNS, length).conj(), expected)
    np.testing.assert_allclose(summed_periodograms(RUNS, length), (np.abs(expected) ** 2).sum(axis=0))


@pytest.mark.parametrize("steps", [np.arange(11), np.r_[0:6, 9:14]])
def test_equation_4_is_the_mean_periodogram_up_to_the_nyquist_frequency(steps):
    time = 0.25 * steps
    frequency, power = averaged_psd(time, RUNS.astype(np.float32))
    assert (frequency[0], frequency[-1]) == pytest.approx((0, 2), abs=frequency[1])
    expected = (np.abs(plain_transform(RUNS, time, frequency)) ** 2).mean(axis=0) / 11
    np.testing.assert_allclose(power, expected, rtol=1e-4)


@pytest.mark.parametrize("frequency", [0, 0.001, 0.02])
def test_equation_7_is_the_transform_of_an_exponential_autocorrelation(frequency):
    sigma, tau = 250, 100
    half, _ = integrate.quad(
        lambda lag: sigma**2 * np.exp(-lag / tau), 0, 40 * tau, weight="cos", wvar=2 * np.pi * frequency
    )
    assert gauss_markov_psd(frequency, sigma, 1 / (2 * np.pi * tau)) == pytest.approx(2 * half)


def test_lomb_scargle_averages_over_the_runs():
    time = np.cumsum(np.random.default_rng(1).uniform(0.5, 2, 11))
    frequency, power = lomb_scargle(time, RUNS.astype(np.float32))
    expected = np.mean([signal.lombscargle(time, run, 2 * np.pi * frequency) for run in RUNS], axis=0)
    np.testing.assert_allclose(power, expected, rtol=1e-3)


@pytest.mark.parametrize("missing", [0, 0.3])
def test_departures_are_standard_scores_at_each_time(missing):
    rng = np.random.default_rng(2)
    runs = rng.normal(50, np.arange(1, 7), size=(12, 6))
    runs[rng.random(runs.shape) < missing] = np.nan
    departures, present = standardised_departures(runs)
    expected = (runs - np.nanmean(runs, axis=0)) / np.nanstd(runs, axis=0)
    np.testing.assert_allclose(departures, np.nan_to_num(expected), atol=1e-6)
    np.testing.assert_array_equal(present, ~np.isnan(runs))


@pytest.mark.parametrize("tau", [3.3, 17.0, 200.0])
@pytest.mark.parametrize("steps", [np.arange(40), np.r_[0:15, 22:40]])
def test_the_autocorrelation_gives_tau_exactly_even_beyond_the_record(steps, tau):
    time = 100 + 2.0 * steps
    assert correlation_time(time, with_exact_autocorrelation(time, tau)) == pytest.approx(tau, rel=1e-4)


@pytest.mark.parametrize("method", ["psd", "lomb-scargle"])
@pytest.mark.parametrize("tau", [5.0, 17.0])
def test_the_roll_off_gives_tau_closely_without_sampling_scatter(method, tau):
    time = 2.0 * np.arange(120)
    assert correlation_time(time, with_exact_autocorrelation(time, tau), method) == pytest.approx(
        tau, rel=0.03
    )
