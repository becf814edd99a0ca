"""The files of a scorecard's folder."""

from validation.files.results import Kind, document_marks, json_mark
from validation.scorecard import curves_file

SCORECARD = Kind(
    "scorecard",
    {
        "scorecard.json": json_mark("runs_more_extreme"),
        curves_file.NAME: rb"(?s)\A\x89HDF(?=.*format_version)(?=.*median)",
        "scorecard.csv": rb"metric,unit,n_samples,n_runs,",
        **document_marks("report", "Metrics and procedures"),
    },
    (
        "scorecard",
        *(
            f"figures/{stem}{page}"
            for stem in ("differences", "departures")
            for page in ("", "-[0-9]", "-[0-9][0-9]")
        ),
        "figures/geometry",
        "figures/correlation",
        "figures/metric-[0-9][0-9]*",
    ),
)
