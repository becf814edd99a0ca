"""Runs that are not independent runs."""

import numpy as np
import pytest

from validation import score


@pytest.fixture
def curves():
    return np.random.default_rng(1).normal(size=(100, 40))


def test_duplicates_do_not_count_as_runs(curves):
    card = score(np.tile(curves[1:11], (10, 1)), curves[0] + 9)
    assert (card.n_runs, card.verdict["0.01"]) == (10, "inconclusive")
    assert any("duplicates" in warning and "10 of 100 runs remain" in warning for warning in card.warnings)


def test_one_pass_given_three_times_is_one_pass(curves):
    card = score(curves[1:11], np.tile(curves[0], (3, 1)))
    assert (card.n_observed, card.p_value) == (1, score(curves[1:11], curves[0]).p_value)


def test_flags_that_repeat_by_chance_are_kept(curves):
    flags = (curves > 2.5).astype(float)
    assert len(np.unique(flags[1:], axis=0)) < 50
    assert score(flags[1:], flags[0]).n_runs == 99


@pytest.mark.parametrize("in_order", [True, False])
def test_percentiles_are_recognised(curves, in_order):
    rng = np.random.default_rng(2)
    percentiles = np.percentile(rng.normal(size=(2000, 40)), np.arange(1, 100), axis=0)
    card = score(percentiles if in_order else rng.permutation(percentiles), curves[0])
    assert any("percentiles" in warning for warning in card.warnings)
    assert (card.verdict["0.1"] == "inconclusive") == in_order


def test_runs_that_differ_only_by_a_gain_are_runs(curves):
    ramps = np.exp(curves[:, :1]) * np.arange(1, 41)
    card = score(ramps[1:], ramps[0])
    assert (card.verdict["0.01"], card.warnings) == ("consistent", ())
