import json
import shutil
import struct
from dataclasses import replace
from datetime import timedelta
from hashlib import sha256

import numpy as np
import pytest
from scipy.stats import binom, kstest

from radar_sim.orbits.geometry import converted
from radar_sim.radar.measurements import draw_measurements
from radar_sim.real_passes.recorded.recorded_pass import RecordedPass
from radar_sim.real_passes.replay import many_passes, one_pass, track_files
from radar_sim.real_passes.replay.many_passes import replay_passes
from radar_sim.real_passes.replay.one_pass import replay
from radar_sim.real_passes.replay.preparation.choices import set_up
from radar_sim.real_passes.replay.preparation.steps import prepare_rerun
from radar_sim.scenario.loading import load_scenario, scenario_from
from radar_sim.trackers.filters.ekf import Ekf
from radar_sim.truth.kepler import KeplerOrbit
from radar_sim.truth.passes import pass_of
from validation import read_tracks
from validation.errors import InputError
from validation.reading.paths import read_series
from validation.scoring.steps import score
from validation.tracks.coordinates import measure
from validation.tracks.table_1 import TABLE_1

SITE = (42.6, -71.5, 130.0)
WITHOUT_TRUTH = ["NIS", "ni1", "ni2", "ni3", "rz1", "rz2", "rz3"]
SHORT = {"pass.duration_s": 40.0}
FACE = load_scenario("matched", SHORT)
FADING = FACE.changed({"target.rcs_model": "swerling-1", "radar.detection_threshold_db": 16.0})
DISH = scenario_from(
    FACE.to_dict(defaults=False)
    | {
        "radar": {"kind": "dish", "latitude_deg": 42.6, "longitude_deg": -71.5, "height_m": 130.0},
        "noise": {"range": {"b_m": 30.0}, "azimuth": {"b_mrad": 0.3}, "elevation": {"b_mrad": 0.1}},
    }
)
SLOW = DISH.changed({"noise.elevation.correlated_sigma_mrad": 0.5, "noise.elevation.correlated_tau_s": 5.0})


def record_of(scenario, number=0, *, snr=False):
    """One run of a scenario as a radar would record it: the detections alone."""
    pass_ = pass_of(scenario.simulated)
    drawn = draw_measurements(scenario.simulated, pass_, [number], observed=True)
    seen = ~np.isnan(drawn.snr_db[0])
    parts = pass_.time[seen], drawn.measurement[0, seen], drawn.snr_db[0, seen] if snr else None
    return RecordedPass(f"run {number}", drawn.sensor, pass_.epoch, *parts)


def write_record(path, record):
    rows = [
        f"{(record.epoch + timedelta(seconds=t)).isoformat()},{r:.3f},{az:.7f},{el:.7f}"
        for t, (r, az, el) in zip(
            record.time, record.measurement * [1, 180 / np.pi, 180 / np.pi], strict=True
        )
    ]
    path.parent.mkdir(exist_ok=True)
    path.write_text("\n".join(["time_utc,range_m,az_deg,el_deg", *rows]))
    return path


def rerun_of(record, scenario=None, **choices):
    defaults = {"site": SITE, "boresight": None, "reference": None, "tracker": None, "runs": 30, "seed": 0}
    return prepare_rerun(record, set_up(scenario=scenario, **defaults | choices))


def orbit_of(scenario):
    return KeplerOrbit(scenario.simulated.target.elements)


@pytest.mark.parametrize(
    ("world", "scenario", "snr"),
    [(DISH, None, False), (SLOW, SLOW, False), (FADING, FADING, True)],
    ids=["no scenario", "correlated noise", "recorded SNR and missed detections"],
)
@pytest.mark.slow
def test_a_correct_model_gets_uniform_p_values(world, scenario, snr):
    trials, runs = 24, 99
    records = (record_of(world, number, snr=snr) for number in range(trials))
    p_values = np.array([replay(r, SITE, scenario=scenario, runs=runs, workers=1).p_value for r in records])
    assert np.sum(p_values <= 0.05) <= binom.ppf(0.999, trials, 0.05)
    assert kstest(p_values - 0.5 / (runs + 1), "uniform").pvalue > 0.001


def test_with_no_scenario_correlated_noise_is_found_and_the_assumption_stated():
    card = replay(record_of(SLOW.changed({"pass.duration_s": 150.0})), SITE, runs=99)
    assert card.verdict["0.01"] == "inconsistent"
    assert (card.diagnosis[0].cause, card.sensor) == ("correlated_noise", "phased_array")
    assert any("assumes white noise" in warning for warning in card.warnings)
    assert list(card.metrics) == WITHOUT_TRUTH
    assert set(card.not_compared) == {metric.name for metric in TABLE_1} - {"NIS"}
    assert all(reason.startswith("not available") for reason in card.not_compared.values())


def test_a_scenario_with_too_little_noise_is_rejected():
    card = replay(record_of(DISH), scenario=DISH.changed({"noise.range.b_m": 10.0}), runs=99)
    assert card.verdict["0.01"] == "inconsistent"
    assert (card.diagnosis[0].cause, card.diagnosis[0].channel) == ("noise_level", "range")


def test_with_no_scenario_every_run_has_the_records_residual_level():
    record = record_of(DISH)
    rerun = rerun_of(record)
    residuals = rerun.fit.residuals_of(rerun.model.simulated(range(20), 0).measurement)
    level = np.sqrt(np.mean(rerun.fit.residual**2, axis=0))
    assert np.sqrt(np.mean(residuals**2, axis=1)) == pytest.approx(np.tile(level, (20, 1)), rel=1e-3)


def test_a_run_does_not_depend_on_its_piece_but_does_on_its_pass():
    first, second = (rerun_of(record_of(DISH, number), DISH) for number in (0, 1))
    np.testing.assert_array_equal(
        first.simulated(range(8)).fit_residual[5], first.simulated([5]).fit_residual[0]
    )
    ranges = [rerun.simulated(range(30)).fit_residual[..., 0].ravel() for rerun in (first, second)]
    assert abs(np.corrcoef(ranges)[0, 1]) < 4 / np.sqrt(ranges[0].size)


def test_a_pass_too_wide_for_a_face_is_tracked_as_a_dish():
    overhead = {"target.elements.mean_anomaly_deg": 20.0, "pass.duration_s": 1200.0, "pass.revisit_s": 30.0}
    rerun = rerun_of(record_of(DISH.changed(overhead)))
    assert rerun.geometry.sensor == "dish"
    assert any("tracked as a dish" in warning for warning in rerun.warnings.values())


def test_azimuth_and_elevation_are_converted_for_a_scenarios_face():
    record, pass_ = record_of(FACE), pass_of(FACE.simulated)
    local = pass_of(DISH.simulated).geometry
    as_dish = replace(record, sensor="dish", measurement=converted(record.measurement, pass_.geometry, local))
    assert (
        np.abs(as_dish.measurement - measure(pass_of(DISH.simulated).truth[:, :3], "dish"))[:, 1:].max()
        < 0.01
    )
    np.testing.assert_allclose(
        rerun_of(as_dish, FACE).observed().measurement[0], record.measurement, rtol=1e-9
    )


def test_a_face_that_cannot_see_the_pass_is_turned_to_it():
    rerun = rerun_of(record_of(DISH), FACE.changed({"radar.boresight_azimuth_deg": 60.0}))
    assert any("is turned to" in warning for warning in rerun.warnings.values())
    assert np.abs(rerun.observed().measurement[..., 1:]).max() < 0.1


def test_u_and_v_need_a_boresight():
    with pytest.raises(InputError, match="add --boresight"):
        replay(record_of(FACE), SITE)
    assert rerun_of(record_of(FACE), boresight=(285, 45)).provenance["boresight_deg"] == [285, 45]


def test_recorded_snr_is_scored_only_against_a_scenario_that_models_it():
    record = record_of(FACE, snr=True)
    card = replay(record, scenario=FACE.changed({"target.rcs_dbsm": -6.0}), runs=99)
    assert card.metrics["SNR"].results["exact"].p_adjusted == 0.01
    assert "no recorded RCS" in card.not_compared["RCS"]
    for scenario in (None, DISH.changed({"target.rcs_spread_db": 0.0})):
        rerun = rerun_of(record, scenario, boresight=(285, 45))
        assert "to simulate it from" in rerun.unavailable["SNR"]
        assert rerun.observed().snr_db is None


def test_gaps_in_recorded_snr_are_imposed_on_the_runs():
    record = record_of(FACE, snr=True)
    record.snr_db[10:20] = np.nan
    rerun = rerun_of(record, FACE)
    runs, observed = rerun.simulated(range(3)), rerun.observed()
    assert np.array_equal(np.isnan(runs.snr_db), np.tile(np.isnan(record.snr_db), (3, 1)))
    assert np.all(runs.measurement_sigma[:, 10:20] == observed.measurement_sigma[:, 10:20])
    assert np.all(runs.measurement_sigma[:, 20:] != observed.measurement_sigma[:, 20:])


def test_a_reference_adds_the_errors_but_not_the_assumed_sigmas():
    biased = DISH.changed({"noise.range.bias_m": 60.0})
    card = replay(record_of(biased), scenario=DISH, reference=orbit_of(DISH), runs=99)
    assert {"pe", "NEES", "dx1", "dz1"} <= set(card.metrics)
    assert "no recorded sigmas" in card.not_compared["tp"] and "sz1" not in card.metrics
    assert card.metrics["dz1"].mean.observed == pytest.approx(60, abs=4 * 30 / np.sqrt(40))
    assert card.verdict["0.01"] == "inconsistent"
    assert any("reference's own error" in warning for warning in card.warnings)


def test_a_reference_elsewhere_in_the_sky_is_refused():
    with pytest.raises(InputError, match="km from the reference orbit"):
        replay(record_of(DISH), (42.6, 71.5, 130), reference=orbit_of(DISH))


def test_ranges_alone_are_scored_against_a_reference():
    record = record_of(DISH)
    record.measurement[:, 1:] = np.nan
    for scenario in (None, DISH):
        assert list(replay(record, SITE, scenario=scenario, reference=orbit_of(DISH), runs=19).metrics) == [
            "dz1"
        ]
    with pytest.raises(InputError, match="--reference"):
        replay(record, SITE)


def test_eiscat_gives_its_known_range_residuals(reference_data):
    folder = reference_data / "eiscat"
    site = (69.58649229, 19.22592538, 85.554)
    card = replay(next(folder.glob("*.tdm")), site, reference=folder / "envisat_2016-09.tle", runs=19)
    bursts = np.split(card.sketches["dz1"].observed, np.flatnonzero(np.diff(card.time) > 10) + 1)
    assert [burst.mean() for burst in bursts] == pytest.approx([-240, -205, -111, 26, 145, 223], abs=3)


def test_the_digest_in_saved_scenarios_stays_the_hash_of_whole_centimetres():
    record = RecordedPass("", "dish", None, np.arange(2.0), np.array([[1000.25, 0, 0], [2000.0, 1, 1]]))
    assert record.digest == f"sha256:{sha256(struct.pack('<2q', 100_025, 200_000)).hexdigest()}"


def test_a_pass_used_in_the_fit_draws_a_warning_however_it_is_saved(tmp_path):
    record = record_of(DISH)
    record.measurement[:, 0] = record.measurement[:, 0].round(1)
    fitted = DISH.changed({"fitted_on": [record.digest]})
    saved = replay(write_record(tmp_path / "renamed.csv", record), scenario=fitted, runs=19)
    assert any("used to fit" in warning for warning in saved.warnings)
    assert not any("used to fit" in warning for warning in rerun_of(record_of(DISH, 1), fitted).warnings)


@pytest.mark.slow
def test_the_command_writes_files_that_score_to_the_same_card(tmp_path, command):
    path, out = write_record(tmp_path / "pass.csv", record_of(SLOW)), tmp_path / "out"
    arguments = ("radar-sim", "replay", path, "--site=42.6,-71.5,130", "--out", out, "--runs", 19)
    assert "assumes white noise" in " ".join(command(*arguments, "--check", status=3).stdout.split())
    saved = json.loads((out / "scorecard.json").read_text())
    again = score(read_series(out / "simulated.h5"), read_series(out / "observed.h5", role="observed"))
    for card in (again.to_dict(), replay(path, SITE, runs=19).to_dict()):
        assert card | {"provenance": None} == saved | {"provenance": None}
    assert (out / "report.html").exists()
    assert "--force" in command(*arguments, status=2).stderr


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """Three passes. The reports are left undrawn, as they take most of the time."""
    monkeypatch.setattr("validation.write_results", lambda result, to, *_: result.save(to))
    for number in range(3):
        write_record(tmp_path / "passes" / f"p{number}.csv", record_of(DISH, number))
    return tmp_path / "passes"


def test_an_unreadable_pass_is_named_and_the_others_are_pooled(folder, tmp_path):
    (folder / "p1.csv").write_text("nothing,of use\n1,2\n")
    replayed = replay_passes(folder, tmp_path / "out", scenario=DISH, runs=30, workers=1)
    assert list(replayed.failures) == ["p1"] and list(replayed.scorecards) == ["p0", "p2"]
    assert "leaves out p1" in replayed.campaign.warnings[0]
    assert replayed.scorecards["p2"].p_value == replay(folder / "p2.csv", scenario=DISH, runs=30).p_value
    with pytest.raises(InputError, match="--force"):
        replay_passes(folder, tmp_path / "out", scenario=DISH, runs=30, workers=1)


class FailsOnSomeRuns:
    """Takes the record of every pass, but not the runs of a pass with a gap."""

    def __init__(self, recorded_range):
        self.recorded_range = recorded_range

    def track(self, time, measurement, sigma, geometry):
        track = Ekf().track(time, measurement, sigma, geometry)
        broken = time.size < 40 and abs(measurement[0, 0] - self.recorded_range) > 1e-3
        return replace(track, state=track.state[:3]) if broken else track


def test_a_tracker_that_fails_on_one_pass_does_not_lose_the_others(folder, tmp_path):
    record = record_of(DISH, 1)
    write_record(
        folder / "p1.csv", replace(record, time=record.time[:30], measurement=record.measurement[:30])
    )
    tracker = FailsOnSomeRuns(record.measurement[0, 0])
    replayed = replay_passes(folder, tmp_path / "out", scenario=DISH, tracker=tracker, runs=3, workers=1)
    assert list(replayed.failures) == ["p1"] and list(replayed.scorecards) == ["p0", "p2"]
    assert not (tmp_path / "out" / "p1" / "simulated.h5").exists()


@pytest.mark.slow
def test_an_interrupted_job_goes_on_to_the_same_result(folder, tmp_path, monkeypatch):
    monkeypatch.setattr("radar_sim.trackers.engines._STEPS_PER_PIECE", {"numba": 400})
    choices = {"scenario": DISH, "runs": 30, "workers": 1}
    whole = replay_passes(folder, tmp_path / "whole", **choices)
    run, computed = track_files._run, []

    def interrupted_once(reruns, piece):
        computed.append(piece)
        if len(computed) == 5:
            raise KeyboardInterrupt
        return run(reruns, piece)

    monkeypatch.setattr(track_files, "_run", interrupted_once)
    with pytest.raises(KeyboardInterrupt):
        replay_passes(folder, tmp_path / "cut", **choices)
    with pytest.raises(InputError, match="--force"):
        replay_passes(folder, tmp_path / "cut", seed=1, **choices)
    resumed = replay_passes(folder, tmp_path / "cut", **choices)
    assert len(computed) == 3 * 4 + 1  # only the interrupted piece is run twice
    assert resumed.campaign.p_value == whole.campaign.p_value
    files = [read_tracks(tmp_path / name / "p1" / "simulated.h5") for name in ("whole", "cut")]
    np.testing.assert_array_equal(files[0].innovation, files[1].innovation)


QUICK = {"scenario": DISH, "runs": 3, "workers": 1}


def visible(out):
    return {path: path.read_bytes() for path in [*out.glob("[!.]*.*"), *out.glob("p?/*.*")]}


@pytest.mark.slow
def test_an_interrupted_job_leaves_every_earlier_pass_whole(folder, tmp_path, monkeypatch):
    out, scored = tmp_path / "out", []
    replay_passes(folder, out, **QUICK)
    before = visible(out)

    def interrupted_once(folders, **options):
        scored.append(folders)
        if len(scored) == 2:
            raise KeyboardInterrupt
        return one_pass.score_pass(folders, **options)

    monkeypatch.setattr(many_passes, "score_pass", interrupted_once)
    with pytest.raises(KeyboardInterrupt):
        replay_passes(folder, out, force=True, **QUICK | {"runs": 4})
    assert visible(out) == before
    replay_passes(folder, out, force=True, **QUICK | {"runs": 4})
    assert len(scored) == 3 + 1 and not (out / ".replay.resume").exists()
    assert [json.loads(path.read_bytes())["n_runs"] for path in out.rglob("scorecard.json")] == [4, 4, 4]


@pytest.mark.slow
def test_a_pass_that_lost_files_gets_them_again(folder, tmp_path):
    out = tmp_path / "out"
    replay_passes(folder, out, **QUICK)
    for name in ("campaign.json", "p0/curves.h5"):
        (out / name).unlink()
    replay_passes(folder, out, **QUICK)
    assert (out / "p0/curves.h5").exists()


@pytest.mark.slow
def test_the_earlier_jobs_passes_are_removed_and_any_others_named(folder, tmp_path):
    out = tmp_path / "out"
    replay_passes(folder, out, **QUICK)
    shutil.copytree(out / "p2", out / "kept")
    (out / "p1/notes.txt").write_text("mine")
    for name in ("p1.csv", "p2.csv"):
        (folder / name).unlink()
    replayed = replay_passes(folder, out, force=True, **QUICK)
    assert [path.name for path in (out / "p1").iterdir()] == ["notes.txt"] and not (out / "p2").exists()
    assert str(out / "kept") in replayed.campaign.warnings[0] and (out / "kept/simulated.h5").exists()


def test_force_replaces_neither_the_passes_nor_anothers_track_file(folder, tmp_path):
    with pytest.raises(InputError, match="among the inputs"):
        replay_passes(folder, folder, force=True, **QUICK)
    (tmp_path / "p1").mkdir()
    (tmp_path / "p1/simulated.h5").write_text("mine")
    with pytest.raises(InputError, match="not part of a replay"):
        replay_passes(folder, tmp_path, force=True, **QUICK)


def test_a_cluster_gives_the_local_result(folder, tmp_path):
    distributed = pytest.importorskip("distributed")
    choices = {"scenario": DISH, "runs": 30, "workers": 1}
    local = replay_passes(folder, tmp_path / "local", **choices)
    with distributed.Client(processes=False, n_workers=2, dashboard_address=None) as client:
        remote = replay_passes(folder, tmp_path / "remote", scheduler=client, **choices)
    for name, card in local.scorecards.items():
        assert remote.scorecards[name].to_dict()["metrics"] == card.to_dict()["metrics"]


def test_passes_with_one_name_get_a_folder_each(tmp_path):
    files = [tmp_path / name for name in ("a/x.csv", "b/x.csv", "b/X.tdm", "campaign.json.csv")]
    assert many_passes._folder_names(files) == ["x", "x-2", "X-3", "campaign-json-2"]


def test_a_file_is_not_taken_for_the_output_folder(tmp_path):
    (tmp_path / "out").write_text("")
    with pytest.raises(InputError, match="--out takes a folder"):
        replay_passes(tmp_path / "out", tmp_path / "out", SITE, force=True)


def test_force_computes_a_finished_pass_again(folder, tmp_path, monkeypatch):
    replay_passes(folder / "p0.csv", tmp_path / "out", **QUICK)
    run, computed = track_files._run, []
    monkeypatch.setattr(track_files, "_run", lambda *piece: computed.append(piece) or run(*piece))
    replay_passes(folder / "p0.csv", tmp_path / "out", force=True, **QUICK)
    assert computed


def test_criteria_are_held_against_each_pass_and_their_mean(folder, tmp_path):
    criteria = {"rz1": {"spread_ratio": 100}, "pe": {"level": 1}}
    replayed = replay_passes(folder, tmp_path / "out", criteria=criteria, **QUICK)
    for result in (replayed.campaign, *replayed.scorecards.values()):
        assert [one.acceptance for one in result.criteria.results] == [
            "met",
            "undecided",
        ]  # there is no truth
