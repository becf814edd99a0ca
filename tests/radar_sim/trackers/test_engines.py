from dataclasses import replace

import numpy as np
import pytest

from radar_sim.scenario.loading import load_scenario
from radar_sim.simulation.monte_carlo import prepare, simulate
from radar_sim.trackers.engines import choose_engine, track
from radar_sim.trackers.plugins.registry import choose_tracker
from validation.errors import InputError
from validation.tracks.tracks import unpack

SHORT = {"pass.duration_s": 60}
BURN = [{"start_s": 10, "duration_s": 20, "along_track_m_s2": 1}]


def squared_distance(error, packed):
    return (error * np.linalg.solve(unpack(packed), error[..., None])[..., 0]).sum(axis=-1)


def assert_engines_agree(fast, plain):
    for mean, covariance in (("state", "covariance"), ("innovation", "innovation_covariance")):
        matrices = unpack(plain.parts[covariance])
        sigma = np.sqrt(np.diagonal(matrices, axis1=-2, axis2=-1))
        for name in (mean, covariance):
            np.testing.assert_array_equal(np.isnan(fast.parts[name]), np.isnan(plain.parts[name]))
        assert np.nanmax(np.abs(fast.parts[mean] - plain.parts[mean]) / sigma) < 1e-6
        gap = np.abs(unpack(fast.parts[covariance]) - matrices)
        assert np.nanmax(gap / sigma[..., :, None] / sigma[..., None, :]) < 1e-6


def assert_identical(first, second):
    for name, values in first.parts.items():
        np.testing.assert_array_equal(values, second.parts[name], err_msg=name)


@pytest.mark.parametrize(
    ("name", "changes", "runs"),
    [
        ("mismatched-environment", {}, 1),
        ("dish", {}, 1),
        ("matched", {**SHORT, "radar.detection_threshold_db": 20, "target.rcs_model": "swerling-1"}, 5),
        ("matched", {"pass.revisit_s": [1] * 30 + [165]}, 2),
        ("matched", {**SHORT, "target.manoeuvres": BURN, "tracker.process_noise_m2_s3": 2}, 2),
        ("matched", {**SHORT, "noise.range.a_m": 24, "noise.range.b_m": 1.7, "noise.u.a_msin": 8.5}, 2),
    ],
)
def test_the_engines_agree_to_a_millionth_of_a_sigma(name, changes, runs):
    scenario = load_scenario(name, changes)
    plain = simulate(scenario, runs, observed=True, engine="filterpy", workers=1)
    for engine in ("numba", "batch"):
        fast = simulate(scenario, runs, observed=True, engine=engine, workers=1)
        np.testing.assert_array_equal(fast.measurement, plain.measurement)
        assert_engines_agree(fast, plain)


@pytest.mark.parametrize("name", ["aircraft", "reentry"])
def test_the_reference_takes_every_motion_and_range_rate(name):
    scenario = load_scenario(name, {"pass.duration_s": 30, "pass.revisit_s": 1, "noise.range_rate.b_m_s": 1})
    assert_engines_agree(
        *(simulate(scenario, 2, tracker="ekf", engine=engine, workers=1) for engine in ("batch", "filterpy"))
    )


def test_both_engines_survive_bad_measurements_alike_and_keep_each_run_apart():
    simulation = prepare(load_scenario("matched", SHORT).simulated, 7)
    clean = simulation.run(range(7))
    measurement = clean.measurement.copy()
    measurement[0] = np.nan  # never detected
    measurement[1, 1:] = np.nan  # detected once
    measurement[2, 0, 1:] = 0.9  # no such direction
    measurement[3, 30, 2] = np.nan  # one channel missing
    measurement[4, 20, 0] = 1e300  # overflows the filter
    measurement[5, :58] = np.nan  # starts at the last sample
    fast, plain = (
        track(replace(clean, measurement=measurement), simulation.pass_.geometry, simulation.tracker, engine)
        for engine in ("numba", "filterpy")
    )
    for tracks in (fast, plain):
        tracked = ~np.isnan(tracks.state[..., 0])
        assert tracked[[0, 1, 2, 3, 5, 6]].sum(axis=1).tolist() == [0, 0, 58, 59, 1, 59]
        assert tracked[4, 1:20].all() and not tracked[4, 21:].any()
        assert np.isnan(tracks.innovation[3, 30]).all()
        for part in (tracks.state, tracks.covariance, tracks.innovation, tracks.innovation_covariance):
            part[4] = np.nan
    assert_engines_agree(fast, plain)


def test_a_run_is_the_same_to_the_bit_in_any_lane_piece_or_worker():
    coloured = {"noise.azimuth.correlated_sigma_mrad": 0.1, "noise.azimuth.correlated_tau_s": 9}
    scenario = load_scenario("dish", {**coloured, "noise.range.fading_db": 2})
    many = simulate(scenario, 203, seed=5, engine="numba", workers=2)
    assert_identical(many, simulate(scenario, 203, seed=5, engine="numba", workers=1))
    simulation = prepare(scenario.simulated, 1, seed=5, engine="numba")
    for runs in ([0], [202], [101, 3, 99], [7, 6, 5, 4, 3]):
        picked = {name: values[runs] for name, values in many.parts.items() if name != "truth"}
        assert_identical(replace(many, **picked), simulation.run(runs))


@pytest.mark.parametrize("name", ["matched", "dish"])
@pytest.mark.slow
def test_the_shipped_filter_is_consistent_through_the_whole_pass(name):
    tracks = simulate(name, 1000)
    started, updated = ~np.isnan(tracks.state[..., 0]), ~np.isnan(tracks.innovation[..., 0])
    nees = squared_distance((tracks.state - tracks.truth)[started], tracks.covariance[started])
    step = np.nonzero(started)[1]
    mean_nees = np.bincount(step, nees)[1:] / np.bincount(step)[1:]
    assert mean_nees.size == 599
    assert mean_nees.min() > 5 and mean_nees.max() < 7
    nis = squared_distance(tracks.innovation[updated], tracks.innovation_covariance[updated])
    assert nis.mean() == pytest.approx(3, abs=0.05)


def test_a_dish_tracks_through_north():
    tracks = simulate("dish", 20)
    azimuth = tracks.measurement[..., 1]
    assert 0 <= np.nanmin(azimuth) < 0.01 and 2 * np.pi - 0.01 < np.nanmax(azimuth) < 2 * np.pi
    assert np.nanmax(np.abs(tracks.innovation[..., 1])) < 0.01


def test_auto_picks_the_quicker_engine_and_numba_refuses_other_trackers():
    ekf, ukf = choose_tracker("ekf", {}), choose_tracker("ukf", {})
    assert choose_engine("auto", ekf, 600) == "filterpy"
    assert choose_engine("auto", ukf, 600) == choose_engine("filterpy", ukf, 600) == "batch"
    assert choose_engine("auto", ekf, 6000) == "numba"
    with pytest.raises(InputError, match="only the built-in ekf, not ukf"):
        choose_engine("numba", ukf, 600)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"runs": 0}, "number of runs"),
        ({"runs": 2.5}, "number of runs"),
        ({"runs": 10**9}, "simulate_to_file"),
        ({"seed": -1}, "seed"),
        ({"engine": "cuda"}, "no engine"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(InputError, match=message):
        simulate("matched", **arguments)


def test_the_kernel_is_never_run_uncompiled(monkeypatch):
    monkeypatch.setattr("numba.config.DISABLE_JIT", 1)
    ekf = choose_tracker("ekf", {})
    assert choose_engine("auto", ekf, 10**6) == "filterpy"
    with pytest.raises(InputError, match="NUMBA_DISABLE_JIT"):
        choose_engine("numba", ekf, 10**6)


def test_a_filter_that_breaks_down_does_so_without_its_librarys_warnings(recwarn):
    changes = {
        "tracker.process_noise_m2_s3": 0,
        "noise.range": {"a_m": 0, "b_m": 0.001},
        "noise.u.b_msin": 5,
        "noise.v.b_msin": 5,
        "pass.revisit_s": [0.001, 1, 1, 1],
        "pass.duration_s": 30,
    }
    tracks = simulate(load_scenario("matched", changes), 2, engine="filterpy", workers=1)
    assert np.isnan(tracks.state[:, -1]).any()
    assert not [warning for warning in recwarn if issubclass(warning.category, RuntimeWarning)]
