"""The approximate p-value that stands beside an inconclusive verdict."""

import numpy as np
import pytest
from scipy import stats

import validation


@pytest.mark.parametrize("observed", [1, 2])
def test_for_single_values_it_is_students_test_with_the_levels_share_of_alpha(observed):
    values = np.random.default_rng(1).normal(size=(10 + observed, 1))
    runs, seen = values[observed:], values[:observed] + 6
    student = (seen.mean() - runs.mean()) / (runs.std(ddof=1) * np.sqrt(1 / observed + 1 / 10))
    card = validation.score(runs, seen)
    assert card.approximate.p_value == pytest.approx(2 * stats.t.sf(student, 9) / 0.6)
    assert card.verdict["0.01"] == "inconclusive"
    assert "approximate p-value, which is not the verdict" in card.statement


def test_metrics_are_joined_as_by_benjamini_and_hochbergs_smallest_adjusted_p_value():
    values = np.random.default_rng(2).normal(size=(4, 11, 1))
    runs, seen = dict(enumerate(values[:, 1:])), dict(enumerate(values[:, 0] + 4))
    alone = [validation.score(runs[name], seen[name]).approximate.p_value for name in runs]
    joined = validation.score(runs, seen).approximate.p_value
    assert joined == pytest.approx(stats.false_discovery_control(alone).min())


@pytest.mark.slow
def test_normal_runs_are_not_rejected_too_often():
    rng, trials = np.random.default_rng(3), 150
    draws = rng.normal(size=(trials, 11, 30)) + rng.normal(size=(trials, 11, 1))
    cards = (validation.score(curves[1:], curves[0], methods="exact", diagnose=False) for curves in draws)
    assert sum(card.approximate.p_value <= 0.05 for card in cards) <= stats.binom.isf(0.001, trials, 0.05)


def test_it_is_given_only_where_the_exact_test_falls_short_and_names_what_it_leaves_out():
    curves = np.random.default_rng(4).normal(size=(100, 30))
    assert validation.score(curves[1:], curves[0]).approximate is None
    card = validation.score({"x": curves[1:11], "on": np.ones((10, 30))}, {"x": curves[0], "on": np.ones(30)})
    assert "leaves out on" in card.approximate.assumes
