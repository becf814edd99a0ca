"""TR-1134's procedure against the report's own numbers, and tau against processes whose tau is known."""

from math import comb

import numpy as np
import pytest
from scipy import signal, stats

import validation
from validation.procedures import lincoln
from validation.procedures.correlation_time import correlation_time, lomb_scargle

TIME = np.arange(1024.0)


def gauss_markov(time, tau, runs, seed):
    """Drawn through the Cholesky factor of the covariance, which shares nothing with the product's code."""
    covariance = np.exp(-np.abs(time[:, None] - time) / tau)
    return np.random.default_rng(seed).normal(size=(runs, time.size)) @ np.linalg.cholesky(covariance).T


def result_of(simulated, observed, **options):
    return validation.score(simulated, observed, **options).metrics["value"].results["lincoln"]


@pytest.mark.parametrize(("samples", "runs"), [(1, 3), (4, 10), (25, 50)])
def test_equations_1_11_and_12_are_sums_of_binomial_terms(samples, runs):
    p = 2 / (runs + 1)
    terms = [comb(samples, k) * p**k * (1 - p) ** (samples - k) for k in range(samples + 1)]
    np.testing.assert_allclose(lincoln.binomial_probabilities(samples, p), terms)
    for count in range(samples):
        assert lincoln.cumulative_probability(count, samples, p) == pytest.approx(sum(terms[: count + 1]))
        np.testing.assert_allclose(lincoln.model_makers_risk(count, samples, runs), sum(terms[count + 1 :]))


def test_equation_2_gives_the_reports_percentages_and_is_averaged_over_times():
    assert [round(100 * lincoln.outside_probability(runs)) for runs in (10, 50)] == [18, 4]
    assert lincoln.outside_probability(np.array([3, 9])) == pytest.approx((2 / 4 + 2 / 10) / 2)


@pytest.mark.parametrize(
    ("tau", "samples"), [(256, 4), (100, 10), (1, 1024), (0.5, 1024), (5e3, 1), (None, 1)]
)
def test_equation_3_is_the_whole_taus_in_the_duration(tau, samples):
    assert lincoln.independent_samples(TIME, tau) == samples


def test_equation_8_counts_samples_strictly_beyond_either_bound():
    runs = np.tile([[-1.0], [0.0], [1.0]], 8)
    assert result_of(runs, np.array([-2, -1.5, -1, -1, 0, 1, 1, 3])).rho == 100 * 3 / 8


def test_equation_10_allows_a_risk_of_exactly_alpha():
    # More than two heads in four tosses of a coin has a chance of 5 in 16.
    assert [lincoln.threshold_count(4, 0.5, alpha) for alpha in (5 / 16, 5 / 16 - 1e-6)] == [2, 3]


def test_thresholds_are_those_of_the_report():
    assert [lincoln.threshold(4, runs, 0.01) for runs in (10, 50)] == [75, 25]
    assert [lincoln.threshold(100, 10, alpha) for alpha in (0.01, 0.05, 0.1)] == [28, 25, 23]


@pytest.mark.parametrize(("samples", "runs", "alpha"), [(1, 999, 0.01), (7, 10, 0.05), (600, 99, 0.001)])
def test_threshold_is_the_binomial_quantile(samples, runs, alpha):
    expected = 100 * stats.binom.isf(alpha, samples, 2 / (runs + 1)) / samples
    assert lincoln.threshold(samples, runs, alpha) == pytest.approx(expected)


@pytest.mark.parametrize(("outside", "rejected"), [(28, False), (29, True)])
def test_rho_must_exceed_the_threshold_and_a_tie_with_a_bound_is_inside(outside, rejected):
    runs = np.random.default_rng(1).normal(size=(10, 100))
    observed = runs.max(axis=0) + (np.arange(100) < outside)
    result = result_of(runs, observed)
    assert (result.rho, result.n_independent, result.rejects(0.01)) == (outside, 100, rejected)


def test_a_threshold_of_100_is_inconclusive():
    biases = np.arange(10.0)[:, None] + np.zeros(50)
    result = result_of(biases, np.full(50, 99.0))
    assert (result.rho, result.n_independent, result.gamma["0.01"]) == (100, 1, 100)
    assert result.rejects(0.01) is None


def test_missing_samples_are_not_inside():
    runs = np.random.default_rng(2).normal(size=(10, 100))
    assert result_of(runs, np.where(np.arange(100) < 40, 50.0, np.nan)).rho == 100


@pytest.mark.parametrize("method", ["autocorrelation", "psd", "lomb-scargle"])
@pytest.mark.parametrize("tau", [3, 20, 100])
def test_every_estimator_finds_tau(method, tau):
    assert correlation_time(TIME, gauss_markov(TIME, tau, 200, seed=tau), method) == pytest.approx(
        tau, rel=0.12
    )


@pytest.mark.parametrize("method", ["auto", "autocorrelation", "psd", "lomb-scargle"])
def test_tau_on_uneven_times(method):
    time = np.cumsum(np.random.default_rng(3).uniform(0.2, 3.0, 600))
    assert correlation_time(time, gauss_markov(time, 30, 200, seed=4), method) == pytest.approx(30, rel=0.15)


@pytest.mark.parametrize("method", ["autocorrelation", "psd"])
def test_tau_with_gaps_in_the_runs(method):
    runs = gauss_markov(TIME, 20, 200, seed=5)
    runs[np.random.default_rng(6).random(runs.shape) < 0.3] = np.nan
    assert correlation_time(TIME, runs, method) == pytest.approx(20, rel=0.15)


def test_the_geometry_of_a_pass_is_not_correlation():
    white = np.random.default_rng(7).normal(size=(10, 1024))
    assert correlation_time(TIME, 100 * np.sin(TIME / 300) + (1 + TIME) * white) == 1


def test_lomb_scargle_matches_scipy():
    time = np.cumsum(np.random.default_rng(8).uniform(0.5, 2, 200))
    run = np.random.default_rng(9).normal(size=(1, 200)).astype(np.float32)
    frequency, power = lomb_scargle(time, run)
    assert power == pytest.approx(signal.lombscargle(time, run[0], 2 * np.pi * frequency), rel=1e-3, abs=1e-5)


def test_a_long_gap_counts_for_one_sample():
    bursts = np.concatenate([np.arange(100.0), 10_000 + np.arange(100.0)])
    assert lincoln.independent_samples(bursts, 10.0) == 20
