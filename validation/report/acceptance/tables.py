"""Acceptance criteria as tables."""

from validation.acceptance.judging import Acceptance, Review
from validation.documents.document import Cell, Table
from validation.report.acceptance.amounts import QUANTITIES, found_text, tolerance_text
from validation.report.acceptance.sentences import TONES


def outcome_cell(outcome: Acceptance, after: str = "") -> Cell:
    """An outcome in its tone. A failure is in capitals, which need no colour."""
    return Cell((outcome.upper() if outcome == "not met" else outcome) + after, TONES[outcome])


def tolerance_table(review: Review) -> Table:
    """What was agreed: a row for each metric."""
    agreed = {(one.metric, one.quantity): tolerance_text(one) for one in review.results}
    used = [quantity for quantity in QUANTITIES if any(quantity == key for _, key in agreed)]
    rows = [
        [metric, *(agreed.get((metric, quantity), "") for quantity in used)]
        for metric in dict.fromkeys(metric for metric, _ in agreed)
    ]
    header = ["Metric", *(f"Acceptable {QUANTITIES[quantity]}" for quantity in used)]
    return Table(header, rows, "A level is observed less simulated, and a ratio observed over simulated.")


def outcome_table(review: Review) -> Table:
    """What was found: a row for each criterion."""
    rows: list[list[str | Cell]] = [
        [
            one.metric,
            QUANTITIES[one.quantity],
            found_text(one),
            tolerance_text(one),
            outcome_cell(one.acceptance),
        ]
        for one in review.results
    ]
    caption = (
        "To be met, a criterion needs its interval within the tolerance. It is not met if the interval lies "
        "wholly outside even when widened for the number of criteria. So one close to a limit, on either "
        "side, may be undecided."
    )
    header = ["Metric", "Criterion", "Found [95% interval]", "Tolerance", "Outcome"]
    return Table(header, rows, caption, "llrrl")
