"""What the commands say of how files were read, and their refusal of options that would do nothing."""

import json

import numpy as np
import pytest

from validation import InputError, ReadOptions, Scorecard, summary
from validation.campaigns.events.columns import EventOptions
from validation.campaigns.events.files import read_batch, scorecard_files
from validation.cli.options.reading import refuse_unused
from validation.reading.paths import read_side


@pytest.fixture
def folder(tmp_path):
    rng = np.random.default_rng(0)
    runs = (f"{run},2024-01-01 {7 + hour}:00Z,{rng.normal()}\n" for run in range(19) for hour in range(5))
    (tmp_path / "runs.csv").write_text("member,when,flow (m3/s)\n" + "".join(runs))
    rows = (f"2024-01-01 0{hour}:00,{value},<b>\n" for hour, value in enumerate([0.1, -9999, 0.3, -1, 0.5]))
    (tmp_path / "gauge.csv").write_text("Gauge 7\ndatetime,flow (cms),flag\n" + "".join(rows))
    return tmp_path


def test_inspect_shows_the_reading_and_all_that_is_left_out(command, folder):
    text = " ".join(command("radar-validate", "inspect", "gauge.csv", cwd=folder).stdout.split())
    assert text.startswith("As the observation: 1 run; 5 times from column 'datetime' (zone: none stated)")
    for words in (
        "flow (cms)",
        "line 1, standing above",
        "column 'flag', not being numbers",
        "--missing=-9999",
    ):
        assert words in text
    assert sorted(path.name for path in folder.iterdir()) == ["gauge.csv", "runs.csv"]


def test_a_scorecard_says_how_each_side_was_read(command, folder):
    options = ["--observed-time-zone", "MST", "--missing=-9999", "--observed-header-row", 2]
    done = command("radar-validate", "score", "runs.csv", "gauge.csv", "--out", "out", *options, cwd=folder)
    span = "2024-01-01 07:00 to 2024-01-01 11:00 UTC"
    lines = (
        f"Simulation: 19 runs from column 'member'; 5 times from column 'when' (zone: UTC), {span}; "
        "flow (m3/s).",
        f"Observation: 1 run; 5 times from column 'datetime' (zone: MST = UTC-07:00), {span}; flow (cms).",
    )
    page = (folder / "out/report.html").read_text(encoding="utf-8").replace("&#39;", "'")
    for text in (done.stdout, summary(Scorecard.load(folder / "out")), page):
        assert all(line in " ".join(text.split()) for line in lines)
    stored = json.loads((folder / "out/scorecard.json").read_text())["provenance"]["reading"]["observed"]
    assert "column 'flag', not being numbers" in stored["left_out"]


@pytest.mark.parametrize(
    "option",
    [{"sheet": "a"}, {"run_axis": "rows"}, {"where": ("site=1",)}, {"run_column": "a"}, {"header_row": 1}],
    ids=lambda one: next(iter(one)),
)
def test_an_option_that_acts_on_neither_side_is_refused(tmp_path, option):
    np.savez(path := tmp_path / "a.npz", time=[0, 1], y=[1, 2])
    options = ReadOptions(**option)
    with pytest.raises(
        InputError, match=f"--{next(iter(option)).replace('_', '-')} has nothing to act on in a.npz"
    ):
        refuse_unused(*[(options, read_side(path, options, role)) for role in ("simulated", "observed")])


def test_an_option_may_act_on_one_side_unless_it_was_meant_for_the_other(folder):
    def sides(simulated, observed):
        given = ((simulated, "runs.csv", "simulated"), (observed, "gauge.csv", "observed"))
        return [(options, read_side(folder / name, options, role)) for options, name, role in given]

    refuse_unused(*sides(shared := ReadOptions(time_zone="MST", run_column="member"), shared))
    with pytest.raises(InputError, match=r"--observed-sheet has nothing to act on in gauge\.csv"):
        refuse_unused(*sides(ReadOptions(), ReadOptions(sheet="a")))


def test_a_campaign_takes_codes_and_refuses_an_idle_sheet(tmp_path):
    (path := tmp_path / "events.csv").write_text("event,obs,run_1,run_2\na,1,2,-9999\nb,2,1,3\nc,3,4,2\n")
    assert any("-9999 occurs" in text for text in read_batch([path], EventOptions()).warnings)
    assert not any("-9999" in text for text in read_batch([path], EventOptions(missing=[-9999])).warnings)
    with pytest.raises(InputError, match="--sheet has nothing to act on"):
        read_batch([path], EventOptions(sheet="a"))


def test_a_campaign_passes_over_unfinished_scorecards(tmp_path):
    for name in ("p1", ".replay.resume/p2"):
        (tmp_path / name).mkdir(parents=True)
        (tmp_path / name / "scorecard.json").touch()
    assert scorecard_files(tmp_path) == [tmp_path / "p1/scorecard.json"]
