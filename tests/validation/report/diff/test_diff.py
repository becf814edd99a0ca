"""What `diff` calls mended or broken, and what it must not."""

import shutil
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import validation
from validation import Estimate, InputError, ReportOptions
from validation.report.diff.changes import between_campaigns, between_scorecards
from validation.report.diff.loading import diff_of
from validation.report.diff.outcomes import movement
from validation.report.diff.page import write_diff
from validation.report.diff.text import diff_text

FORMATS = Path(__file__).parents[3] / "formats"


@cache
def card(x=0.0, y=0.0, *, runs=99, seen=1, tolerance=0.5, wander=0.0, **options):
    """Two metrics, which the model has too high by `x` and `y`."""
    rng = np.random.default_rng(0)
    noise = rng.normal(size=(2, runs, 100)) + wander * rng.normal(size=(2, runs, 1))
    observed = dict(zip("xy", np.random.default_rng(seen).normal(size=(2, 100)), strict=True))
    criteria = {"x": {"level": tolerance}}
    return validation.score(
        {"x": noise[0] + x, "y": noise[1] + y}, observed, methods="exact", criteria=criteria, **options
    )


def outcomes(diff):
    changes = (diff.verdict, diff.acceptance, *diff.criteria.values(), *diff.metrics.values())
    return [change.outcome for change in changes]


def words(diff):
    return " ".join(diff_text(diff).split())


def test_a_fault_that_is_removed_is_mended_and_one_that_is_added_broke():
    assert outcomes(between_scorecards(card(2), card())) == [*["mended"] * 4, "no change"]
    assert outcomes(between_scorecards(card(), card(2))) == [*["broke"] * 4, "no change"]
    assert set(outcomes(between_scorecards(card(2), card(2)))) == {"no change"}


def test_one_fault_in_place_of_another():
    text = words(between_scorecards(card(2), card(0, 2)))
    assert "Broke: y. Mended: x, criterion x level. Newly rejected: y. Verdict: still inconsistent." in text
    assert "level (x) is diagnosed before only" in text
    assert "level (y) is diagnosed after only" in text


@pytest.mark.parametrize(("after", "outcome"), [(1, "closer"), (3, "further off"), (-2.1, "mixed")])
def test_a_metric_that_is_still_rejected_is_not_mended(after, outcome):
    diff = between_scorecards(card(2), card(after))
    assert diff.metrics["x"].outcome == diff.criteria["x", "level"].outcome == outcome
    assert "Still rejected: x." in words(diff)


@pytest.mark.parametrize(
    ("options", "note"),
    [
        ({"seen": 2}, "Another observation"),
        ({"window": (10, None)}, "Another window: none before, 10.0 to the end after"),
        ({"runs": 19}, "Fewer runs: 99 before, 19 after"),
    ],
)
def test_other_terms_are_named_and_mend_nothing(options, note):
    diff = between_scorecards(card(2), card(**options))
    assert "mended" not in outcomes(diff)
    assert note in words(diff)


def test_fewer_runs_mend_nothing_even_if_they_could_reject():
    diff = between_scorecards(card(2, runs=120), card())
    assert outcomes(diff) == ["not established", "not established", "closer", "closer", "no change"]


def test_a_dropped_metric_is_not_taken_for_another_observation():
    diff = between_scorecards(card(0, 2), card(0, 2, metrics="x"))
    assert (diff.verdict.outcome, diff.verdict.why) == ("not established", "metrics dropped out")
    assert "Not comparable: y (dropped out)." in words(diff)


@pytest.mark.parametrize("options", [{"alphas": (0.05,)}, {"primary": "y"}])
def test_another_test_mends_no_rejection_but_leaves_the_criteria(options):
    diff = between_scorecards(card(2), card(**options))
    assert outcomes(diff) == ["not established", "mended", "mended", "closer", "no change"]


def test_a_wider_tolerance_mends_nothing():
    diff = between_scorecards(card(2), card(2, tolerance=3))
    assert (diff.acceptance.before, diff.acceptance.after) == ("not met", "met")
    assert outcomes(diff)[1:3] == ["not comparable"] * 2


def test_a_vaguer_model_mends_nothing():
    diff = between_scorecards(card(1), card(1, wander=1.5))
    assert (diff.verdict.before.rejected, diff.verdict.after.rejected) == (True, False)
    assert (diff.verdict.outcome, diff.verdict.why) == ("not established", "within the intervals")
    assert "mended" not in outcomes(diff)


def test_nor_does_it_mend_a_campaign():
    old, new = ({str(seen): card(1, seen=seen, wander=wander) for seen in (1, 2, 3)} for wander in (0, 1.5))
    verdict = between_campaigns(validation.campaign(old), validation.campaign(new), old, new).verdict
    assert (verdict.after.rejected, verdict.outcome) == (False, "not established")


def test_ratios_move_on_a_logarithmic_scale():
    half, double, less = (Estimate(ratio, (ratio / 1.1, ratio * 1.1)) for ratio in (0.5, 2, 1.6))
    assert [movement(half, one, "spread_ratio") for one in (half, double, less)] == [None, "across", "closer"]


def test_cards_without_sizes_go_by_their_p_values():
    old, new = (
        replace(one, metrics={name: replace(score, size=None) for name, score in one.metrics.items()})
        for one in (card(2), card())
    )
    assert between_scorecards(old, new).metrics["x"].outcome == "mended"
    assert between_scorecards(old, replace(new, p_value=0.02)).verdict.outcome == "not established"


def test_a_card_of_the_first_release_is_read_where_it_decides(tmp_path):
    first = FORMATS / "scorecard_v1"
    diff = diff_of(first, first / "scorecard.json")
    assert diff.alphas == (0.05, 0.05)
    assert "No sizes" in words(diff)
    assert "still inconsistent" in write_diff(diff, first, first, tmp_path, ReportOptions()).read_text()


def test_campaigns_of_values():
    values = np.random.default_rng(0).normal(size=(30, 100))
    runs, seen = values[:, 1:], values[:, 0]
    before = validation.campaign(runs + 2, seen)

    def verdict(*data):
        change = between_campaigns(before, validation.campaign(*data), {}, {}).verdict
        return change.outcome, change.why

    assert verdict(runs, seen) == ("mended", "")
    assert verdict(runs + 2, seen + 2) == ("not comparable", "another observation")
    assert verdict(runs[:20], seen[:20]) == ("not comparable", "other events")
    assert verdict(runs[:, :50], seen) == ("not established", "fewer runs")


def test_campaigns_of_scorecards_need_them_beside_them(tmp_path):
    sides = tmp_path / "before", tmp_path / "after"
    for folder, fault in zip(sides, (2, 0), strict=True):
        cards = {f"pass{seen}": card(fault, seen=seen) for seen in (1, 2, 3)}
        validation.campaign(cards).save(folder)
        for name, one in cards.items():
            one.save(folder / name)
    diff = diff_of(*sides)
    assert diff.verdict.outcome == "mended"
    assert "x rejected in 3 of 3 rejected in 0 of 3 mended in 3" in words(diff)
    assert "pass2" in write_diff(diff, *sides, tmp_path / "page", ReportOptions()).read_text()
    card(0, 2).save(sides[1] / "pass1")  # no longer the one that was pooled
    assert diff_of(*sides).verdict.why == "terms not checked"


def test_what_cannot_be_compared_is_named(tmp_path):
    card().save(tmp_path / "card")
    shutil.copy(FORMATS / "campaign_v1.json", tmp_path / "old.json")
    (tmp_path / "list.json").write_text("3")
    for other, message in [
        ("old.json", "is a scorecard, but .*old.json is a campaign"),
        ("absent", "absent: no such file"),
        (".", "holds no scorecard.json or campaign.json"),
        ("list.json", "list.json: not a scorecard"),
    ]:
        with pytest.raises(InputError, match=message):
            diff_of(tmp_path / "card", tmp_path / other)


def test_the_page_keeps_the_marking_and_spares_other_files(tmp_path):
    sides, out = (tmp_path / "before", tmp_path / "after"), tmp_path / "out"
    replace(card(2), provenance=ReportOptions(marking="<Internal>").recorded_in(card(2).provenance)).save(
        sides[0]
    )
    card().save(sides[1])
    diff = diff_of(*sides)
    assert "&lt;Internal&gt;" in write_diff(diff, *sides, out, ReportOptions()).read_text()
    assert {path.name for path in out.glob("diff.*")} == {"diff.html", "diff.pdf", "diff.png", "diff.svg"}
    (out / "diff.pdf").write_text("annotated")
    for folder, message in ((out, "has been changed"), (sides[1], "one of the two folders")):
        with pytest.raises(InputError, match=message):
            write_diff(diff, *sides, folder, ReportOptions())


def test_the_command_writes_nothing_unasked(command, tmp_path):
    card(2).save(tmp_path / "before"), card().save(tmp_path / "after")
    done = command("radar-validate", "diff", "before", "after", cwd=tmp_path)
    assert "Verdict: mended" in done.stdout
    assert "--out" in done.stderr
    assert len(list(tmp_path.iterdir())) == 2
