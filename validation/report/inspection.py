"""How a file is read, in full, as `radar-validate inspect` prints it."""

import numpy as np

from validation.documents.document import Table
from validation.documents.terminal import table_text, wrapped
from validation.series.accounts import account_of, line_of
from validation.series.missing_codes import likely_code
from validation.series.reading import warnings_of
from validation.series.series import Series


def inspection(series: Series) -> str:
    """The scorecard's line about a series, then each metric, all that was left out, and any warnings."""
    rows, n_runs = [], 0
    said = warnings_of(series.reading.left_out)
    warnings = [warning for warning in series.warnings if not warning.endswith(said)]
    for name, values in series.metrics.items():
        n_runs, missing = len(values), int(np.isnan(values).sum())
        ends = [
            f"{end.reduce(values, axis=None):.6g}" if missing < values.size else ""
            for end in (np.fmin, np.fmax)
        ]
        rows.append([name, series.units.get(name, ""), *ends, f"{missing:,} of {values.size:,}"])
        if not series.sensor and (remark := likely_code(values)):
            warnings.append(f"In {name}, the value {remark}")
    table = Table(["Metric", "Unit", "Least", "Greatest", "Missing"], rows, align="ll")
    remarks = [
        wrapped(f"{one.what(whole=True)}, {one.reason}.", "Left out: ") for one in series.reading.left_out
    ]
    remarks = remarks or ["Nothing was left out."]
    remarks += [wrapped(f"{name}: {why}.", "Not available: ") for name, why in series.unavailable.items()]
    remarks += [wrapped(warning, "Warning: ") for warning in warnings]
    return "\n\n".join([wrapped(line_of(account_of(series, n_runs))), table_text(table), "\n".join(remarks)])
