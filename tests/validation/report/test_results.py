"""Writing and printing results from Python."""

from dataclasses import replace

import numpy as np
import pytest

import validation
from validation import InputError

CASES = ("matched", "mismatched-target", "mismatched-environment")
RUNS = np.random.default_rng(0).normal(size=(99, 20))


@pytest.fixture(scope="module")
def card():
    return validation.score(RUNS, np.full(20, 5.0), methods="exact", diagnose=False)


def test_a_skipped_diagnosis_is_not_reported_as_one_that_found_nothing(card, tmp_path):
    page = validation.write_results(card, tmp_path).read_text(encoding="utf-8")
    assert card.verdict["0.01"] == "inconsistent" and card.diagnosis == ()
    assert "Not made" in page and "no cause is established" not in page
    assert validation.Scorecard.load(tmp_path).to_dict() == card.to_dict()


def test_a_report_keeps_the_statement_that_was_saved(card, tmp_path):
    page = validation.write_report(replace(card, statement="As it was worded then."), tmp_path)
    assert "As it was worded then." in page.read_text(encoding="utf-8")


def test_a_campaign_is_saved_with_its_report_and_summarised(tmp_path):
    result = validation.campaign(RUNS[:, 1:], RUNS[:, 0] + 3)
    assert validation.write_results(result, tmp_path) == tmp_path / "campaign.html"
    assert validation.Campaign.load(tmp_path) == result
    assert "INCONSISTENT" in validation.summary(result)


@pytest.mark.parametrize(
    "call",
    [
        lambda card, out: validation.summary("folder"),
        lambda card, out: validation.write_results(validation.plan(), out),
        lambda card, out: validation.write_results(card, out, {"title": "x"}),
        lambda card, out: validation.write_case_study(dict.fromkeys(CASES, card), out),
        lambda card, out: validation.write_case_study({case: {10: card} for case in CASES}, out),
        lambda card, out: validation.write_case_study({"matched": {99: card}}, out),
    ],
)
def test_wrong_arguments_are_refused_before_anything_is_written(call, card, tmp_path):
    with pytest.raises(InputError):
        call(card, tmp_path)
    assert not any(tmp_path.iterdir())
