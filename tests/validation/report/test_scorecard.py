"""The views of a scorecard, and `radar-validate report`."""

import csv
import re
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure
from pypdf import PdfReader

import validation
from validation.documents.options import ReportOptions
from validation.errors import InputError
from validation.report.redrawing import redraw
from validation.report.results import write_report, write_results
from validation.report.scorecard.entries import entries
from validation.report.scorecard.pictures.correlation import ordered_correlation
from validation.report.scorecard.pictures.overview import draw_panel, panels_of, scorecard_picture
from validation.report.scorecard.pictures.time_series import TimeAxis, draw_series
from validation.report.terminal import summary
from validation.tracks.table_1 import TABLE_1

pytestmark = pytest.mark.filterwarnings("error")


def noise_card(names, runs=19, samples=12, **options):
    rng = np.random.default_rng(0)
    simulated = {name: rng.normal(size=(runs, samples)) for name in names}
    return validation.score(simulated, {name: rng.normal(size=samples) for name in names}, **options)


@pytest.fixture(scope="module")
def card():
    """Both procedures reject "high"; only the exact test sees "quiet"; "flat" has a threshold of 100."""
    rng = np.random.default_rng(0)
    simulated = {name: rng.normal(size=(119, 80)) for name in ("high", "quiet", "unseen")}
    observed = {"high": np.full(80, 9.0), "quiet": rng.normal(0, 0.01, 80), "flat": np.zeros(80)}
    return validation.score({**simulated, "flat": np.zeros((119, 80))}, observed)


@pytest.fixture(scope="module")
def saved(card, tmp_path_factory):
    folder = tmp_path_factory.mktemp("saved")
    write_results(card, folder, ReportOptions(title="Flight 7", marking="DRAFT"))
    return folder


def series_axes(card, **options):
    axes = Figure().subplots()
    draw_series(axes, card, entries(card)[0], TimeAxis.of(card), **options)
    return axes


def test_picture_marks_each_procedures_own_decisions(card):
    axes = Figure().subplots()
    draw_panel(axes, panels_of(card, "")[0], 2.0)
    marked = {line.get_marker(): list(line.get_xdata()) for line in axes.lines}
    assert (marked["X"], marked["o"], marked["v"]) == ([0, 1], [2], [0])
    hatched, bars = axes.collections[:2]
    assert hatched.get_hatch()
    assert [path.get_extents().intervalx.mean() for path in hatched.get_paths()] == pytest.approx([2])
    assert [path.get_extents().y1 for path in bars.get_paths()] == [100, 0, 0]
    thresholds = [line.get_ydata()[::3] for line in axes.lines if line.get_zorder() == 4]
    expected = [list(score.results["lincoln"].gamma.values()) for score in card.metrics.values()]
    assert np.transpose(thresholds).tolist() == expected


def test_terminal_keeps_the_verdict_apart_from_the_published_procedures(card):
    text = summary(card)
    rows = {line.split()[0]: line for line in text.splitlines() if line.startswith(tuple(card.metrics))}
    assert re.search(r"REJECTED .* \* 100\.0 /", rows["high"])
    assert re.search(r"REJECTED +\S+ +0\.0 /", rows["quiet"])
    assert re.search(r"not rejected .* \? 0\.0 / 100\.0", rows["flat"])
    assert "Not compared: unseen" in text
    assert card.statement in " ".join(text.split())
    assert text.isascii()


def test_too_few_runs_never_reads_as_a_pass():
    few = noise_card(["a"], runs=10)
    assert "not rejected" not in summary(few)
    svg = scorecard_picture(few).svg.decode()
    assert "too few runs" in svg
    assert "no evidence against" not in svg


def test_csv_holds_the_figures_of_the_json(card, saved):
    with (saved / "scorecard.csv").open(newline="") as file:
        rows = {row["metric"]: row for row in csv.DictReader(file)}
    for name, stored in card.to_dict()["metrics"].items():
        assert float(rows[name]["exact_p_adjusted"]) == stored["exact"]["p_adjusted"]
        assert float(rows[name]["lincoln_gamma_0.05"]) == stored["lincoln"]["gamma"]["0.05"]
    assert [row["lincoln_rejected_0.01"] for row in rows.values()] == ["true", "false", ""]
    assert [row["exact_rejected_0.01"] for row in rows.values()] == ["true", "true", "false"]


def test_series_marks_samples_outside_in_the_drawn_unit_and_breaks_at_gaps():
    time, runs = np.array([0.0, 1, 2, 3, 50, 51]), np.array([[-1e-3] * 6, [1e-3] * 6])
    one = validation.score(runs, np.array([0, 2e-3, 1e-3, 0, -3e-3, 0]), time)
    one = replace(one, metrics={"value": replace(one.metrics["value"], unit="sin")})
    axes = series_axes(one)
    *_, observed, outside = axes.lines
    assert axes.get_ylabel() == "value (msin)"
    assert outside.get_xydata().tolist() == [[1, 2], [50, -3]]
    np.testing.assert_array_equal(observed.get_ydata()[:7], [0, 2, 1, 0, np.nan, -3, 0])
    assert series_axes(one, relative=True).lines[1].get_ydata()[:3].tolist() == [-1, -3, -2]


@pytest.mark.parametrize(("offset", "scale"), [(0, "symlog"), (10, "log")])
def test_a_transient_compresses_the_axis_and_stays_in_view(offset, scale):
    curves = (np.random.default_rng(0).normal(size=(11, 60)) + offset) * np.r_[1e4, np.ones(59)]
    axes = series_axes(validation.score(curves[1:], curves[0]))
    assert axes.get_yscale() == scale
    assert "log" in axes.get_ylabel()
    assert axes.get_ylim()[0] < curves.min() < curves.max() < axes.get_ylim()[1]


def test_radar_metrics_take_the_order_and_groups_of_table_1():
    names = [metric.name for metric in TABLE_1]
    backwards = noise_card(["mine", *names[::-1]])
    listed = entries(backwards)
    assert [entry.name for entry in listed] == [*names, "mine"]
    assert [index for index in range(1, 27) if listed[index].group != listed[index - 1].group] == [6, 18, 26]
    place = list(backwards.metrics).index
    assert ordered_correlation(backwards)[0, 26] == backwards.correlation[place("pe"), place("mine")].round(3)
    assert entries(noise_card(["tp", "flow"]))[0].title == ""


def test_names_never_become_unsafe_or_colliding_files():
    slugs = [entry.slug for entry in entries(noise_card(["../x", "A", "a", "温", "度", "CON", "y" * 400]))]
    assert len({slug.lower() for slug in slugs}) == 7
    assert all(re.fullmatch(r"metric-[A-Za-z0-9-]{2,50}", slug) for slug in slugs)


def test_a_hundred_names_are_all_drawn_and_none_overlap():
    many = noise_card([f"a_rather_long_name_{number}" for number in range(100)])
    drawn = []
    for panel in panels_of(many, ""):
        axes = Figure((9, 4)).add_axes((0.1, 0.5, 0.89, 0.4))
        draw_panel(axes, panel, 1.6)
        labels = [text for text in axes.texts if text.get_text() in many.metrics]
        boxes = [label.get_window_extent() for label in labels]
        assert all(box.count_overlaps(boxes) == 1 for box in boxes)
        drawn += [label.get_text() for label in labels]
    assert drawn == list(many.metrics)


@pytest.mark.parametrize(("runs", "samples", "methods"), [(1, 1, "all"), (5, 6000, "sigma")])
def test_smallest_and_longest_inputs_give_a_whole_report(runs, samples, methods, tmp_path):
    page = write_report(noise_card(["a"], runs, samples, methods=methods), tmp_path)
    assert page.read_text(encoding="utf-8").count("<img") == 4
    assert page.stat().st_size < 300_000
    assert "Inconclusive" in PdfReader(tmp_path / "report.pdf").pages[0].extract_text()


def test_pdf_opens_with_the_verdict_and_links_each_row_to_its_series(card, saved):
    reader = PdfReader(saved / "report.pdf")
    first = reader.pages[0].extract_text()
    assert all(words in first for words in ("Flight 7", "Inconsistent", "Diagnosis", "unseen"))
    links = [link.get_object() for page in reader.pages for link in page.get("/Annots", [])]
    for name, link in zip(card.metrics, links, strict=True):
        page = reader.pages[reader.get_page_number(reader.get_object(link["/Dest"][0]))]
        assert f"\n{name}\nExact test:" in page.extract_text()


def test_command_redraws_the_same_page_with_the_saved_marking(saved, tmp_path, command):
    command("radar-validate", "report", saved, "--out", tmp_path)
    for name in ("report.html", "scorecard.csv", "scorecard.svg", "figures/metric-01-high.png"):
        same = (tmp_path / name).read_bytes() == (saved / name).read_bytes()
        assert same, name


@pytest.mark.slow
def test_command_without_curves_draws_the_rest_and_says_so(saved, tmp_path, command):
    (tmp_path / "scorecard.json").write_bytes((saved / "scorecard.json").read_bytes())
    (tmp_path / "figures").mkdir()
    (tmp_path / "figures/metric-01-high.png").touch()
    done = command("radar-validate", "report", tmp_path / "scorecard.json", "--title", "New", "--marking", "")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "curves.h5" in done.stderr
    assert "curves.h5" in page
    assert page.count("<img") == 3
    assert "<h1>New</h1>" in page
    assert "DRAFT" not in page
    assert 'href="#metric' not in page
    assert (tmp_path / "figures/metric-01-high.png").exists()


def test_a_folder_without_results_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"holds no scorecard\.json"):
        redraw(tmp_path, None, ReportOptions())
    with pytest.raises(InputError, match="no such file"):
        redraw(tmp_path / "absent", None, ReportOptions())


def test_a_campaign_is_redrawn_too(tmp_path):
    values = np.random.default_rng(0).normal(size=(12, 40))
    validation.campaign(values[:, 1:], values[:, 0]).save(tmp_path)
    (page,), warnings = redraw(tmp_path, None, ReportOptions(title="Twelve flights"))
    assert "<h1>Twelve flights</h1>" in page.read_text(encoding="utf-8")
    assert (page.name, warnings) == ("campaign.html", [])
