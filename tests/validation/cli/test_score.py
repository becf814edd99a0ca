"""`radar-validate score` and `metrics`, as a user runs them."""

import hashlib
import json
from pathlib import Path

import h5py
import numpy as np
import pytest

from validation import score
from validation.reading.options import ReadOptions
from validation.reading.paths import read_series
from validation.tracks.file.writer import write_tracks
from validation.tracks.table_1 import TABLE_1

SAMPLE = Path(__file__).parents[3] / "data" / "sample"


@pytest.mark.slow
def test_the_shipped_sample_shows_its_mismatch(command, tmp_path):
    files = SAMPLE / "simulated.csv", SAMPLE / "observed.csv"
    done = command(
        "radar-validate", "score", *files, "--out", tmp_path, "--metrics", "rcs,tp", "--check", status=1
    )
    card = json.loads((tmp_path / "scorecard.json").read_text())
    assert (card["n_runs"], card["verdict"]["0.01"], list(card["metrics"])) == (
        99,
        "inconsistent",
        ["tp", "RCS"],
    )
    assert card["provenance"]["observed"]["sha256"] == hashlib.sha256(files[1].read_bytes()).hexdigest()
    assert card["provenance"]["command"].startswith("radar-validate score ")
    assert "Inconsistent" in done.stdout
    assert (tmp_path / "report.html").exists()


def test_tracks_to_series_to_an_inconclusive_verdict(command, make_tracks, tmp_path):
    write_tracks(tmp_path / "runs.h5", make_tracks(times=20))
    write_tracks(tmp_path / "seen.h5", make_tracks(times=20, seed=1))
    command("radar-validate", "metrics", "runs.h5", "--out", "series.h5", cwd=tmp_path)
    with h5py.File(tmp_path / "series.h5") as file:
        assert list(file["metrics"]) == [metric.name for metric in TABLE_1]
        assert (file["time"].shape, file["metrics/pe"].shape, file["metrics/pe"].attrs["units"]) == (
            (20,),
            (4, 20),
            "m",
        )
    assert (
        "--force"
        in command(
            "radar-validate", "metrics", "runs.h5", "--out", "series.h5", cwd=tmp_path, status=2
        ).stderr
    )

    words = [
        "score",
        "series.h5",
        "seen.h5",
        "--out",
        "card",
        "--metrics",
        "pe",
        "--alpha",
        "0.02",
        "--methods",
        "kde",
    ]
    assert "--observed-run" in command("radar-validate", *words, cwd=tmp_path, status=2).stderr
    assert not (tmp_path / "card").exists()
    command(
        "radar-validate",
        *words,
        "--observed-run",
        "1",
        "--kde-quantile",
        "0.01",
        "--check",
        cwd=tmp_path,
        status=3,
    )
    card = json.loads((tmp_path / "card" / "scorecard.json").read_text())
    assert (card["alphas"], card["provenance"]["settings"]["kde_quantile"]) == ([0.02], 0.01)


@pytest.mark.slow
def test_passes_in_a_folder_or_in_one_file_are_scored_together(command, tmp_path):
    curves, time = np.random.default_rng(1).normal(size=(13, 30)), np.arange(30)
    curves[:3] += 2

    def save(name, header, rows):
        np.savetxt(tmp_path / name, np.c_[time, rows.T], delimiter=",", header=f"time,{header}", comments="")

    (tmp_path / "passes").mkdir()
    save("runs.csv", ",".join(f"x_run{run}" for run in range(10)), curves[3:])
    save("passes.csv", "x_run1,x_run2,x_run3", curves[:3])
    for run in range(3):
        save(f"passes/{run}.csv", "x", curves[run])
    for out, *observed in (("a", "passes"), ("b", "passes.csv", "--observed-run", "all")):
        words = ["score", "runs.csv", *observed, "--out", out, "--check"]
        command("radar-validate", *words, cwd=tmp_path, status=1)
        card = json.loads((tmp_path / out / "scorecard.json").read_text())
        assert (card["n_observed"], card["p_value"], card["diagnosis"][0]["cause"]) == (3, 1 / 286, "level")
        assert "3 observed runs" in (tmp_path / out / "report.html").read_text(encoding="utf-8")
    expanded = ["score", "runs.csv", "passes/0.csv", "passes/1.csv", "passes/2.csv", "--out", "c"]
    assert "in quotes" in command("radar-validate", *expanded, cwd=tmp_path, status=2).stderr


@pytest.mark.slow
def test_the_keywords_of_score_are_options(command, tmp_path):
    words = [
        "score",
        SAMPLE / "simulated.csv",
        SAMPLE / "observed.csv",
        "--out",
        tmp_path,
        "--metrics",
        "rcs,tp",
    ]
    options = "--primary rcs --window 10, --gaps test --resolution RCS=0.01 --angles tp=0 --no-diagnose"
    command("radar-validate", *words, *options.split())
    card = json.loads((tmp_path / "scorecard.json").read_text())
    assert (card["primary"], card["diagnosis"]) == (["RCS"], [])
    chosen = {"window": [10, None], "gaps": "test", "resolution": {"RCS": 0.01}, "angles": {"tp": 0}}
    assert chosen.items() <= card["provenance"]["settings"].items()
    assert "like 30,600" in command("radar-validate", *words, "--window", "30", status=2).stderr
    assert "NAME=NUMBER" in command("radar-validate", *words, "--angles", "tp", status=2).stderr


def test_the_oracles_files_give_rs_p_values(reference_data):
    folder = reference_data / "oracle"
    runs = read_series(folder / "simulated.csv")
    for name, expected in json.loads((folder / "expected.json").read_text())["observations"].items():
        card = score(runs, folder / "observations.csv", metrics=[name]).to_dict()
        assert card["metrics"][name]["envelope"]["p_erl"] == pytest.approx(expected["p_erl"])


def test_a_real_forecast_is_scored_from_its_own_table(reference_data):
    path, options = (
        reference_data / "folsom" / "folsom_hefs_after19.csv",
        ReadOptions(where=("issue_date=20191118",)),
    )
    card = score(read_series(path, options), read_series(path, options, role="observed"))
    assert (card.n_runs, card.metrics["value"].n_samples) == (39, 14)
