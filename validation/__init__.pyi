from .campaigns.planning import Plan as Plan
from .campaigns.planning import plan as plan
from .campaigns.pooling import campaign as campaign
from .campaigns.result import Campaign as Campaign
from .documents.options import ReportOptions as ReportOptions
from .errors import InputError as InputError
from .reading.options import ReadOptions as ReadOptions
from .reading.paths import read_series as read_series
from .report.results import write_case_study as write_case_study
from .report.results import write_report as write_report
from .report.results import write_results as write_results
from .report.terminal import summary as summary
from .scorecard.result import Scorecard as Scorecard
from .scoring.steps import score as score
from .series.series import Series as Series
from .tracks.file.reader import read_tracks as read_tracks
from .tracks.file.writer import write_tracks as write_tracks
from .tracks.metrics import series_of as series_of
from .tracks.tracks import Tracks as Tracks

__version__: str
