"""A scorecard for the terminal."""

from validation.report.scorecard_tables import metric_table, not_compared_lines, verdict_table
from validation.report.terminal import table_text, wrapped
from validation.report.text import sentence
from validation.scorecard import Scorecard


def scorecard_text(card: Scorecard) -> str:
    """The table of metrics, then what limits the result, and last the verdict, where the eye lands."""
    limits = [wrapped(line, "Not compared: ") for line in not_compared_lines(card)]
    limits += [wrapped(warning, "Warning: ") for warning in card.warnings]
    answer = [wrapped(card.statement, "Verdict: ")]
    answer += [wrapped(sentence(finding.text), "Diagnosis: ") for finding in card.diagnosis]
    tables = [table_text(metric_table(card, for_report=False)), table_text(verdict_table(card))]
    return "\n\n".join(filter(None, [*tables, "\n".join(limits), "\n".join(answer)]))
