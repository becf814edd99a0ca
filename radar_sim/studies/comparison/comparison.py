"""A comparison as users get it: the data, with the views that are made from them."""

import json
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from radar_sim.studies.comparison.result import ComparisonData
from radar_sim.studies.comparison.views.text import terminal_text
from validation import ReportOptions
from validation.files.json_file import json_value
from validation.files.results import Kind, document_marks, json_mark, write_result
from validation.viewing import Viewed

FORMAT_VERSION = 1
COMPARISON = Kind(
    "comparison",
    {"comparison.json": json_mark("baseline"), **document_marks("report", "Consistency")},
    ("accuracy", "consistency", "differences"),
)


@dataclass(frozen=True, repr=False)
class Comparison(Viewed, ComparisonData):
    """Trackers run on the same measurements, as `compare` returns them. Printing it gives its tables.

    `trackers` holds each one's `Performance` by its label, and `baseline` is the label of the first.
    `differences` sets each of the others against the baseline, as in `differences[label]["position_rmse_m"]`;
    the other names are "velocity_rmse_m_s", "nees" and "nis". Each is a `Difference`, or None where the two
    cannot be compared. `bound` is the `Bound` on their errors.

    `scenario` is the scenario's name, `n_runs` the number of runs, and `confidence` the level of the
    intervals, 0.95. `time` holds the times of every curve, in seconds. The summary figures leave out the
    first `settle_s` seconds of the pass. `engine` names the engine that the trackers ran on, or is "mixed".
    `warnings` are sentences to read before relying on the result, and `provenance` records the seed, the
    trackers, the scenario and the versions of the software.
    """

    _VIEWS = "radar_sim.studies.comparison.views.notebook"

    def to_dict(self) -> dict[str, Any]:
        """What comparison.json holds: strict JSON, with null for what is unknown."""
        return {"format_version": FORMAT_VERSION, **json_value(self)}

    def save(self, folder: str | os.PathLike[str], options: ReportOptions | None = None) -> Path:
        """Write comparison.json, report.html, report.pdf and the figures; return the path of the first.

        They go into `folder`, in place of any earlier comparison. `options` are `validation.ReportOptions`;
        by default the report has its own title and no marking.
        """
        from radar_sim.studies.comparison.views.report import report_files  # loads matplotlib

        text = json.dumps(self.to_dict(), allow_nan=False) + "\n"
        write_result(
            Path(folder), COMPARISON, {COMPARISON.record: text.encode(), **report_files(self, options)}
        )
        return Path(folder, COMPARISON.record)

    def __str__(self) -> str:
        return terminal_text(self)
