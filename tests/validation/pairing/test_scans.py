"""Tracks whose scans are off the runs' clock."""

import numpy as np
import pytest

from validation import InputError, Tracks, score, series_of
from validation.pairing.pairing import pair

TIME = np.arange(1.0, 41)


def series(parts):
    return series_of(Tracks("dish", **parts))


@pytest.mark.parametrize("offset", [0.37, 0.5, 0.85, -0.6])
def test_scans_are_matched_from_the_first_on(flights, offset):
    observed = series(flights(1, TIME + offset + np.random.default_rng(0).normal(0, 0.03, 40), seed=1))
    pairing = pair(series(flights(99)), observed)
    assert pairing.time.tolist() == TIME.tolist()
    assert np.corrcoef(pairing.observed["dz1"][0], observed.metrics["dz1"][0])[0, 1] > 0.95


def test_jitter_is_no_evidence_where_the_runs_covariances_tie_but_another_tuning_is(flights):
    runs, observed = (
        series(flights(99)),
        flights(1, TIME + 0.4 + np.random.default_rng(0).normal(0, 0.02, 40), 1),
    )
    options = {"metrics": ["tp", "tv", "sx1"], "methods": "exact", "diagnose": False}
    assert score(runs, series(observed), **options).p_value > 0.1
    observed["covariance"] = observed["covariance"] * 1.3**2
    assert score(runs, series(observed), **options).p_value == 0.01


def test_another_rate_is_refused_and_a_late_start_is_told(flights):
    runs = series(flights(5))
    with pytest.raises(InputError, match="grids do not match"):
        pair(runs, series(flights(1, TIME * 0.87)))
    assert any("--time-offset=-3" in text for text in pair(runs, series(flights(1, TIME + 3))).warnings)


def test_a_gap_in_the_truth_is_not_the_radars(flights):
    runs, observed = series(flights(20)), flights(1, seed=1)
    observed["truth"][0, 10:25] = np.nan
    assert pair(runs, series(observed)).gaps == ()
    observed["measurement"][0, 30:] = np.nan
    assert pair(runs, series(observed)).gaps[0].missing[0].sum() == 10


def test_jitter_breaks_no_rule_that_runs_of_different_covariances_keep(flights):
    """Each curve's covariance is scaled as a whole, so the runs differ widely and keep exact ratios."""
    scales, p_values = np.random.default_rng(0).lognormal(0, 0.5, 104)[:, None, None, None], []
    runs = flights(99)
    runs = series(runs | {"covariance": runs["covariance"] * scales[:99]})
    for seed in range(5):
        observed = flights(1, TIME + np.random.default_rng(seed).normal(0, 0.005, 40), seed + 1)
        observed = series(observed | {"covariance": observed["covariance"] * scales[99 + seed]})
        p_values.append(score(runs, observed, metrics=["tp", "tv"], methods="exact", diagnose=False).p_value)
    assert np.median(p_values) > 0.1


def test_a_steady_echo_between_misses_ties_with_the_runs():
    def echoes(time, runs, seed):
        snr_db = np.where(
            np.random.default_rng(seed).random((runs, 40)) < 0.8, 60 - 20 * np.log(50 + time), np.nan
        )
        return series_of(Tracks("dish", time, snr_db=snr_db))

    runs = echoes(TIME, 99, 0)
    pairing = pair(runs, echoes(TIME + 0.5, 1, 1))
    assert np.nanmax(np.abs(pairing.observed["SNR"] - pairing.simulated["SNR"])) == 0


def test_a_lag_leaves_snr_and_cross_section_as_closely_tied_as_in_the_runs():
    def echoes(time, runs, seed):
        rcs_dbsm = np.random.default_rng(seed).normal(0, 0.3, (runs, 40))
        return Tracks("dish", time, snr_db=rcs_dbsm - 0.1 * time, rcs_dbsm=rcs_dbsm)

    options = {"methods": "exact", "diagnose": False}
    p_values = [score(echoes(TIME, 99, 0), echoes(TIME + 0.45, 1, n), **options).p_value for n in range(1, 8)]
    assert np.median(p_values) > 0.1
