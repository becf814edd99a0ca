"""Sizes and acceptance in the report, the pictures, the CSV and the terminal."""

import csv
import html
import io
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from pypdf import PdfReader

import validation
from validation.acceptance.judging import Criterion, Review
from validation.acceptance.sizes import Estimate
from validation.report.acceptance.amounts import found_text, tolerance_text
from validation.report.acceptance.sentences import Judged, acceptance_headline, remedy_lines
from validation.report.scorecard.drawing import pages_of
from validation.report.scorecard.entries import entries
from validation.report.scorecard.pictures.departures import column_samples, departures, farthest
from validation.report.scorecard.pictures.differences import differences_figure, ratio_place
from validation.report.scorecard.pictures.geometry import geometry_picture
from validation.report.scorecard.pictures.time_series import TimeAxis
from validation.report.scorecard.tables import scorecard_csv
from validation.scorecard.folder import SCORECARD
from validation.scorecard.parts import CurveSummary

pytestmark = pytest.mark.filterwarnings("error")

REVIEW = ["Intended use", "Acceptance criteria", "Basis of comparison", "Results", "Limitations"]
REVIEW += ["Reviewer's recommendation"]
CRITERIA = {
    "intended_use": "Size the <b>link</b>.",
    "assumptions": ["Clear sky."],
    "metrics": {"angle": {"level": 2e-3, "spread_ratio": 2}},
}


@pytest.fixture(scope="module")
def card():
    """Both metrics differ. "angle" is within its tolerance, and "free" has none."""
    runs = np.random.default_rng(0).normal(size=(2, 120, 100))
    simulated = {"angle": 1e-3 * runs[0, 1:], "free": runs[1, 1:]}
    observed = {"angle": 1e-3 * (runs[0, 0] + 1), "free": runs[1, 0] + 3}
    card = validation.score(simulated, observed, criteria=CRITERIA, methods="exact")
    metrics = {
        "angle": replace(card.metrics["angle"], unit="sin"),
        "free": replace(card.metrics["free"], reason="its level is high"),
    }
    level, spread = card.criteria.results
    review = replace(card.criteria, results=(replace(level, unit="sin"), spread))
    geometry = np.column_stack([np.full(100, 2e6), np.linspace(6, 7, 100) % (2 * np.pi), np.ones(100)])
    geometry[40:50] = np.nan
    return replace(card, metrics=metrics, criteria=review, geometry=geometry, sensor="dish")


@pytest.fixture(scope="module")
def page(card, tmp_path_factory):
    return validation.write_report(card, tmp_path_factory.mktemp("review"))


def review_headings(page):
    headings = map(html.unescape, re.findall("<h2>(.*)</h2>", page.read_text(encoding="utf-8")))
    return [heading for heading in headings if heading in REVIEW]


def undecided(**known):
    return Criterion("RCS", "level", (-1.0, 1.0), "undecided", **known)


def test_a_difference_within_tolerance_leads_as_a_result(page):
    first = " ".join(PdfReader(page.with_suffix(".pdf")).pages[0].extract_text().split())
    assert re.search("Inconsistent at .* Criteria met: differs, but within tolerance .* Diagnosis", first)
    assert "given no tolerance: free." in first


def test_with_criteria_the_report_runs_in_a_reviews_order(page):
    text = page.read_text(encoding="utf-8")
    assert review_headings(page) == REVIEW
    for once in ("Size the &lt;b&gt;link&lt;/b&gt;.", "Clear sky.", "free: its level is high."):
        assert text.count(once) == 1


def test_every_picture_is_known_as_the_scorecards_own(page):
    known = {path for pattern in SCORECARD.patterns for path in page.parent.glob(pattern)}
    pictures = set(page.parent.glob("figures/*"))
    assert {"differences", "departures", "geometry"} < {path.stem for path in pictures}
    assert pictures < known


def test_picture_sets_each_interval_against_its_tolerance(card):
    level, ratio = differences_figure(card).axes
    size = card.metrics["angle"].size
    intervals, estimates = level.lines[1:3]
    assert level.collections[1].get_paths()[0].get_extents().intervalx.tolist() == [-1, 1]
    assert intervals.get_xdata()[:2] * 2e-3 == pytest.approx(size.level.interval)
    assert estimates.get_xdata()[0] * 2e-3 == pytest.approx(size.level.value)
    assert ratio.collections[1].get_paths()[0].get_extents().intervalx == pytest.approx(ratio_place([0.5, 2]))
    assert ratio.lines[1].get_xdata()[:2] == pytest.approx(ratio_place(size.spread_ratio.interval))
    assert {"met", f"+{1e3 * size.level.value:.1f} msin"} < {text.get_text() for text in level.texts}


def test_terminal_gives_sizes_and_criteria_in_the_shown_unit(card):
    text = validation.summary(card)
    found = re.escape(found_text(card.criteria.results[0]))
    assert re.search(rf"angle +msin +{found} ", text)
    assert re.search(rf"angle +level +{found} +-2 to 2 msin +met", text)
    assert re.search(r"\nVerdict: Inconsistent.*(\n +.*)*\nAcceptance: Criteria met: differs", text)
    assert "Rejected: free: its level is high" in text


def test_long_names_keep_to_110_columns_and_a_page(monkeypatch):
    monkeypatch.setenv("COLUMNS", "200")
    runs = 1e-7 * np.random.default_rng(0).normal(size=(20, 12))
    names = [f"{'long_' * 20}{number}" for number in range(51)]
    simulated, observed = dict.fromkeys(names, runs[1:]), dict.fromkeys(names, runs[0])
    many = validation.score(simulated, observed, criteria={names[0]: {"level": 1e-9}}, diagnose=False)
    assert max(map(len, validation.summary(replace(many, warnings=())).splitlines())) <= 110
    first, second = pages_of(entries(many))
    assert [entry.name for entry in (*first, *second)] == names


def test_csv_holds_sizes_and_criteria_in_the_metrics_own_unit(card):
    angle, free = csv.DictReader(io.StringIO(scorecard_csv(card).decode()))
    level = card.metrics["angle"].size.level
    assert [float(angle[f"size_level_{key}"]) for key in ("value", "low", "high")] == [
        level.value,
        *level.interval,
    ]
    assert (angle["level_tolerance_low"], angle["acceptance"], free["acceptance"]) == ("-0.002", "met", "")


@pytest.mark.parametrize(
    ("known", "line", "outlook"),
    [
        ({"settled_by": "runs"}, "more simulated runs would", "takes more simulated runs to"),
        ({"settled_by": "passes", "passes_needed": 7}, "about 7 in all, would", "takes more passes"),
        ({"settled_by": "both", "passes_needed": 7}, "7 in all, together with more sim", "runs and more"),
        ({"settled_by": "neither"}, "too near a limit", "cannot be settled by more"),
        ({"obstacle": "it was not compared"}, "because it was not compared", "cannot be settled by more"),
    ],
)
def test_undecided_says_what_would_settle_it(known, line, outlook):
    judged = Judged(Review((undecided(**known),)), differs=True)
    assert line in remedy_lines(judged)[0]
    headline = acceptance_headline(judged)
    assert headline.verdict == "Criteria undecided"
    assert outlook in headline.text


def test_rounding_never_hides_which_side_of_a_limit_an_interval_ends():
    assert found_text(undecided(estimate=Estimate(0.5, (0.1, 1.002)))).endswith(", 1.002]")
    assert tolerance_text(replace(undecided(unit="rad"), tolerance=(None, 1e-3))) == "at most 1 mrad"


def test_map_keeps_a_spike_and_a_gap_among_many_samples():
    time = np.r_[0:3000, 6000:9000].astype(float)
    observed = np.zeros(6000)
    observed[[100, 5999]] = 6, -3
    reach = departures(CurveSummary(observed, observed[None], -np.ones(6000), 0 * time, np.full(6000, 2.0)))
    above, below = farthest(reach, column_samples(TimeAxis(time, "", [3000]))[1])
    assert (np.flatnonzero(above > 0).tolist(), above[6], below[-1]) == ([6], 3, 3)
    assert np.flatnonzero(np.isnan(above)).tolist() == list(range(200, 400))


def test_a_dish_that_crosses_north_is_drawn_in_one_piece(card):
    svg = geometry_picture(card).svg.decode()
    assert "Azimuth" in svg
    assert not re.search(r">(100|180|200)<", svg.split("Range (km)")[1])
    assert geometry_picture(replace(card, geometry=np.full((100, 3), np.nan))) is None


def test_a_card_without_sizes_leads_with_the_scorecard(tmp_path):
    old = validation.Scorecard.load(Path(__file__).parents[2] / "formats/scorecard_v1")
    text = validation.write_report(old, tmp_path).read_text(encoding="utf-8")
    assert "holds no sizes" in text
    assert "interval]" not in text + validation.summary(old)
    assert not (tmp_path / "figures/differences.png").exists()
    assert "unknown" in {label.get_text() for label in differences_figure(old).axes[0].texts}


def test_a_campaign_with_criteria_is_a_review_too(tmp_path):
    values = np.random.default_rng(0).normal(size=(60, 50))
    result = validation.campaign(values[:, 1:], values[:, 0] + 1, criteria={"miss": {"level": 2}})
    assert review_headings(validation.write_results(result, tmp_path)) == REVIEW
    assert "Acceptance: Criteria met: differs, but within tolerance" in validation.summary(result)
