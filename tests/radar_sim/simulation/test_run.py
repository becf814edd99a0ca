import shutil
from types import SimpleNamespace

import numpy as np
import pytest

from radar_sim.scenario.loading import load_scenario, scenario_from
from radar_sim.simulation.monte_carlo import simulate
from radar_sim.simulation.to_file import simulate_to_file
from validation import read_tracks
from validation.errors import InputError
from validation.tracks.file.reader import TrackFile


def assert_holds(path, tracks):
    stored = read_tracks(path)
    assert stored.parts.keys() == tracks.parts.keys()
    for name, values in tracks.parts.items():
        np.testing.assert_array_equal(stored.parts[name], values, err_msg=name)


def test_run_writes_what_its_flags_ask_for_and_enough_to_repeat_it(command, tmp_path):
    out = tmp_path / "new" / "observed.h5"
    flags = ["--runs", 6, "--seed", 7, "--observed", "--engine", "numba", "--workers", 2]
    done = command(
        "radar-sim", "run", "mismatched-target", "--out", out, *flags, "--set", "pass.duration_s=300"
    )
    scenario = load_scenario("mismatched-target", {"pass.duration_s": 300})
    assert_holds(out, simulate(scenario, 6, seed=7, observed=True, engine="numba"))
    provenance = TrackFile.open(out).description.provenance
    assert scenario_from(provenance["scenario"]).observed == scenario.observed
    assert [provenance[key] for key in ("seed", "engine", "world")] == [7, "numba", "observed"]
    announced_kb = float(done.stdout.split("will take ")[1].split()[0])
    assert announced_kb == pytest.approx(out.stat().st_size / 1e3, rel=0.05)

    before = out.read_bytes()
    assert "--force" in command("radar-sim", "run", "matched", "--out", out, status=2).stderr
    assert out.read_bytes() == before


def test_lost_runs_are_reported_and_kept(command, tmp_path):
    out = tmp_path / "deaf.h5"
    out.write_text("replace me")
    deaf = ["--set", "radar.detection_threshold_db=90"]
    done = command("radar-sim", "run", "matched", "--out", out, "--runs", 1, "--force", *deaf)
    assert "1 of 1 run ended with no track" in done.stderr
    assert np.isnan(read_tracks(out).state).all()


def test_an_interrupted_job_goes_on_where_it_stopped_and_gives_the_same_result(tmp_path):
    scenario, out = load_scenario("matched", {"radar.detection_threshold_db": 34}), tmp_path / "runs.h5"

    def interrupt(done, total):
        if done >= 100:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        simulate_to_file(scenario, out, 250, progress=interrupt)
    assert not out.exists()
    counts = []
    lost = simulate_to_file(scenario, out, 250, progress=lambda done, total: counts.append(done))
    assert counts[0] >= 100 and counts[-1] == 250
    expected = simulate(scenario, 250)
    assert_holds(out, expected)
    too_few_detections = np.flatnonzero((~np.isnan(expected.snr_db)).sum(axis=1) < 2)
    assert list(lost.dropped) == too_few_detections.tolist() != []
    assert list(tmp_path.iterdir()) == [out]


def test_a_disk_that_is_too_small_is_refused_before_any_run(tmp_path, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda folder: SimpleNamespace(free=10**6))
    with pytest.raises(InputError, match=r"needs 211\.0 MB"):
        simulate_to_file("matched", tmp_path / "runs.h5")
    assert list(tmp_path.iterdir()) == []


def test_force_does_not_replace_the_scenario(tmp_path):
    path = tmp_path / "mine.toml"
    path.write_text(load_scenario("matched").to_toml(), encoding="utf-8")
    with pytest.raises(InputError, match="is an input"):
        simulate_to_file(path, path, 1, force=True)
