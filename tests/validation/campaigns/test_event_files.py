import json

import h5py
import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.io import savemat

from validation.campaigns.events.columns import EventOptions
from validation.campaigns.events.files import read_batch
from validation.errors import InputError
from validation.scoring.steps import score

VALUES = np.random.default_rng(0).normal(size=(6, 5)).round(4)
RUNS, OBSERVED = VALUES[:, 1:], VALUES[:, 0]
NAMES = [f"shot {letter}" for letter in "abcdef"]
WIDE = pd.DataFrame({"event": NAMES, "observed": OBSERVED} | {f"run_{i + 1}": RUNS[:, i] for i in range(4)})
LONG = WIDE.melt(["event", "observed"], var_name="run", value_name="simulated")


def read(*paths, metric=None, **options):
    return read_batch(paths, EventOptions(**options), metric)


def csv(frame, path, **options):
    frame.to_csv(path, **{"index": False} | options)
    return path


def assert_clean(batch):
    assert batch.observed.tolist() == OBSERVED.tolist()
    assert batch.below.tolist() == (OBSERVED[:, None] > RUNS).sum(axis=1).tolist()
    assert batch.n_runs.tolist() == [4] * 6


@pytest.mark.parametrize(
    ("frame", "saving", "options"),
    [
        (WIDE, {}, {}),
        (WIDE, {"sep": ";", "decimal": ",", "encoding": "utf-16"}, {}),
        (WIDE.rename(columns=str.upper), {"sep": "\t", "index": True}, {}),
        (WIDE.drop(columns="event"), {}, {}),
        (WIDE.assign(speed=range(6), mean=0.0), {}, {}),
        (
            WIDE.set_axis(["site", "real", *"pqrs"], axis=1),
            {},
            {"observed_column": "real", "variables": tuple("pqrs")},
        ),
        (WIDE.drop(columns="event"), {"header": False}, {"observed_column": "1"}),
        (LONG, {}, {}),
        (LONG.drop(columns="run"), {}, {}),
        (LONG.assign(observed=LONG.observed.where(LONG.run == "run_1")), {}, {}),
        (WIDE.melt("event", var_name="run"), {}, {}),
        (WIDE.set_index("event").T.rename_axis("run"), {"index": True}, {"run_axis": "rows"}),
    ],
)
def test_layouts_of_one_table_give_the_same_events(tmp_path, frame, saving, options):
    assert_clean(read(csv(frame, tmp_path / "events.csv", **saving), **options))


def test_workbooks_and_array_files_give_the_same_events(tmp_path):
    WIDE.to_excel(tmp_path / "e.xlsx", index=False)
    np.savez(tmp_path / "e.npz", sim=RUNS, obs=OBSERVED, events=NAMES)
    savemat(tmp_path / "e.mat", {"model": RUNS.T, "test_data": OBSERVED})
    with h5py.File(tmp_path / "e.h5", "w") as file:
        file["trial/runs"], file["trial/observed"], file["speed"] = RUNS.T, OBSERVED, np.arange(6)
    for suffix in ("xlsx", "npz", "mat", "h5"):
        assert_clean(read(tmp_path / f"e.{suffix}"))
    assert list(read(tmp_path / "e.npz").names) == NAMES


def test_the_observations_may_come_in_a_second_file(tmp_path):
    shuffled = csv(WIDE[["event", "observed"]][::-1], tmp_path / "observed.csv")
    np.save(tmp_path / "runs.npy", RUNS.T)
    np.savetxt(tmp_path / "runs.txt", RUNS)
    np.savetxt(tmp_path / "observed.txt", OBSERVED)
    (tmp_path / "runs").mkdir()
    for run, rows in LONG.groupby("run"):
        csv(rows[["event", "simulated"]], tmp_path / "runs" / f"{run}.csv")
    wide = csv(WIDE.drop(columns="observed"), tmp_path / "runs.csv")
    for runs in (wide, tmp_path / "runs", tmp_path / "runs" / "run_*.csv"):
        assert_clean(read(runs, shuffled))
    for runs in (wide, tmp_path / "runs.npy", tmp_path / "runs.txt"):
        assert_clean(read(runs, tmp_path / "observed.txt"))


def test_a_square_array_needs_its_run_axis(tmp_path):
    np.savez(tmp_path / "e.npz", sim=np.arange(9).reshape(3, 3), obs=[2.5, 2.5, 2.5])
    with pytest.raises(InputError, match="--run-axis"):
        read(tmp_path / "e.npz")
    assert read(tmp_path / "e.npz", run_axis="columns").below.tolist() == [3, 0, 0]
    assert read(tmp_path / "e.npz", run_axis="rows").below.tolist() == [1, 1, 1]


@pytest.mark.parametrize("frame", [WIDE, LONG])
def test_rows_of_one_event_are_not_pooled_unasked(tmp_path, frame):
    days = pd.concat([frame, frame.assign(observed=9.0)], keys=[1, 2], names=["day", ""]).reset_index("day")
    path = csv(days, tmp_path / "events.csv")
    with pytest.raises(InputError, match=r"line \d+: the event 'shot a.*also on line 2.*--where 'day=1'"):
        read(path)
    assert_clean(read(path, where=("day=1",)))
    assert len(read(path, event_columns=("event", "day")).names) == 12


def test_a_time_series_given_as_events_draws_a_warning(tmp_path):
    series = WIDE.assign(event=range(6)).rename(columns={"event": "time"})
    assert "independent" in read(csv(series, tmp_path / "track.csv")).warnings[0]


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (WIDE.drop(columns="observed"), "--observed-column"),
        (WIDE.set_axis(["event", "observed", *"pqrs"], axis=1), "--variables"),
        (WIDE.assign(observed=np.nan), "no event has both"),
        (WIDE.assign(run_2=np.inf), "line 2, column 'run_2'.*infinite"),
        (WIDE.assign(event=["a", "", *"cdef"]), "line 3.*names no event"),
        (WIDE.rename(columns={"observed": "observed (km)", "run_1": "run_1 (m)"}), "in m but .* in km"),
    ],
)
def test_a_table_that_cannot_be_used_says_why(tmp_path, frame, message):
    with pytest.raises(InputError, match=message):
        read(csv(frame, tmp_path / "events.csv"))


@pytest.mark.slow
def test_a_folder_of_scorecards_is_judged_checked_and_redrawn(tmp_path, command):
    rng = np.random.default_rng(1)
    for number in range(8):
        score(rng.normal(size=(19, 20)), rng.normal(3, 1, 20)).save(tmp_path / "passes" / f"pass{number}")
    assert read(tmp_path / "passes" / "*" / "scorecard.json", metric="value").below.tolist() == [19] * 8
    out = tmp_path / "out"
    command(
        "radar-validate",
        "campaign",
        tmp_path / "passes",
        "--out",
        out,
        "--check",
        "--marking",
        "M1",
        status=1,
    )
    saved = json.loads((out / "campaign.json").read_text())
    assert [event["name"] for event in saved["events"]] == [f"pass{number}" for number in range(8)]
    command("radar-validate", "report", out, "--out", tmp_path / "again")
    assert (tmp_path / "again" / "campaign.html").read_text() == (out / "campaign.html").read_text()


@pytest.mark.slow
def test_the_folsom_forecasts_are_too_narrow_a_day_ahead(reference_data, tmp_path, command):
    path = reference_data / "folsom" / "folsom_hefs_after19.csv"
    with pytest.raises(InputError, match="--where 'n_day=1'"):
        read(path)
    command("radar-validate", "campaign", path, "--where", "n_day=1", "--out", tmp_path)
    saved = json.loads((tmp_path / "campaign.json").read_text())
    rows = pd.read_csv(path).query("n_day == 1").to_numpy()[:, 2:]
    smiths = [np.interp(row[0], np.sort(row[1:]), np.arange(1, 40) / 39, left=0) for row in rows]
    assert saved["as_published"]["ks"]["statistic"] == pytest.approx(
        stats.kstest(smiths, "uniform").statistic
    )
    assert (saved["n_events"], saved["verdict"]["0.01"], saved["reading"]) == (
        40,
        "inconsistent",
        ["too_narrow"],
    )
