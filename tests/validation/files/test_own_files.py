"""A result replaces its own files, and never an input or another's."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import validation
from validation import InputError, ReportOptions, Scorecard
from validation.files.results import check_folder, write_result
from validation.files.saving import refuse_existing
from validation.report.redrawing import redraw
from validation.scorecard.folder import SCORECARD

RUNS = np.random.default_rng(0).normal(size=(20, 8))
GOOD, BAD = (
    validation.score({name: RUNS[1:]}, {name: RUNS[0] + shift}, alphas=[0.05], methods="exact")
    for name, shift in (("good", 0), ("bad", 9))
)
POOLED = validation.campaign(RUNS[:, 1:], RUNS[:, 0])


def contents(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*.*")}


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    folder = tmp_path_factory.mktemp("written")
    validation.write_results(GOOD, folder)
    validation.write_results(POOLED, folder)
    return folder


@pytest.fixture
def out(written, tmp_path):
    return shutil.copytree(written, tmp_path / "out")


@pytest.fixture(params=["listed", "as release 0.1.0 left it"])
def any_out(request, out):
    if request.param != "listed":
        for manifest in out.glob(".*.manifest"):
            manifest.unlink()
    return out


@pytest.mark.parametrize(
    "name", ["report.pdf", "report.html", "scorecard.json", "curves.h5", "scorecard.png"]
)
def test_anothers_file_under_one_of_our_names_is_refused(tmp_path, name):
    (tmp_path / name).write_bytes(b"mine")
    with pytest.raises(InputError, match=f"{name}: is in the way"):
        validation.write_results(GOOD, tmp_path)
    assert contents(tmp_path) == {name: b"mine"}


def test_our_stale_and_partial_files_go_and_all_others_stay(any_out):
    mine = {"figures/correlation.png": b"mine", "figures/metric-2024-summary.svg": b"mine"}
    for name, content in {**mine, ".report.4711.partial.pdf": b"half"}.items():
        (any_out / name).write_bytes(content)
    kept = {name: content for name, content in contents(any_out).items() if "campaign" in name} | mine
    BAD.save(any_out)
    left = contents(any_out)
    assert kept.items() <= left.items()
    assert left.keys() - kept.keys() == {"scorecard.json", "curves.h5", ".scorecard.manifest"}


def test_the_first_releases_files_are_known_as_ours(tmp_path):
    shutil.copytree(Path(__file__).parents[2] / "formats/scorecard_v1", tmp_path, dirs_exist_ok=True)
    BAD.save(tmp_path)
    assert list(Scorecard.load(tmp_path).sketches) == ["bad"]


def test_a_report_that_was_annotated_is_somebodys_work(out):
    with (out / "report.pdf").open("ab") as file:
        file.write(b"% signed")
    with pytest.raises(InputError, match=r"report\.pdf: has been changed"):
        check_folder(out, SCORECARD)


def test_a_folder_in_place_of_a_file_changes_nothing(out):
    (out / "report.pdf").unlink()
    before = contents(out)
    (out / "report.pdf").mkdir()
    with pytest.raises(InputError, match=r"report\.pdf"):
        write_result(out, SCORECARD, {"scorecard.json": b"new", "report.pdf": b"new"})
    (out / "report.pdf").rmdir()
    assert contents(out) == before


def test_saving_keeps_the_report_of_the_same_result_only(any_out):
    replace(GOOD, provenance={}).save(any_out)
    POOLED.save(any_out)
    assert (any_out / "report.pdf").exists() and (any_out / "campaign.pdf").exists()
    validation.campaign(RUNS[:, 1:], RUNS[:, 0] + 9).save(any_out)
    assert [path.name for path in any_out.glob("campaign*")] == ["campaign.json"]


def test_a_report_and_then_its_scorecard_make_a_whole_folder_each_time(tmp_path):
    for card in (GOOD, BAD):
        validation.write_report(card, tmp_path)
        assert not (tmp_path / "scorecard.json").exists() or Scorecard.load(tmp_path).p_value == card.p_value
        card.save(tmp_path)
        (name,) = card.metrics
        assert {path.stem for path in tmp_path.glob("figures/*")} == {
            "differences",
            "departures",
            f"metric-01-{name}",
        }


def test_a_report_is_not_redrawn_beside_another_result(out, tmp_path):
    before = contents(out)
    with pytest.raises(InputError, match=r"scorecard\.json: is another result"):
        redraw(BAD.save(tmp_path / "bad"), out, ReportOptions())
    assert contents(out) == before


def test_a_marking_reaches_every_report_in_the_folder_or_names_the_rest(out):
    (out / "pass").mkdir()
    shutil.copy(out / "report.html", out / "pass")
    records = [(out / name).read_bytes() for name in ("scorecard.json", "campaign.json")]
    pages, (warning,) = redraw(out, None, ReportOptions(marking="FINAL"))
    assert [page.name for page in pages if "FINAL" in page.read_text("utf-8")] == [
        "report.html",
        "campaign.html",
    ]
    assert str(out / "pass" / "report.html") in warning
    assert [(out / name).read_bytes() for name in ("scorecard.json", "campaign.json")] == records


@pytest.mark.parametrize("link", [Path.symlink_to, Path.hardlink_to])
def test_an_input_is_known_under_any_name(out, tmp_path, link):
    link(tmp_path / "input.csv", out / "scorecard.csv")
    with pytest.raises(InputError, match="is an input"):
        check_folder(out, SCORECARD, [tmp_path / "input.csv"])
    with pytest.raises(InputError, match="is an input"):
        refuse_existing(out / "scorecard.csv", force=True, inputs=[tmp_path / "input.csv"])


@pytest.mark.parametrize(
    ("given", "target", "refused"),
    [
        ("runs", "runs", True),
        ("runs", "alias", True),
        ("runs/*.csv", "runs", True),
        ("alias/**/*.csv", "runs/new/deep", True),
        ("runs/*/*.csv", "runs/new", True),
        ("runs/run*.csv", "runs", False),
        ("runs/*.csv", "runs/new", False),
        ("runs", "runs/new", False),
    ],
)
def test_results_never_go_where_they_would_be_read_as_runs(tmp_path, given, target, refused):
    (tmp_path / "runs").mkdir()
    (tmp_path / "runs/run1.csv").touch()
    (tmp_path / "alias").symlink_to(tmp_path / "runs")
    if refused:
        with pytest.raises(InputError, match="among the inputs"):
            check_folder(tmp_path / target, SCORECARD, [tmp_path / given])
    else:
        check_folder(tmp_path / target, SCORECARD, [tmp_path / given])


@pytest.mark.parametrize(
    "words",
    [("score", "absent.csv", "scorecard.csv"), ("campaign", "campaign-events.csv"), ("score", ".", "x")],
)
@pytest.mark.slow
def test_the_commands_refuse_before_they_read(out, command, words):
    before = contents(out)
    assert "input" in command("radar-validate", *words, "--out", ".", cwd=out, status=2).stderr
    assert contents(out) == before


def test_a_file_name_that_is_not_utf8_is_spelt_out(tmp_path):
    provenance = {"observed": {"file": "m\udce4rz.csv"}, "sha256": {"m\udce4rz.csv": ""}}
    page = validation.write_results(replace(GOOD, provenance=provenance), tmp_path)
    assert r"m\xe4rz.csv" in page.read_text("utf-8")
    for saved in (tmp_path / "scorecard.json", replace(POOLED, provenance=provenance).save(tmp_path)):
        assert json.loads(saved.read_bytes())["provenance"]["sha256"] == {r"m\xe4rz.csv": ""}


def test_a_users_copy_of_a_figure_stays(any_out):
    mine = shutil.copy(any_out / "figures/metric-01-good.png", any_out / "figures/metric-01-good-slides.png")
    BAD.save(any_out)
    assert list((any_out / "figures").iterdir()) == [mine]
