"""Judge an ensemble of simulated runs against one observed run.

Only the names in `__all__` are public.
"""

from typing import TYPE_CHECKING

from validation.first_use import on_first_use

if TYPE_CHECKING:
    from validation.campaigns.pooling import campaign
    from validation.campaigns.result import Campaign
    from validation.errors import InputError
    from validation.files.options import ReadOptions
    from validation.files.reading import read_series
    from validation.files.track_file import read_tracks
    from validation.files.track_writer import write_tracks
    from validation.metrics import series_of
    from validation.planning import Plan, plan
    from validation.report.options import ReportOptions
    from validation.report.scorecard_report import write_report
    from validation.scorecard import Scorecard
    from validation.scoring import score
    from validation.series import Series
    from validation.tracks import Tracks

__all__ = [
    "Campaign",
    "InputError",
    "Plan",
    "ReadOptions",
    "ReportOptions",
    "Scorecard",
    "Series",
    "Tracks",
    "campaign",
    "plan",
    "read_series",
    "read_tracks",
    "score",
    "series_of",
    "write_report",
    "write_tracks",
]

__getattr__, __dir__ = on_first_use(
    __name__,
    {
        "Campaign": "campaigns.result",
        "InputError": "errors",
        "Plan": "planning",
        "ReadOptions": "files.options",
        "ReportOptions": "report.options",
        "Scorecard": "scorecard",
        "Series": "series",
        "Tracks": "tracks",
        "campaign": "campaigns.pooling",
        "plan": "planning",
        "read_series": "files.reading",
        "read_tracks": "files.track_file",
        "score": "scoring",
        "series_of": "metrics",
        "write_report": "report.scorecard_report",
        "write_tracks": "files.track_writer",
    },
)
