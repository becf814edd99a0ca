"""How a series was read, as a scorecard records it and as one line."""

from collections.abc import Mapping
from typing import Any

from validation.series.series import UNTIMED, Series
from validation.series.times import span_of
from validation.wording import counted, listing, one_line

READING_KEY = "reading"  # in a scorecard's provenance


def account_of(series: Series, n_runs: int) -> dict[str, Any]:
    """What was read, as JSON values."""
    reading, untimed = series.reading, series.time_unit == UNTIMED
    unit = series.time_unit or "s (assumed)"
    return {
        "runs": n_runs,
        "runs_from": reading.runs_from or None,
        "times": len(series.time),
        "span": None if untimed else span_of(series.time, unit, series.epoch if series.dated else None),
        "time_from": reading.time_from or None,
        "zone": (reading.zone or "none stated") if series.dated else reading.zone or None,
        "units": {name: series.units.get(name) or None for name in series.metrics},
        "left_out": [f"{one.what()}, {one.reason}" for one in reading.left_out],
    }


def line_of(account: Mapping[str, Any]) -> str:
    """An account in a sentence: the runs, the times with their column and zone, and the units."""
    runs = counted(account["runs"], "run") + (f" from {account['runs_from']}" if account["runs_from"] else "")
    times = f"{counted(account['times'], 'sample')} without times"
    if account["span"]:
        source = f" from {account['time_from']}" if account["time_from"] else ""
        zone = f" (zone: {account['zone']})" if account["zone"] else ""
        times = f"{counted(account['times'], 'time')}{source}{zone}, {account['span']}"
    named = (f"{one_line(name, 40)} ({unit or 'no unit'})" for name, unit in account["units"].items())
    return f"{runs}; {times}; {listing(named, 4)}."
