"""What the briefs of a scorecard and of a campaign share."""

from validation.campaigns.result import Campaign
from validation.documents.document import Table
from validation.report.acceptance.sentences import Judged, acceptance_headline
from validation.report.acceptance.tables import outcome_table
from validation.scorecard.result import Scorecard
from validation.significance import first_verdict, format_p


def headline(result: Scorecard | Campaign) -> str:
    """The verdict and any acceptance."""
    verdict = (
        f"{first_verdict(result.verdict)} at alpha {result.alphas[0]:g} (p = {format_p(result.p_value)})"
    )
    return f"{verdict}, criteria {result.acceptance}" if result.acceptance else verdict


def acceptance_lines(criteria: Judged | None) -> list[str]:
    """The outcome of any criteria."""
    outcome = criteria and acceptance_headline(criteria)
    return [f"{outcome.verdict}. {outcome.text}"] if outcome else []


def criteria_tables(result: Scorecard | Campaign) -> list[Table]:
    """The table of any criteria."""
    return [outcome_table(result.criteria)] if result.criteria else []
