"""Every value in a stored file comes back. A file with no reader is made again from the same request."""

import json
from pathlib import Path

import h5py
import numpy as np
import pytest
from numpy.testing import assert_array_equal

import radar_sim
import validation

FORMATS = Path(__file__).parents[1] / "formats"


def assert_holds(found, stored, place=""):
    """`found` has all that is in `stored`, and perhaps more keys."""
    if isinstance(stored, dict):
        for key, item in stored.items():
            assert key in found, f"{place}/{key}"
            assert_holds(found[key], item, f"{place}/{key}")
    elif isinstance(stored, list):
        assert len(found) == len(stored), place
        for index, item in enumerate(stored):
            assert_holds(found[index], item, f"{place}/{index}")
    elif isinstance(stored, float):
        assert found == pytest.approx(stored, rel=1e-6), place
    else:
        assert found == stored, place


def test_a_track_file_gives_every_dataset():
    tracks = validation.read_tracks(FORMATS / "tracks_v1.h5")
    with h5py.File(FORMATS / "tracks_v1.h5") as file:
        assert tracks.sensor == file.attrs["sensor"]
        for name in file.keys() - {"finished"}:
            assert_array_equal(getattr(tracks, name), file[name][()], name, strict=True)


@pytest.mark.parametrize("name", ["series_v1.h5", "tracks_v1.h5"])
def test_a_series_file_and_its_track_file_give_every_metric_with_its_unit(name):
    series = validation.read_series(FORMATS / name)
    with h5py.File(FORMATS / "series_v1.h5") as file:
        assert_array_equal(series.time, file["time"])
        for metric, dataset in file["metrics"].items():
            np.testing.assert_allclose(series.metrics[metric], dataset, atol=1e-12, err_msg=metric)
            assert series.units[metric] == dataset.attrs["units"]
    assert_holds(series.source, {"scenario": {"name": "at rest"}, "engine": "filterpy", "tracker": "ekf"})


def test_a_scorecard_gives_every_curve():
    card = validation.Scorecard.load(FORMATS / "scorecard_v1")
    with h5py.File(FORMATS / "scorecard_v1" / "curves.h5") as file:
        assert_array_equal(card.time, file["time"])
        for index, metric in enumerate(card.metrics):
            for part, dataset in file[str(index)].items():
                assert_array_equal(getattr(card.sketches[metric], part), dataset, f"{metric} {part}")


@pytest.mark.slow
def test_a_power_study_comes_out_as_it_was_stored():
    stored = json.loads((FORMATS / "power_v1.json").read_text(encoding="utf-8"))
    del stored["provenance"]
    scenario = radar_sim.load_scenario("matched", {"pass.duration_s": 12})
    study = radar_sim.power(
        scenario, "target.rcs_dbsm", [2, 20], runs=19, trials=4, alpha=0.05, methods="all", workers=1
    )
    assert_holds(study.to_dict(), stored)


def test_a_comparison_comes_out_as_it_was_stored():
    """The stored plug-in tracker is the EKF with another process noise."""
    stored = json.loads((FORMATS / "comparison_v1.json").read_text(encoding="utf-8"))
    del stored["provenance"]
    for tracker in stored["trackers"].values():
        del tracker["seconds_per_step"]
    scenario = radar_sim.load_scenario("matched", {"pass.duration_s": 6})
    trackers = {"ekf": "ekf", "mine.py:Mine": "ekf,process_noise_m2_s3=1e6"}
    assert_holds(radar_sim.compare(scenario, trackers, 10, engine="filterpy", workers=1).to_dict(), stored)


def test_a_track_file_gives_its_extras_as_metrics():
    with h5py.File(FORMATS / "tracks_v2_extras.h5") as file:
        stored = file["extras/range_bias_m"][()]
    assert_array_equal(validation.read_tracks(FORMATS / "tracks_v2_extras.h5").extras["range_bias_m"], stored)
    assert_array_equal(
        validation.read_series(FORMATS / "tracks_v2_extras.h5").metrics["range_bias_m"], stored
    )
