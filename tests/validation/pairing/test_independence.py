"""Runs that are not independent runs."""

import numpy as np
import pytest

from validation import score


@pytest.fixture
def curves():
    return np.random.default_rng(1).normal(size=(100, 40))


def test_duplicates_do_not_count_as_runs(curves):
    card = score(np.tile(curves[1:11], (10, 1)) + 1e-13 * curves, curves[0] + 9)
    assert (card.n_runs, card.verdict["0.01"]) == (10, "inconclusive")
    assert any("duplicates" in warning and "10 of 100 runs remain" in warning for warning in card.warnings)


def test_duplicates_in_one_metric_alone_get_a_warning(curves):
    card = score({"x": np.tile(curves[1:34], (3, 1)), "y": curves[1:]}, dict.fromkeys("xy", curves[0]))
    assert card.n_runs == 99
    assert [warning[:34] for warning in card.warnings] == ["In x, earlier runs have duplicates"]


def test_one_pass_saved_in_three_ways_is_one_pass_but_three_stuck_sensors_are_three(curves):
    card = score(curves[1:11], [curves[0], curves[0].round(3), curves[0].astype(np.float32)])
    assert (card.n_observed, card.p_value) == (1, score(curves[1:11], curves[0].round(3)).p_value)
    assert score(curves[1:11], np.zeros((3, 40))).n_observed == 3


def test_flags_that_repeat_by_chance_are_kept(curves):
    flags = (curves > 2.5).astype(float)
    assert len(np.unique(flags[1:], axis=0)) < 50
    assert score(flags[1:], flags[0]).n_runs == 99


@pytest.mark.parametrize("in_order", [True, False])
def test_percentiles_are_recognised(curves, in_order):
    rng = np.random.default_rng(2)
    percentiles = np.percentile(rng.normal(size=(2000, 40)), np.arange(1, 100), axis=0)
    percentiles = np.vstack([percentiles, percentiles.mean(axis=0)])
    card = score(percentiles if in_order else rng.permutation(percentiles), curves[0])
    assert any("percentiles" in warning for warning in card.warnings)
    assert (card.verdict["0.1"] == "inconclusive") == in_order


def test_runs_that_differ_only_by_a_gain_are_runs(curves):
    ramps = np.exp(curves[:, :1]) * np.arange(1, 41)
    card = score(np.sort(ramps[1:], axis=0), ramps[0].round(2))
    assert (card.n_runs, card.verdict["0.01"]) == (99, "consistent")
    assert not any("percentiles" in warning for warning in card.warnings)
