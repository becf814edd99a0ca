"""The diagnosis of a radar, against the scenario keys that made the observation."""

import re
from dataclasses import replace

import numpy as np
import pytest

import validation
from radar_sim import load_scenario, simulate
from validation.pairing.pairing import pair
from validation.scoring.radar_laws import breaches

pytestmark = pytest.mark.slow

SHORT = {"pass.duration_s": 300}
BURN = {"target.manoeuvres": [{"start_s": 120, "duration_s": 30, "along_track_m_s2": 1}]}
SLOW = {"noise.v.correlated_sigma_msin": 1, "noise.v.correlated_tau_s": 20}
THRESHOLD, RCS, WEAKER = "radar.detection_threshold_db", "target.rcs_dbsm", 8000 * 10 ** (-4 / 40)


def series(radar, changes, runs=1, *, observed=True):
    scenario = load_scenario(radar, SHORT | changes)
    return validation.series_of(simulate(scenario, runs, observed=observed, engine="numba", workers=1))


@pytest.fixture(scope="module")
def ensembles():
    return {radar: series(radar, {}, 99, observed=False) for radar in ("matched", "dish")}


def card_of(simulated, observed, **options):
    return validation.score(simulated, observed, methods="exact", **options)


def firm(card):
    return {finding.cause: finding for finding in card.diagnosis if not finding.hedged}


def assert_sized(finding, truth):
    """Twice the 95% interval holds the truth whatever the seed, and is narrow enough to be of use."""
    low, high = finding.interval
    assert 2 * low - finding.size <= truth <= 2 * high - finding.size
    assert high - low < abs(truth) and "(95% interval " in finding.text


@pytest.mark.parametrize(
    ("radar", "changes", "sizes"),
    [
        ("dish", {THRESHOLD: 19}, {"detection": 6}),
        ("dish", {THRESHOLD: 9}, {"detection": -4}),
        ("matched", {THRESHOLD: 20}, {"detection": 20}),
        ("dish", {RCS: -6}, {"target_rcs": -6}),
        ("dish", {"radar.reference_range_km": WEAKER}, {"radar_sensitivity": -4}),
        ("dish", {RCS: 5, THRESHOLD: 18}, {"target_rcs": 5, "detection": 5}),
        ("dish", {"target.rcs_model": "swerling-0"}, {"target_rcs": None}),
        ("dish", {"radar.min_elevation_deg": 30}, {"detection": None}),
        ("dish", {RCS: -6, "tracker.process_noise_m2_s3": 0.1}, {"target_rcs": -6, "tracker": None}),
        ("matched", {RCS: 3} | BURN, {"target_rcs": 3, "unexplained": None}),
        ("matched", SLOW | BURN, {"correlated_noise": None, "unexplained": None}),
        ("matched", SLOW | {"noise.v.bias_msin": 4}, {"correlated_noise": None, "bias": 4e-3}),
        ("matched", {"noise.u.bias_msin": 1.5}, {"bias": 1.5e-3}),
        ("matched", {"noise.u.a_msin": 8, "noise.u.b_msin": 0.1}, {"noise_level": 2}),
    ],
)
@pytest.mark.filterwarnings("ignore:.*out of view")
def test_the_causes_and_no_others_are_stated_and_sized(ensembles, radar, changes, sizes):
    card = card_of(ensembles[radar], series(radar, changes))
    assert firm(card).keys() == sizes.keys()
    for cause in (cause for cause, size in sizes.items() if size):
        assert_sized(firm(card)[cause], sizes[cause])
    rejected = {name for name, metric in card.metrics.items() if metric.results["exact"].rejects(0.01)}
    assert rejected == {name for name, metric in card.metrics.items() if metric.reason}
    assert rejected <= {name for finding in card.diagnosis for name in finding.metrics}


def test_each_metric_is_put_down_to_its_own_cause(ensembles):
    card = card_of(ensembles["matched"], series("matched", {RCS: 3} | BURN))
    assert card.metrics["tp"].reason == "lower than the runs; follows from the target's RCS"
    assert card.metrics["pe"].reason == "higher than the runs; no named cause accounts for it"
    assert "pe" not in firm(card)["target_rcs"].metrics


@pytest.mark.parametrize(
    ("changes", "cause", "size"), [({THRESHOLD: 19}, "detection", 6), ({RCS: -6}, "target_rcs", -6)]
)
def test_a_log_that_gives_misses_no_row(ensembles, changes, cause, size):
    whole = series("dish", changes)
    rows = ~np.isnan(whole.metrics["SNR"][0])
    log = replace(
        whole, time=whole.time[rows], metrics={name: one[:, rows] for name, one in whole.metrics.items()}
    )
    found = firm(card_of(ensembles["dish"], log))
    assert list(found) == [cause]
    assert_sized(found[cause], size)


def test_without_snr_a_threshold_and_the_target_are_both_hedged(ensembles):
    card = card_of(ensembles["dish"], series("dish", {THRESHOLD: 19}), metrics=["RCS"])
    assert {(one.cause, one.hedged) for one in card.diagnosis} == {("target_rcs", True), ("detection", True)}


def test_white_and_slow_noise_are_told_apart_where_the_runs_have_both():
    runs = series("matched", SLOW, 99, observed=False)
    for changes, cause in (
        ({"noise.v.correlated_sigma_msin": 3}, "correlated_noise"),
        ({"noise.v.white_factor": 3}, "noise_level"),
    ):
        found = firm(card_of(runs, series("matched", SLOW | changes)))
        assert list(found) == [cause]
        assert_sized(found[cause], 3)


def test_a_steady_target_does_not_make_the_reported_noise_look_wrong():
    steady = {"target.rcs_model": "swerling-0"}
    card = card_of(series("matched", steady, 19, observed=False), series("matched", steady | {RCS: -3}))
    assert [(one.cause, one.size) for one in card.diagnosis if not one.hedged] == [
        ("target_rcs", pytest.approx(-3))
    ]


def test_three_passes_against_ten_runs():
    card = card_of(series("dish", {}, 10, observed=False), series("dish", {THRESHOLD: 19}, 3))
    assert list(firm(card)) == ["detection"]
    assert_sized(card.diagnosis[0], 6)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"pass.revisit_s": 2}, "2 times as far apart"),
        ({"target.elements.semi_major_axis_km": 8200}, "the target's range differs"),
    ],
)
def test_another_rate_or_range_is_not_blamed_on_the_radar(ensembles, changes, words):
    card = card_of(ensembles["matched"], series("matched", changes))
    assert not firm(card).keys() & {"tracker", "radar_sensitivity"}
    assert any(words in finding.text for finding in card.diagnosis)
    assert any("same pass?" in warning for warning in card.warnings) == ("range" in words)


def test_errors_without_their_sigmas_may_be_another_echo(ensembles):
    card = card_of(ensembles["matched"], series("matched", {RCS: 6}), metrics=["dz2"])
    assert [(one.hedged, "target_rcs" in one.alternatives) for one in card.diagnosis] == [(True, True)]


def test_a_bias_of_either_sign_in_turn_is_not_stated():
    up, down = (series("matched", {"noise.u.bias_msin": bias}, 4) for bias in (1, -1))
    mixed = {name: np.vstack([one[:2], down.metrics[name][2:]]) for name, one in up.metrics.items()}
    card = card_of(series("matched", {}, 30, observed=False), replace(up, metrics=mixed))
    assert "bias" not in firm(card) and "the other way in" in card.diagnosis[0].text


def test_an_extra_is_not_a_second_cause_beside_the_radars():
    lighter = load_scenario("reentry", {"observed.target.ballistic.ballistic_coefficient_kg_m2": 1000})
    card = card_of(simulate(lighter, 99, workers=1), simulate(lighter, observed=True))
    of_extra = [one for one in card.diagnosis if one.metrics == ("ballistic_coefficient_kg_m2",)]
    assert [one.hedged for one in of_extra] == [True] and card.diagnosis[0].cause == "unexplained"


def test_a_detector_without_a_sharp_threshold_is_not_taken_for_a_cause():
    soft = {"radar.false_alarm_probability": 1e-6, "radar.reference_range_km": 5000}
    weaker = soft | {"radar.reference_range_km": 5000 * 10 ** (-4 / 40)}
    runs, echo = series("matched", soft, 199, observed=False), ["SNR", "RCS", "sz1"]
    card = card_of(runs, series("matched", weaker), metrics=echo)
    assert [(one.cause, round(one.size, 3)) for one in firm(card).values()] == [("radar_sensitivity", -4)]


def test_another_path_is_named_first_but_not_one_that_the_runs_take_too(tmp_path):
    changes = {"pass.duration_s": 60, "tracker.name": "ekf", "target.aircraft.sigma.heading_deg": 8}
    scenario = load_scenario("aircraft", changes)
    validation.write_tracks(tmp_path / "runs.h5", runs := simulate(scenario, 99, workers=1))
    away = simulate(scenario.changed({"target.aircraft.heading_deg": 200}), observed=True)
    for simulated in (runs, tmp_path / "runs.h5"):
        assert "not where it was simulated" in card_of(simulated, away).diagnosis[0].text
        usual = card_of(simulated, simulate(scenario, observed=True))
        assert not any("same pass?" in warning for warning in usual.warnings)


def test_another_height_at_the_same_range_is_another_path():
    scenario = load_scenario("aircraft", {"pass.duration_s": 30, "tracker.name": "ekf"})
    faced = scenario.changed({"radar.boresight_azimuth_deg": 255, "radar.boresight_elevation_deg": 10})
    higher = simulate(faced.changed({"target.aircraft.height_m": 11000}), observed=True)
    card = card_of(simulate(faced, 99, workers=1), higher)
    (degrees,) = re.findall(r"direction .* by about (\S+) degrees", "\n".join(card.warnings))
    assert float(degrees) == pytest.approx(np.degrees(3 / 68), abs=0.2)  # 3 km up, 68 km away


@pytest.mark.parametrize("seed", range(4))
def test_slow_fading_is_named_and_its_mean_is_not_stated(seed):
    soft = {"radar.false_alarm_probability": 1e-6, "target.rcs_model": "swerling-1", "pass.duration_s": 150}
    faded = simulate(load_scenario("matched", soft | {"target.rcs_tau_s": 15}), observed=True, seed=seed)
    card = card_of(series("matched", soft, 99, observed=False), faded, metrics=["SNR", "RCS"])
    stated = [one.text for one in card.diagnosis if one.cause == "target_rcs" and not one.hedged]
    assert len(stated) == 1 and "more correlation" in stated[0]


def test_a_breach_of_the_radars_laws_is_seen_through_the_runs_scatter():
    varied = {"pass.duration_s": 200, "target.sigma.rcs_dbsm": 6}
    runs, usual = series("matched", varied, 99, observed=False), series("matched", varied)
    assert not list(breaches(pair(runs, usual)))
    faulty = {"SNR": usual.metrics["SNR"] - 3, "dz1": 2.5 * usual.metrics["dz1"]}
    loss, noise = breaches(pair(runs, replace(usual, metrics={**usual.metrics, **faulty})))
    assert "SNR is 3.0 dB below" in loss and "dz1 over sz1 is 2." in noise


def test_a_loss_behind_a_fading_target_is_rejected_or_warned_of():
    fading = {"pass.duration_s": 60, "target.rcs_tau_s": 30, "target.sigma.rcs_dbsm": 6}
    scenario = load_scenario(
        "aircraft", fading | {"observed.radar.reference_range_km": 220 * 10 ** (-3 / 40)}
    )
    card = card_of(simulate(scenario, 99, tracker="ekf"), simulate(scenario, observed=True, tracker="ekf"))
    assert card.verdict["0.01"] == "inconsistent" or "Do not rely" in card.warnings[-1]
