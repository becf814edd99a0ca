"""Several observed runs of one scenario, scored together."""

from itertools import combinations
from math import comb

import numpy as np
import pytest
from scipy import stats

import validation
from validation.significance import runs_needed
from validation.verdict.splits import Splits

STEP = np.arange(60)


def test_each_group_in_turn_takes_each_rank_once():
    """This is the exactness of the permutation test."""
    curves = np.random.default_rng(1).standard_t(3, size=(2, 8, 40)).cumsum(axis=-1)
    p_values = [
        validation.score(
            dict(zip("ab", np.delete(curves, group, axis=1), strict=True)),
            dict(zip("ab", curves[:, group], strict=True)),
            diagnose=False,
        ).p_value
        for group in combinations(range(8), 3)
    ]
    assert np.sort(p_values) * comb(8, 3) == pytest.approx(np.arange(1, comb(8, 3) + 1))


@pytest.mark.slow
def test_a_sample_of_the_splits_gives_uniform_p_values():
    rng = np.random.default_rng(2)
    cards = [validation.score(*rng.normal(size=(2, 12, 6)), diagnose=False) for _ in range(30)]
    assert cards[0].n_splits == 10_000 < comb(24, 12)
    assert stats.kstest([card.p_value for card in cards], "uniform").pvalue > 0.001


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda x: x + 1, "level"),
        (lambda x: 2 * x, "spread"),
        (lambda x: x + 15 * (STEP == 20), "excursion"),
    ],
)
def test_ten_runs_and_three_passes_reach_alpha_and_get_a_diagnosis(change, cause):
    curves = np.random.default_rng(3).normal(size=(13, STEP.size))
    card = validation.score(curves[3:], change(curves[:3]))
    assert (card.n_runs, card.n_observed, card.n_splits, card.approximate) == (10, 3, comb(13, 3), None)
    assert (card.verdict["0.01"], card.diagnosis[0].cause) == ("inconsistent", cause)


def test_too_few_splits_are_inconclusive_and_the_published_procedures_are_said_to_be_left_out():
    curves = np.random.default_rng(4).normal(size=(12, STEP.size))
    card = validation.score(curves[2:], curves[:2] + 9, methods="lincoln")
    assert (card.p_value, card.verdict["0.01"]) == (1 / comb(12, 2), "inconclusive")
    assert "13 runs are needed" in card.statement
    assert list(card.metrics["value"].results) == ["exact"]
    assert any("only the exact test" in warning for warning in card.warnings)


def test_groups_of_one_size_tie_with_their_complement():
    assert Splits.of(4, 4, 0.01).p_smallest == 2 / comb(8, 4)


@pytest.mark.parametrize("observed", [2, 3, 4])
def test_the_plan_trades_runs_against_observed_runs(observed):
    needed = runs_needed(0.01, observed)
    curves = np.random.default_rng(5).normal(size=(observed + needed, STEP.size))
    enough, too_few = (curves[observed + spared :] for spared in (0, 1))
    assert validation.score(enough, curves[:observed] + 9).verdict["0.01"] == "inconsistent"
    assert validation.score(too_few, curves[:observed] + 9).verdict["0.01"] == "inconclusive"
    assert validation.plan().runs_by_observed[observed]["0.01"] == needed


@pytest.mark.slow
def test_gaps_in_the_runs_alone_do_not_set_complete_passes_apart():
    rng, trials, alarms = np.random.default_rng(7), 150, 0
    for _ in range(trials):
        curves = rng.normal(size=(13, STEP.size)).cumsum(axis=1)
        curves[3:][rng.random((10, STEP.size)) < 0.3] = np.nan
        alarms += validation.score(curves[3:], curves[:3], diagnose=False).p_value <= 0.05
    assert alarms <= stats.binom.isf(0.001, trials, 0.05)


def test_a_wild_pass_and_a_short_pass_are_named():
    curves = np.random.default_rng(8).normal(size=(13, STEP.size))
    curves[1] += 100
    curves[2, 30:] = np.nan
    warnings = " ".join(validation.score(curves[3:], curves[:3]).warnings)
    assert "observed run 1 lies over 10 sigma" in warnings
    assert "gaps in observed run 2" in warnings


@pytest.mark.parametrize("observed", [1, 3])
def test_a_campaign_of_cards_that_share_their_runs_points_to_scoring_them_together(observed):
    rng = np.random.default_rng(6)
    runs, passes = rng.normal(size=(10, STEP.size)), rng.normal(size=(5, observed, STEP.size))
    cards = [validation.score(runs, one, window=(start, None)) for start, one in enumerate(passes)]
    assert any("--observed-run all" in warning for warning in validation.campaign(cards).warnings)


def test_a_campaign_counts_no_pass_twice():
    rng = np.random.default_rng(9)
    passes = rng.normal(size=(5, STEP.size))
    groups = passes[:3], passes[1], passes[2:4], passes[4]
    pooled = validation.campaign([validation.score(rng.normal(size=(10, STEP.size)), one) for one in groups])
    assert any("Left out 2 events scoring the same observation" in warning for warning in pooled.warnings)
