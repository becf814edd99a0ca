from itertools import combinations_with_replacement
from math import prod
from pathlib import Path

import numpy as np
import pytest
from scipy import linalg, stats

from radar_sim.scenario.loading import load_scenario, scenario_from
from radar_sim.simulation.monte_carlo import simulate
from radar_sim.studies.comparison.bench import compare
from radar_sim.trackers import Geometry, measure
from radar_sim.trackers.filters.imm import switching_matrix
from radar_sim.trackers.kit.checks import checked
from radar_sim.trackers.kit.sigma_points import cubature_rule
from radar_sim.trackers.plugins.registry import BUILT_IN, choose_tracker
from radar_sim.trackers.protocol import runs_of
from radar_sim.truth.passes import pass_of
from validation.scoring.steps import score
from validation.tracks.series import series_of
from validation.tracks.table_1 import FRONT_END, TABLE_1
from validation.tracks.tracks import unpack

EXAMPLES = Path(__file__).parents[3] / "examples"


def awkward(kind):
    """Uneven steps and a quarter of the detections missed; a dish's azimuth passes through north."""
    table = load_scenario("matched").to_dict(defaults=False)
    table["radar"]["detection_threshold_db"] = 24.0
    table["pass"] = {"start_utc": "2009-07-28T12:06:00Z", "duration_s": 230.0, "revisit_s": [2.0, 9.0, 4.5]}
    if kind == "dish":
        table["radar"] = {key: value for key, value in table["radar"].items() if "boresight" not in key}
        table["radar"] |= {"kind": "dish", "longitude_deg": -80.0}
        angle = {"a_mrad": 4.0, "b_mrad": 0.05}
        table["noise"] = {"range": table["noise"]["range"], "azimuth": angle, "elevation": angle}
    return scenario_from(table)


def gap_in_sigmas(tracks, reference):
    sigma = np.sqrt(np.diagonal(unpack(reference.covariance), axis1=-2, axis2=-1))
    np.testing.assert_array_equal(np.isnan(tracks.state), np.isnan(reference.state))
    return np.nanmax(np.abs(tracks.state - reference.state) / sigma)


@pytest.mark.parametrize("kind", ["phased_array", "dish"])
def test_built_in_filters_are_consistent_with_misses_and_uneven_steps(kind):
    scenario, runs = awkward(kind), 12
    measurement = simulate(scenario, 1).measurement[0]
    assert 0.1 < np.isnan(measurement[:, 0]).mean() < 0.7
    assert kind != "dish" or np.nanmax(measurement[:, 1]) - np.nanmin(measurement[:, 1]) > 5

    result = compare(scenario, list(BUILT_IN), runs, workers=1)
    low, high = stats.chi2.ppf([0.0005, 0.9995], 6 * runs) / runs
    for name, figures in result.trackers.items():
        assert figures.lost_tracks == 0
        assert figures.nees.value < high
        assert figures.nis.value == pytest.approx(3, abs=0.5)  # 4 sigmas for 400 innovations
        if name != "imm":  # which hedges against a manoeuvre that never comes
            assert figures.nees.value > low
            assert figures.position_rmse_m.value == pytest.approx(
                result.trackers["ekf"].position_rmse_m.value, rel=0.03
            )


@pytest.mark.parametrize("kind", ["phased_array", "dish"])
@pytest.mark.parametrize(
    ("other", "sigmas"),
    [
        (f"{EXAMPLES / 'stone_soup.py'}:StoneSoupEkf", 1e-3),  # our F is second order in the step
        (f"{EXAMPLES / 'fading_memory.py'}:FadingMemory,memory_s=inf", 1e-6),
        ("imm,manoeuvre_noise_m2_s3={q}", 1e-6),
    ],
    ids=["stone-soup", "endless-memory", "imm-of-equal-modes"],
)
@pytest.mark.filterwarnings("ignore:Tracker imm has two equal modes")
def test_the_ekf_agrees_with(kind, other, sigmas):
    if "stone" in other.rpartition(":")[2].lower():
        pytest.importorskip("stonesoup")
    density = 0.0 if "memory_s" in other else 0.01
    scenario = awkward(kind).changed({"tracker.process_noise_m2_s3": density})
    ours = simulate(scenario, 1, engine="filterpy")
    theirs = simulate(scenario, 1, tracker=other.replace("{q}", str(density)))
    assert gap_in_sigmas(theirs, ours) < sigmas
    for name in ("tp", "tv", "NIS"):
        np.testing.assert_allclose(
            *(series_of(t).metrics[name] for t in (theirs, ours)), rtol=sigmas, atol=sigmas
        )


def test_the_short_example_is_short_and_the_one_in_the_manual():
    lines = (EXAMPLES / "fading_memory.py").read_text().splitlines()
    assert len(lines) < 40
    assert "\n".join(lines[2:]) in (EXAMPLES.parent / "docs" / "tutorials" / "tracker.md").read_text(
        encoding="utf-8"
    )


@pytest.mark.parametrize("size", [6, 7])
def test_the_cubature_rule_has_a_gaussians_moments_to_the_fifth_degree(size):
    points, weights = cubature_rule(size).units, cubature_rule(size).weights
    for degree in range(6):
        for axes in combinations_with_replacement(range(size), degree):
            expected = prod(stats.norm.moment(axes.count(axis)) for axis in set(axes))
            assert weights @ points[:, axes].prod(axis=1) == pytest.approx(expected, abs=1e-12)


def test_mode_switching_is_the_exponential_of_its_rates():
    rates = np.array([[-1 / 100, 1 / 100], [1 / 20, -1 / 20]])
    np.testing.assert_allclose(switching_matrix(7.0, np.array([100.0, 20.0])), linalg.expm(7 * rates))


def test_the_ruv_filter_stays_consistent_in_the_contact_lens():
    assert compare("contact-lens", ["ekf"], 100, workers=1).trackers["ekf"].nees.value > 100
    # The harm is done in the first seconds of a track.
    start = load_scenario("contact-lens", {"pass.duration_s": 60})
    ruv = compare(start, ["ruv"], 40, settle_s=0, workers=1).trackers["ruv"]
    assert 3 < ruv.nees.value < 8
    assert ruv.position_rmse_m.ratio_to_bound < 1.25


def test_the_imm_follows_a_manoeuvre_better_than_either_of_its_modes():
    scenario = load_scenario("manoeuvre", {"pass.revisit_s": 5})
    result = compare(scenario, ["imm", "ekf", "ekf,process_noise_m2_s3=10"], 10, workers=1)
    assert [figures.lost_tracks for figures in result.trackers.values()] == [0, 10, 0]
    assert all(found["position_rmse_m"].interval[0] > 0 for found in result.differences.values())
    assert result.trackers["imm"].nees.value < 8


@pytest.mark.parametrize("name", BUILT_IN)
def test_a_wild_detection_costs_at_most_the_track(name):
    pass_ = pass_of(load_scenario("matched", {"pass.duration_s": 20}).simulated)
    measurement, sigma = measure(pass_.truth[:, :3], "phased_array"), np.tile([10, 1e-4, 1e-4], (20, 1))
    measurement[10] = [1e300, 5, -5]
    tracks = (
        choose_tracker(name, {})
        .build()
        .track_runs(pass_.time, measurement[None], sigma[None], pass_.geometry)
    )
    kept = checked(runs_of(tracks, 0), measurement)  # a breakdown is declared, never left as a bare NaN
    assert np.isfinite(kept.state[1:10]).all()


def test_the_ruv_filter_coasts_behind_the_face():
    pass_ = pass_of(load_scenario("matched", {"pass.revisit_s": 10}).simulated)
    face = Geometry.face(42.6, -71.5, 130.0, 215.0, 10.0)
    truth = face.from_ecef(pass_.geometry.to_ecef(pass_.truth))
    assert truth[-1, 2] < 0 < truth[20, 2]
    measurement, sigma = measure(truth[:, :3], "phased_array"), np.tile([1, 1e-6, 1e-6], (60, 1))
    measurement[20:] = np.nan
    track = choose_tracker("ruv", {}).build().track_runs(pass_.time, measurement[None], sigma[None], face)
    np.testing.assert_allclose(track.state[0, -1, :3], truth[-1, :3], atol=1.0)


@pytest.mark.slow
def test_a_tracker_mismatch_spares_the_front_end_and_is_diagnosed():
    scenario = load_scenario("mismatched-tracker", {"pass.revisit_s": 4})
    front_end = [metric.name for metric in TABLE_1 if metric.group == FRONT_END]
    seeds, blamed_front_end = range(6), 0
    for seed in seeds:
        card = score(
            simulate(scenario, 199, seed=seed, workers=1), simulate(scenario, seed=seed, observed=True)
        )
        found = card.to_dict()
        failed = {name for name, metric in found["metrics"].items() if metric["exact"]["p_adjusted"] <= 0.01}
        assert found["verdict"]["0.01"] == "inconsistent"
        assert failed >= {"tp", "tv", "sx1", "sx4"}
        assert found["diagnosis"][0]["cause"] == "tracker"
        blamed_front_end += bool(failed.intersection(front_end))
    assert blamed_front_end <= stats.binom.ppf(0.995, len(seeds), 0.01)


@pytest.mark.parametrize(
    ("name", "changes", "has_bound"),
    [
        ("aircraft", {}, False),
        (
            "aircraft",
            {
                "target.aircraft.legs": [{"duration_s": 60}],
                "tracker.name": "ekf",
                "tracker.motion": "constant-velocity",
            },
            True,
        ),
        ("reentry", {}, True),
        ("reentry", {"noise.range_rate.b_m_s": 2}, True),
        ("matched", {"noise.range_rate.b_m_s": 0.5, "pass.duration_s": 60, "tracker.name": "ukf"}, True),
    ],
)
@pytest.mark.slow
def test_a_targets_own_filter_is_consistent_and_reaches_the_bound(name, changes, has_bound):
    scenario, runs = load_scenario(name, changes), 200
    result = compare(scenario, [scenario.simulated.tracker.name], runs, workers=1)
    (figures,) = result.trackers.values()
    low, high = stats.chi2.ppf([0.0005, 0.9995], 6 * runs) / runs
    assert figures.lost_tracks == 0 and low < figures.nees.value < high
    assert figures.nis.value == pytest.approx(scenario.simulated.noise.width, abs=0.1)
    assert result.bound.applies == has_bound
    for rmse in (figures.position_rmse_m, figures.velocity_rmse_m_s) if has_bound else ():
        assert rmse.ratio_to_bound == pytest.approx(1, abs=0.1)
