"""Missing samples as evidence."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from validation import Series, score

TIME = np.arange(100.0)


@pytest.fixture
def curves():
    return np.random.default_rng(1).normal(size=(100, TIME.size))


def test_a_gap_in_a_plain_series_is_tested_only_on_request_but_always_stated(curves):
    observed = np.where(TIME < 5, curves[0], np.nan)
    default, tested = (score(curves[1:], observed, gaps=rule) for rule in ("auto", "test"))
    assert (default.verdict["0.01"], tested.verdict["0.01"]) == ("consistent", "inconsistent")
    assert "95% of the simulated span unobserved" in default.statement
    assert [finding.cause for finding in tested.diagnosis] == ["gaps"]
    assert "lacks 95 of 100 samples" in tested.diagnosis[0].text


def test_rows_that_are_absent_count_but_a_slower_sampling_rate_does_not(curves):
    runs = Series(TIME, {"x": curves[1:]})
    short, slow = (Series(TIME[rows], {"x": curves[:1, rows]}) for rows in (np.s_[:50], np.s_[::2]))
    assert score(runs, short).unobserved == {"x": 0.5}
    assert score(runs, short, gaps="test").verdict["0.01"] == "inconsistent"
    card = score(runs, slow, gaps="test")
    assert (card.verdict["0.01"], card.unobserved) == ("consistent", {})


def test_one_stray_miss_does_not_reject(curves):
    assert score(curves[1:], np.where(TIME == 40, np.nan, curves[0]), gaps="test").p_value > 0.01


def test_an_observation_that_misses_nothing_refutes_runs_that_miss_much(curves):
    runs = np.where(np.random.default_rng(2).random((99, TIME.size)) < 0.4, np.nan, curves[1:])
    assert score(runs, curves[0], gaps="test").verdict["0.01"] == "inconsistent"
    assert score(runs, curves[0]).verdict["0.01"] == "consistent"


@pytest.mark.parametrize("rule", ["test", "ignore"])
@pytest.mark.slow
def test_curves_that_go_astray_and_are_lost_do_not_raise_false_alarms(rule):
    rng, trials, alarms = np.random.default_rng(3), 120, 0
    for _ in range(trials):
        astray = np.maximum(TIME - rng.uniform(10, 200, (20, 1)), 0)
        curves = np.where(astray > 15, np.nan, astray + rng.normal(size=astray.shape))
        alarms += score(curves[1:], curves[0], methods="exact", gaps=rule, diagnose=False).p_value <= 0.1
    assert alarms <= stats.binom.isf(0.001, trials, 0.1)


@pytest.mark.parametrize(
    ("lost", "cause"),
    [
        (("state", "covariance"), "tracker"),
        (("measurement", "measurement_sigma", "snr_db", "rcs_dbsm"), "detection"),
    ],
)
def test_in_tracks_a_loss_is_tested_by_default_and_named(make_tracks, lost, cause):
    runs, observed = make_tracks(runs=99, times=40), make_tracks(runs=1, times=40, seed=1)
    parts = {part: getattr(observed, part).copy() for part in (*lost, "innovation", "innovation_covariance")}
    for values in parts.values():
        values[:, 4:] = np.nan
    card = score(runs, replace(observed, **parts), methods="exact")
    assert (card.verdict["0.01"], [finding.cause for finding in card.diagnosis]) == ("inconsistent", [cause])
    ignored = score(runs, replace(observed, **parts), methods="exact", gaps="ignore")
    assert ignored.verdict["0.01"] == "consistent"
    assert "90% of the simulated span unobserved" in ignored.statement
