"""The step-down p-values against closed testing, and borrowed scores by hand."""

from itertools import combinations
from types import SimpleNamespace

import numpy as np
import pytest

from validation.verdict.step_down import ExactResult, step_down


def scored(scores, runs=None):
    """A metric's scores, the observation's first, and the runs that the others belong to."""
    rival_index = np.arange(len(scores) - 1) if runs is None else np.array(runs)
    return SimpleNamespace(scores=np.array(scores, float), rival_index=rival_index)


def p_of_the_maximum(rows):
    highest = np.max(rows, axis=0)
    return np.mean(highest >= highest[0])


@pytest.mark.parametrize("decimals", [0, 6])
@pytest.mark.parametrize("seed", range(4))
def test_an_adjusted_p_value_is_the_largest_of_any_set_of_metrics_that_holds_it(seed, decimals):
    scores = np.random.default_rng(seed).normal(0, 2, size=(5, 30))
    scores[:, 0] = 2 + scores[:, 0] / 2
    scores = scores.round(decimals)
    outcome = step_down({str(i): scored(row) for i, row in enumerate(scores)}, 29)
    sets = [list(chosen) for size in range(1, 6) for chosen in combinations(range(5), size)]
    for i, row in enumerate(scores):
        adjusted = max(p_of_the_maximum(scores[chosen]) for chosen in sets if i in chosen)
        assert outcome.metrics[str(i)] == ExactResult(p_of_the_maximum([row]), adjusted, 1 / 30)
    assert outcome.p_value == outcome.p_without_imputation == p_of_the_maximum(scores)


def test_a_score_that_differs_only_by_rounding_is_a_tie():
    outcome = step_down({"a": scored([3, 3 - 1e-12, 3 + 1e-12, 3.001, 2.999])}, 4)
    assert (outcome.runs_more_extreme, outcome.runs_as_extreme) == (1, 2)
    assert outcome.metrics["a"] == ExactResult(4 / 5, 4 / 5, 1 / 5)


@pytest.mark.parametrize(
    ("lacking", "borrowed"), [(1, [6]), (2, [6, 3]), (3, [6, 4, 2]), (12, [1, 2, 3, 4, 5, 6] * 2)]
)
@pytest.mark.parametrize("observed", range(1, 7))
def test_runs_that_lack_a_metric_borrow_scores_evenly_from_the_highest_down(observed, lacking, borrowed):
    own = [score for score in range(1, 7) if score != observed]
    outcome = step_down({"a": scored([observed, *own], range(lacking, lacking + 5))}, lacking + 5)
    assert outcome.runs_more_extreme == sum(score > observed for score in own + borrowed)
    assert outcome.runs_as_extreme == borrowed.count(observed)
    assert outcome.runs_by_imputation == sum(score >= observed for score in borrowed)
    assert outcome.metrics["a"].p_value == (7 - observed) / 6


@pytest.mark.parametrize(("own_score", "by_imputation"), [(4, 1), (5, 0), (6, 0)])
def test_a_run_that_rivals_the_observation_in_another_metric_needs_no_borrowed_score(
    own_score, by_imputation
):
    outcome = step_down({"a": scored([5, 1, 2], [0, 2]), "b": scored([0, 1, own_score, 1])}, 3)
    assert (outcome.p_value, outcome.p_without_imputation) == (2 / 4, (2 - by_imputation) / 4)


def test_a_metric_is_rejected_by_its_adjusted_p_value_if_it_has_enough_runs():
    result = ExactResult(p_value=0.02, p_adjusted=0.05, p_smallest=0.01)
    assert [result.rejects(alpha) for alpha in (0.009, 0.01, 0.049, 0.05)] == [None, False, False, True]
