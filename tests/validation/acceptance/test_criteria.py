"""Criteria: their file, their outcomes, and the error of the truth."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import validation
from validation import Campaign, InputError, Scorecard
from validation.acceptance.criteria import MetricCriteria, as_criteria
from validation.acceptance.judging import judge
from validation.acceptance.shift import Shift
from validation.tracks.truth_error import TruthError

RUNS = np.random.default_rng(3).normal(size=(200, 100))  # a run's mean scatters by 0.1
SEEN = RUNS[0] - RUNS[0].mean()
SHIPPED = Path(__file__).parents[3] / "examples/case-study-criteria.toml"


def scored(observed, criteria, runs=RUNS[1:], **options):
    return validation.score({"x": runs}, {"x": observed}, criteria=criteria, methods="exact", **options)


@pytest.mark.parametrize(
    ("shift", "verdict", "acceptance"),
    [
        (0, "consistent", "met"),
        (0.6, "inconsistent", "met"),
        (0.9, "inconsistent", "undecided"),
        (1.5, "inconsistent", "not met"),
    ],
)
def test_the_acceptance_stands_beside_the_verdict(shift, verdict, acceptance, tmp_path):
    scored(SEEN + shift, {"X": {"level": 1.0, "spread_ratio": 1.4}}).save(tmp_path)
    stored = json.loads((tmp_path / "scorecard.json").read_text())
    assert (stored["verdict"]["0.01"], stored["acceptance"], stored["metrics"]["x"]["acceptance"]) == (
        verdict,
        acceptance,
        acceptance,
    )
    assert stored["metrics"]["x"]["size"]["level"]["value"] == pytest.approx(shift, abs=0.03)
    assert Scorecard.load(tmp_path).to_dict() == stored


def test_without_criteria_there_is_no_acceptance():
    stored = scored(SEEN, None).to_dict()
    assert (stored["acceptance"], stored["criteria"], stored["metrics"]["x"]["acceptance"]) == (None,) * 3


def test_at_the_edge_of_its_tolerance_one_curve_in_forty_is_met_and_fewer_fail_among_many_criteria():
    means = RUNS.mean(axis=1)
    shifts = [Shift.between(means[[n]] + 1, np.delete(means, n)) for n in range(200)]
    for count, failing in ((1, 5), (10, 1)):
        outcomes = [judge("x", "level", (-1, 1), one, n_criteria=count).acceptance for one in shifts]
        assert (outcomes.count("met"), outcomes.count("not met")) == (5, failing)


def test_undecided_says_what_would_settle_it():
    def remedy(value, n_runs):
        found = judge("x", "level", (-3, 3), Shift(np.array([value]), 1.0, n_runs), n_criteria=1)
        return found.settled_by, found.passes_needed

    assert remedy(0.9, 5) == ("runs", None)  # 1.96 fits where 2.78 sqrt(1.2) does not
    assert remedy(2.0, 10**6) == ("passes", 7)  # t(6) = 2.45 is the first below sqrt(m)
    assert remedy(2.8, 20)[0] == "both"
    assert remedy(2.999, 999) == ("neither", None)


def test_a_tolerance_may_have_two_ends_of_which_one_is_open():
    assert scored(SEEN - 5, {"x": {"level": [-np.inf, 1]}}).criteria.results[0].tolerance == (None, 1)
    assert [scored(SEEN + s, {"x": {"level": [-np.inf, 1]}}).acceptance for s in (-5, 5)] == [
        "met",
        "not met",
    ]


def test_what_was_not_observed_cannot_be_met():
    short = np.where(np.arange(100) < 50, SEEN, np.nan)
    assert "50% of the span" in scored(short, {"x": {"level": 9}}).criteria.results[0].obstacle
    assert scored(short, {"metrics": {"x": {"level": 9}}, "window": [0, 49]}).acceptance == "met"
    card = validation.score({"x": RUNS[1:], "y": RUNS[1:]}, {"x": SEEN}, criteria={"y": {"level": 9}})
    assert (card.acceptance, card.criteria.results[0].obstacle) == (
        "undecided",
        "it was not compared (only in the simulation)",
    )


def test_a_file_gives_the_terms_of_the_test(tmp_path):
    (path := tmp_path / "c.toml").write_text(
        '# Prüfung\nintended_use = "Tracking"\nprimary = ["x"]\nwindow = [10, inf]\n[metrics.x]\nlevel = 1\n',
        "utf-16",
    )
    card = scored(SEEN, path)
    assert (card.criteria.intended_use, card.primary, card.time[0]) == ("Tracking", ("x",), 10)
    assert card.provenance["criteria"]["file"] == "c.toml"
    with pytest.raises(InputError, match=r"c\.toml: fixes the window"):
        scored(SEEN, path, window=(20, None))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "sets no tolerance"),
        ("[metrics.x]\nlevel = 1,0", "not valid TOML.*line 2"),
        ("[metrics.x]\nlevl = 1", "metrics.x: has the unknown key 'levl'; did you mean 'level'"),
        ("[metrics.x]\nlevel = -1", r"metrics.x.level: is -1; give a number above 0"),
        ("[metrics.x]\nspread_ratio = 0.8", "give a number above 1"),
        ("[metrics.x]\nlevel = 1\nwindow = [0, 5]", "belongs at the top"),
        ("[x]\nlevel = 1", r"go under \[metrics.NAME\]"),
        ("[metrics.z]\nlevel = 1", "'z' is not among the metrics"),
        ("[metrics.x]\ncovariance_scale = 2", "only NEES and NIS"),
        ("[metrics.x]\nlevel = 1\n[truth_error]\nposition_bias_m = 1", "needs the runs as tracks"),
        ("format_version = 2", "upgrade"),
    ],
)
def test_bad_criteria_are_named_by_place(tmp_path, text, words):
    (path := tmp_path / "c.toml").write_text(text)
    with pytest.raises(InputError, match=rf"c\.toml.*{words}"):
        scored(SEEN, path)


def test_tolerances_are_in_the_metrics_unit_or_its_thousandths():
    runs = validation.Series(np.arange(100.0), {"x": RUNS[1:]}, {"x": "rad"})
    card = validation.score(runs, SEEN, criteria={"x": {"level": 500, "unit": "mrad"}})
    assert card.criteria.results[0].tolerance == (-0.5, 0.5)
    with pytest.raises(InputError, match="is in 'deg', but the metric is in 'rad'"):
        validation.score(runs, SEEN, criteria={"x": {"level": 1, "unit": "deg"}})


def test_a_metrics_truth_error_is_drawn_into_every_run():
    criteria = {"x": {"level": 9, "truth_white": 2.0, "truth_bias": 3.0}}
    card = scored(SEEN, criteria, runs=np.zeros((999, 100)))
    low, high = card.metrics["x"].size.level.interval
    assert (high - low) / 2 == pytest.approx(1.96 * 3, rel=0.1)
    assert card.metrics["x"].size.spread_ratio.value == pytest.approx(SEEN.std() / 2, rel=0.02)
    assert card.to_dict() == scored(SEEN, criteria, runs=np.zeros((999, 100))).to_dict()


def test_a_tracks_truth_error_reaches_every_error_metric_from_memory_and_from_a_file(make_tracks, tmp_path):
    runs, seen = make_tracks(runs=99, times=30), make_tracks(runs=1, times=30, seed=1)
    errors = TruthError(position_bias_m=50.0).drawn_into(runs).truth - runs.truth
    assert errors[..., :3].std() == pytest.approx(50, rel=0.15) and np.ptp(errors, axis=1).max() < 1e-6
    seen = replace(seen, truth=seen.truth + np.array([0, 0, 40, 0, 0, 0]))
    criteria = {"metrics": {"dz1": {"level": 500}}, "truth_error": {"position_bias_m": 50}}
    validation.write_tracks(tmp_path / "runs.h5", runs)
    cards = [
        validation.score(one, seen, criteria=criteria, metrics="dz1") for one in (runs, tmp_path / "runs.h5")
    ]
    assert cards[0].metrics["dz1"].size == cards[1].metrics["dz1"].size
    assert cards[0].p_value > 0.01 == validation.score(runs, seen, metrics="dz1").p_value


def test_a_campaign_judges_the_mean_over_its_scorecards(tmp_path):
    criteria, rng = {"x": {"level": 1.0}}, np.random.default_rng(4)
    cards = [scored(rng.normal(0.92, size=100), None, rng.normal(size=(39, 100))) for _ in range(16)]
    result = validation.campaign(cards, criteria=criteria)
    levels = [card.metrics["x"].size.level.value for card in cards]
    assert result.criteria.results[0].estimate.value == pytest.approx(np.mean(levels))
    assert np.ptp(result.criteria.results[0].estimate.interval) >= 2 * 2.13 * np.std(levels, ddof=1) / 4
    assert Campaign.load(result.save(tmp_path)).criteria == result.criteria
    with pytest.raises(InputError, match="another window"):
        validation.campaign(cards, criteria={"metrics": criteria, "window": [0, 9]})
    with pytest.raises(InputError, match="another truth error"):
        validation.campaign(cards, criteria={"x": {"level": 1, "truth_bias": 1}})


def test_a_campaign_of_values_is_judged_in_whatever_order_its_runs_are_listed():
    results = [
        validation.campaign(runs, SEEN + 0.5, criteria={"miss": {"level": 1, "spread_ratio": 1.5}})
        for runs in (RUNS[1:].T, np.sort(RUNS[1:].T))
    ]
    assert results[0].criteria == results[1].criteria and results[0].acceptance == "met"


def test_check_gives_the_status_of_the_criteria_and_a_report_is_optional(command, tmp_path):
    np.savez(tmp_path / "a.npz", time=np.arange(100), x=RUNS[1:], seen=SEEN + 0.6)
    (tmp_path / "c.toml").write_text("[metrics.x]\nlevel = 1")
    words = "score a.npz a.npz --observed-variables x=seen --criteria c.toml --check --no-report --out out"
    command("radar-validate", *words.split(), cwd=tmp_path, status=0)
    assert Scorecard.load(tmp_path / "out").verdict["0.01"] == "inconsistent"
    assert not list(tmp_path.glob("out/report.*"))


def test_the_shipped_criteria_are_read():
    assert as_criteria(SHIPPED).metrics["RCS"].tolerances["level"] == (-1, 1)


def test_a_file_of_version_1_opens_whole():
    criteria = as_criteria(Path(__file__).parents[2] / "formats/criteria_v1.toml")
    assert (criteria.assumptions, criteria.window) == (("No manoeuvres.",), (30, None))
    assert criteria.truth_error == TruthError(1.0, 2.0, 0.1, 0.2)
    assert criteria.metrics == {
        "RCS": MetricCriteria({"level": (-1, 2), "spread_ratio": (0.8, 1.25)}, "dBsm", 0.5, 0.25),
        "NEES": MetricCriteria({"covariance_scale": (0.5, 2)}),
    }


def test_a_reversed_heading_is_half_a_turn_off():
    card = scored((SEEN + 180) % 360, {"x": {"level": 45}}, RUNS[1:] % 360, angles=360)
    assert card.acceptance == "not met"
    assert abs(card.metrics["x"].size.level.value) == pytest.approx(180, abs=0.1)


def test_what_rounding_or_missing_runs_may_hide_is_not_met():
    stairs = np.arange(100.0) // 3
    assert (
        scored(stairs, {"x": {"level": 0.1}}, stairs + 0.4 + RUNS[1:] / 20, resolution=1).acceptance
        == "undecided"
    )
    half = np.where(np.arange(100) < 50, RUNS[1:], np.nan)
    assert "no run has a value at 50%" in scored(SEEN, {"x": {"level": 9}}, half).criteria.results[0].obstacle


def test_a_campaign_matches_names_in_any_case_and_warns_of_spreads_that_cancel():
    cards = [
        validation.score(
            {name: RUNS[40 * n + 1 : 40 * n + 40]}, {name: factor * RUNS[40 * n]}, methods="exact"
        )
        for n, (name, factor) in enumerate([("x", 2), ("X", 0.5), ("x", 2), ("X", 0.5)])
    ]
    result = validation.campaign(cards, criteria={"x": {"spread_ratio": 9}})
    assert result.criteria.results[0].estimate.value == pytest.approx(1, abs=0.15)
    assert any("differ among themselves" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("agreed", "warned"), [({"level": 0.2}, True), ({"level": 0.2, "unit": "mrad"}, False)]
)
def test_an_angles_tolerance_that_seems_meant_in_thousandths_is_warned_of(agreed, warned):
    values = np.random.default_rng(0).normal(0, 1e-3, (40, 30))
    runs, seen = (
        validation.Series(np.arange(30.0), {"dz2": part}, {"dz2": "rad"}) for part in (values[1:], values[:1])
    )
    card = validation.score(runs, seen, criteria={"dz2": agreed})
    assert any("0.2 is 200 mrad" in text for text in card.warnings) == warned
