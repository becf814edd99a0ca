"""Sizes and their intervals, against closed forms and SciPy."""

import numpy as np
import pytest
from scipy import stats

import validation
from validation.acceptance.sizes import Estimate, area_between, measure

RNG = np.random.default_rng(7)
COURSE = 100 * np.sin(np.arange(80) / 9)
RUNS = RNG.normal(size=(200, 80)).cumsum(axis=1) / 5 + COURSE


def test_the_levels_interval_inverts_the_rank_test():
    size = measure(RUNS[1:], COURSE[None] + 3)[0]
    means = np.sort(RUNS[1:].mean(axis=1))
    assert size.level.interval == pytest.approx(tuple(COURSE.mean() + 3 - means[[-5, 4]]))


def test_a_shift_is_covered_for_95_of_every_100_curves_whatever_their_correlation():
    steady = np.repeat(RNG.exponential(size=(200, 1)), 3, axis=1)
    intervals = (measure(np.delete(steady, n, axis=0), steady[[n]] + 3)[0].level.interval for n in range(200))
    assert sum(low <= 3 <= high for low, high in intervals) == 190


def test_few_runs_get_students_prediction_interval():
    runs, seen = RNG.normal(size=(10, 1)), np.array([[4.0]])
    expected = stats.t.interval(0.95, 9, 4 - runs.mean(), runs.std(ddof=1) * np.sqrt(1.1))
    assert measure(runs, seen)[0].level.interval == pytest.approx(expected)


def test_several_observed_runs_allow_for_their_own_scatter():
    seen = RUNS[:5] + 20 * RNG.normal(size=(5, 1))
    welch = stats.ttest_ind(seen.mean(axis=1), RUNS[5:].mean(axis=1), equal_var=False)
    assert measure(RUNS[5:], seen)[0].level.interval == pytest.approx(tuple(welch.confidence_interval()))


@pytest.mark.parametrize("trouble", ["none", "offsets", "lost tracks", "diverging runs", "a transient"])
def test_the_ratio_of_spreads(trouble):
    rng, time = np.random.default_rng(1), np.arange(400)
    curves = rng.normal(size=(100, 400)) * np.where(np.arange(100)[:, None], 1, 1.5)
    curves *= 1 + 99 * np.exp(-time / 5) if trouble == "a transient" else 1
    curves += 50 * rng.normal(size=(100, 1)) if trouble in ("offsets", "lost tracks") else 0
    for run in range(1, 100, 20):
        curves[run, 3 * run + 9 :] += {"lost tracks": np.nan, "diverging runs": 10.0**run**0.4}.get(
            trouble, 0
        )
    ratio = measure(curves[1:] + time, curves[:1] + time + 2)[0].spread_ratio
    assert ratio.value == pytest.approx(1.5, rel=3 / np.sqrt(800))


def test_slow_noise_that_the_runs_lack_widens_the_levels_interval():
    runs, slow = RNG.normal(size=(99, 400)), 3 * np.sin(np.arange(400) / 100)
    low, high = measure(runs[1:], runs[:1] + slow)[0].level.interval
    assert high - low > 5 * 2 * 1.96 / np.sqrt(400)


def test_a_curve_that_is_off_by_a_factor_is_not_taken_for_a_noisy_one():
    decay = 100 * np.exp(-np.arange(200) / 40)
    runs = decay + RNG.normal(size=(100, 200))
    low, high = measure(runs[1:], runs[:1] - 0.3 * decay)[0].level.interval
    assert high - low == pytest.approx(2 * 1.96 / np.sqrt(200), rel=0.4)


def test_times_at_which_no_flag_happened_to_fire_do_not_outweigh_the_rest():
    flags = (np.random.default_rng(5).random((100, 600)) < 0.01).astype(float)
    ratio = measure(flags[1:], flags[:1])[0].spread_ratio
    assert ratio.value == pytest.approx(flags[0].std() / np.sqrt(0.01 * 0.99), rel=0.1)


def test_the_area_is_the_first_wasserstein_distance():
    first, second = RNG.normal(size=333), RNG.exponential(size=50).round(1)
    assert area_between(first, second) == pytest.approx(stats.wasserstein_distance(first, second))
    assert measure(RUNS[1:], RUNS[:1] + 30)[0].area == pytest.approx(30 + RUNS[0].mean() - RUNS[1:].mean())


def test_nees_gives_the_factor_for_the_covariance():
    nees = np.random.default_rng(2).chisquare(6, size=(100, 300))
    card = validation.score({"NEES": nees[1:], "x": nees[1:]}, {"NEES": 2 * nees[0], "x": nees[0]})
    scale = card.metrics["NEES"].size.covariance_scale
    assert scale.value == pytest.approx(2 * nees[0].mean() / nees[1:].mean(), rel=1e-3)
    assert scale.interval[0] < 2 < scale.interval[1] and card.metrics["x"].size.covariance_scale is None


def test_what_the_data_cannot_give_is_left_empty():
    assert measure(np.ones((5, 9)), RNG.normal(size=(1, 9)))[0].spread_ratio == Estimate()
    assert measure(RUNS[:2], RUNS[2:3])[0].spread_ratio == Estimate()
    assert measure(RUNS[:1], RUNS[1:2])[0].level == Estimate()
