"""Judge an ensemble of simulated runs against one observed run.

Only the names in `__all__` are public.
"""

from typing import TYPE_CHECKING

from validation.first_use import on_first_use

if TYPE_CHECKING:
    from validation.campaigns.pooling import campaign
    from validation.campaigns.result import Campaign
    from validation.errors import InputError
    from validation.planning import Plan, plan
    from validation.report.options import ReportOptions
    from validation.report.scorecard_report import write_report
    from validation.scorecard import Scorecard
    from validation.scoring import score

__all__ = [
    "Campaign",
    "InputError",
    "Plan",
    "ReportOptions",
    "Scorecard",
    "campaign",
    "plan",
    "score",
    "write_report",
]

__getattr__, __dir__ = on_first_use(
    __name__,
    {
        "InputError": "errors",
        "Scorecard": "scorecard",
        "score": "scoring",
        "campaign": "campaigns.pooling",
        "Campaign": "campaigns.result",
        "plan": "planning",
        "ReportOptions": "report.options",
        "write_report": "report.scorecard_report",
        "Plan": "planning",
    },
)
