import csv

import numpy as np
import pytest
from scipy import stats

from validation.procedures.curves import Curves
from validation.procedures.jacobs import kde, percentile, sigma
from validation.procedures.result import Settings
from validation.studies import jacobs, jacobs_model, lincoln, smith
from validation.studies.comparison import Comparison, fraction_with_interval, published, study_text


def test_the_interval_covers_a_second_study_whose_cases_share_a_replication():
    rng, covered = np.random.default_rng(0), 0
    for _ in range(300):
        ours, theirs = rng.random((2, 100, 5)) < rng.beta(1, 2, (2, 100, 1))
        _, low, high = fraction_with_interval(ours, 100)
        covered += low <= theirs.mean() <= high
    assert stats.binomtest(covered, 300, 0.95).pvalue > 0.001


def test_a_disagreement_allows_for_rounding_and_for_a_ceiling():
    def differs(value, **options):
        return Comparison("", "", value, 0.5, 0.4, 0.6, **options).differs

    assert [differs(value) for value in (0.39, 0.5, 0.61, None)] == [True, False, True, False]
    assert [differs(value, rounding=0.025) for value in (0.37, 0.39, 0.61)] == [True, False, False]
    assert [differs(value, at_most=True) for value in (0.3, 0.9)] == [True, False]


def test_jacobs_published_totals_are_the_means_of_her_cases():
    rows = published("jacobs")
    for total in (row for row in rows if row["table"] in "12" and row["kde_quantile"] in ("0.005", "0.001")):
        same = [r for r in rows if r["gamma_mean"] and list(r.values())[3:6] == list(total.values())[3:6]]
        fractions = np.array([float(row["fraction_rejected"]) for row in same])
        cases = (total["table"] == "1") == jacobs_model.INCLUDED
        assert fractions[cases].mean() == pytest.approx(float(total["fraction_rejected"]), abs=0.001)


def test_the_study_decides_as_the_scorecards_procedures_do():
    simulated, observed = jacobs_model.replication(np.random.default_rng(1))
    decisions = dict(zip(jacobs.PROCEDURES, jacobs.rejections(simulated, observed), strict=True))
    settings = Settings(kde_quantile=0.005, kde_bound_rank=3)
    cases = [Curves.where_comparable(jacobs_model.TIME, simulated, curve) for curve in observed]
    for name, procedure in (("2.5-sigma", sigma), ("percentile", percentile), ("KDE 0.005, bound 3", kde)):
        assert [procedure.assess(curves, settings).rejected for curves in cases] == decisions[name].tolist()


@pytest.mark.slow
def test_jacobs_detection_rates_come_back():
    study = jacobs.regenerate(seed=0, replications=100)
    rows = [
        row for row in study.comparisons if row.source.startswith("Table 2") and "0.005" not in row.quantity
    ]
    assert len(rows) == 14
    for row in rows:
        assert abs(row.ours - row.published) < row.high - row.low  # twice the 95% interval, for 14 figures
    assert len(study.figures) == 4


def test_about_95_percent_of_smiths_ideal_batches_pass_his_test_and_90_the_true_one():
    interpolated, _ = smith.case_probabilities(np.random.default_rng(2), smith.CASES[1], "Rayleigh", 30)
    assert smith.pass_rates(interpolated).mean() == pytest.approx(0.95, abs=0.025)
    assert smith.pass_rates(interpolated, "ks").mean() == pytest.approx(0.90, abs=0.025)


@pytest.mark.slow
def test_the_lincoln_study_marks_the_roll_off_and_meets_the_remark_on_thresholds():
    study = lincoln.regenerate(seed=0, replications=4)
    rows = {row.quantity: row for row in study.comparisons}
    assert rows["Roll-off (Hz)"].low < 1 / (2 * np.pi * 100) < rows["Roll-off (Hz)"].high
    assert next(line for line in study_text(study).splitlines() if "Roll-off" in line).endswith("DIFFERS")
    assert not rows["50 runs over 10 (25 / 75)"].differs
    assert len(study.figures) == 5


@pytest.mark.slow
def test_the_command_writes_the_comparison_and_the_figures(tmp_path, command):
    done = command("radar-validate", "study", "smith", "--out", tmp_path, "--seed", 3, "--replications", 2)
    rows = {row["quantity"]: row for row in csv.DictReader((tmp_path / "smith.csv").read_text().splitlines())}
    assert float(rows["Statistic, as max |i/I - p|"]["ours"]) == pytest.approx(0.1107)
    assert rows["Statistic, as the true K-S D"]["differs"] == "true"
    assert "seed 3" in " ".join(done.stdout.split())
    assert len(list(tmp_path.glob("smith-*.png"))) == 3
