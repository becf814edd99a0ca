"""A result as the commands print it."""

from validation.campaigns.result import Campaign
from validation.documents.terminal import narrow_table_text, table_text, wrapped
from validation.report.acceptance.sentences import Judged, acceptance_headline, remedy_lines
from validation.report.acceptance.tables import outcome_table
from validation.report.arguments import require_result
from validation.report.campaign.sentences import judged_campaign, margin_sentences, reading_sentences
from validation.report.campaign.tables import tests_table
from validation.report.scorecard.outcomes import judged
from validation.report.scorecard.reading import reading_lines
from validation.report.scorecard.sizes import covariance_lines, doubt_lines, has_sizes, size_table
from validation.report.scorecard.tables import (
    metric_table,
    not_compared_lines,
    reason_lines,
    reasons_alpha,
    verdict_table,
)
from validation.scorecard.result import Scorecard
from validation.significance import first_verdict
from validation.wording import sentence


def summary(result: Scorecard | Campaign) -> str:
    """Return the text that the commands print for `result`, a `Scorecard` or a `Campaign`.

    It holds the tables, the warnings and the verdict, wrapped to the terminal's width. It is for people to
    read; programs should use the result's fields.

    >>> import validation
    >>> card = validation.score("data/sample/simulated.csv", "data/sample/observed.csv")
    >>> print(validation.summary(card))  # doctest: +ELLIPSIS, +NORMALIZE_WHITESPACE
    Simulation: 99 runs ...
    Verdict: Inconsistent at alpha 0.01: ...
    Diagnosis: Observed RCS is 3.1 dB above the simulation ...
    """
    require_result(result)
    return _scorecard_text(result) if isinstance(result, Scorecard) else _campaign_text(result)


def _scorecard_text(card: Scorecard) -> str:
    """What was read, the metrics, what limits the result, and last the answers, where the eye lands."""
    criteria = judged(card)
    sizes = [narrow_table_text(size_table(card, for_report=False))] if has_sizes(card) else []
    limits = [wrapped(line, "Not compared: ") for line in not_compared_lines(card)]
    limits += [wrapped(line, "Size in doubt: ") for line in doubt_lines(card)]
    limits += [wrapped(warning, "Warning: ") for warning in card.warnings]
    answer = [wrapped(card.statement, "Verdict: ")]
    answer += [wrapped(card.approximate.assumes, "Approximate p: ")] if card.approximate else []
    answer += _acceptance_lines(criteria)
    answer += [wrapped(sentence(finding.text), "Diagnosis: ") for finding in card.diagnosis]
    rejected = f"Rejected{reasons_alpha(card)}: "
    paragraphs = [
        [wrapped(line, f"{side}: ") for side, line in reading_lines(card).items()],
        [*sizes, *map(wrapped, covariance_lines(card))],
        [narrow_table_text(metric_table(card, for_report=False))],
        [wrapped(line, rejected) for line in reason_lines(card)],
        [table_text(verdict_table(card))],
        _criteria_lines(criteria),
        limits,
        answer,
    ]
    return "\n\n".join("\n".join(lines) for lines in paragraphs if lines)


def _criteria_lines(criteria: Judged | None) -> list[str]:
    if criteria is None:
        return []
    remedies = (wrapped(line, "Undecided: ") for line in remedy_lines(criteria))
    return [narrow_table_text(outcome_table(criteria.review)), *remedies]


def _acceptance_lines(criteria: Judged | None) -> list[str]:
    headline = criteria and acceptance_headline(criteria)
    return [wrapped(f"{headline.verdict}. {headline.text}", "Acceptance: ")] if headline else []


def _campaign_text(result: Campaign) -> str:
    """The tables, the verdict and the acceptance, the reading, the margin and any warnings."""
    criteria = judged_campaign(result)
    remarks = [
        ("Reading: ", " ".join(reading_sentences(result))),
        ("Margin: ", " ".join(margin_sentences(result))),
        *(("Warning: ", warning) for warning in result.warnings),
    ]
    answer = [
        wrapped(f"{first_verdict(result.verdict).upper()}. {result.statement}"),
        *_acceptance_lines(criteria),
        *(wrapped(text, label) for label, text in remarks if text),
    ]
    paragraphs = [
        [table_text(tests_table(result))] if result.tests else [],
        _criteria_lines(criteria),
        answer,
    ]
    return "\n\n".join("\n".join(lines) for lines in paragraphs if lines)
