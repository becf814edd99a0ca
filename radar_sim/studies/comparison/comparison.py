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
    """Trackers by label. `differences` sets each against the first, under the names of its own figures."""

    _VIEWS = "radar_sim.studies.comparison.views.notebook"

    def to_dict(self) -> dict[str, Any]:
        """What comparison.json holds: strict JSON, with null for what is unknown."""
        return {"format_version": FORMAT_VERSION, **json_value(self)}

    def save(self, folder: str | os.PathLike[str], options: ReportOptions | None = None) -> Path:
        """Write comparison.json, report.html, report.pdf and the figures; return the path of the first."""
        from radar_sim.studies.comparison.views.report import report_files  # loads matplotlib

        text = json.dumps(self.to_dict(), allow_nan=False) + "\n"
        write_result(
            Path(folder), COMPARISON, {COMPARISON.record: text.encode(), **report_files(self, options)}
        )
        return Path(folder, COMPARISON.record)

    def __str__(self) -> str:
        return terminal_text(self)
