"""A result as the commands print it."""

from validation.campaigns.result import Campaign
from validation.documents.terminal import table_text, wrapped
from validation.report.arguments import require_result
from validation.report.campaign.sentences import margin_sentences, reading_sentences
from validation.report.campaign.tables import tests_table
from validation.report.scorecard.reading import reading_lines
from validation.report.scorecard.tables import metric_table, not_compared_lines, verdict_table
from validation.scorecard.result import Scorecard
from validation.significance import first_verdict
from validation.wording import sentence


def summary(result: Scorecard | Campaign) -> str:
    """The tables, warnings and verdict of a scorecard or a campaign, as text at the terminal's width."""
    require_result(result)
    return _scorecard_text(result) if isinstance(result, Scorecard) else _campaign_text(result)


def _scorecard_text(card: Scorecard) -> str:
    """What was read, the metrics, what limits the result, and last the verdict, where the eye lands."""
    limits = [wrapped(line, "Not compared: ") for line in not_compared_lines(card)]
    limits += [wrapped(warning, "Warning: ") for warning in card.warnings]
    answer = [wrapped(card.statement, "Verdict: ")]
    answer += [wrapped(card.approximate.assumes, "Approximate p: ")] if card.approximate else []
    answer += [wrapped(sentence(finding.text), "Diagnosis: ") for finding in card.diagnosis]
    read = [wrapped(line, f"{side}: ") for side, line in reading_lines(card).items()]
    tables = [table_text(metric_table(card, for_report=False)), table_text(verdict_table(card))]
    return "\n\n".join(filter(None, ["\n".join(read), *tables, "\n".join(limits), "\n".join(answer)]))


def _campaign_text(result: Campaign) -> str:
    """The table, the verdict, the reading, the margin and any warnings."""
    verdict = first_verdict(result.verdict)
    remarks = [
        ("", f"{verdict.upper()}. {result.statement}"),
        ("Reading: ", " ".join(reading_sentences(result))),
        ("Margin: ", " ".join(margin_sentences(result))),
        *(("Warning: ", warning) for warning in result.warnings),
    ]
    table = [table_text(tests_table(result)), ""] if result.tests else []
    return "\n".join([*table, *(wrapped(text, label) for label, text in remarks if text)])
