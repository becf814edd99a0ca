"""Named time series from one source."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from validation.arrays import Floats
from validation.series.channels import Sensor
from validation.series.reading import LeftOut, Reading, warnings_of
from validation.wording import counted, listing

UNNAMED = "value"  # the metric of a bare array, or of a table with one column per run
UNTIMED = "sample"  # the time unit of a source that gives no times: its samples are numbered from 0


@dataclass(frozen=True)
class Series:
    """An ensemble, or the observed runs of the real system, as named metrics on common times.

    `read_series` and `series_of` return one. Build your own to give `score` arrays with their units, or with
    different times on each side.

    `time` is a strictly increasing array (times,) in `time_unit`. That is "s" by default, empty where a
    source gives numbers without a unit, and "sample" where it gives no times. `metrics` is {name: array
    (runs, times)}, with NaN where a value is missing and no infinities. That of a file may read from disk at
    each look-up, so take one metric at a time and let it go. `units` is {name: unit} for the metrics that
    declare one. They are never converted, and `score` refuses two sides whose units differ.

    The other fields are empty by default, and the readers fill them in:

    - `epoch` is the UTC date and time of time zero, in ISO 8601. Two sides that have epochs are lined up by
      them. `dated` is true if the source gives only dates, so that time zero is merely the first of them.
    - `runs` holds what the source calls its runs, unless they are only numbered from 0.
    - `time_shifts` is for runs that came with times of their own. It holds those less `time`, as
      (runs, times), with NaN where a run has none.
    - `sensor` is "phased_array" or "dish" for the metrics of tracks. `geometry` is then the first run's range
      in metres and its two angles, as (times, 3), from its truth or else its measurements. `path_scatter` is
      how far another run's truth lies from that at most: as a share of the range, and in direction in rad.
    - `unavailable` is {name: why the source lacks that metric}, `warnings` are sentences for the scorecard,
      and `source` is its provenance, as JSON values.
    - `reading` is the account of how a file was read, and of what was left out.

    >>> import numpy as np
    >>> import validation
    >>> heights = np.random.default_rng(0).normal(100.0, 2.0, size=(99, 20))
    >>> validation.Series(0.5 * np.arange(20), {"height": heights}, units={"height": "m"})
    <Series: height; 20 times from 0 to 9.5 s>
    """

    time: Floats
    metrics: Mapping[str, Floats]
    units: Mapping[str, str] = field(default_factory=dict)
    time_unit: str = "s"
    epoch: str | None = None
    sensor: Sensor | None = None
    unavailable: Mapping[str, str] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    source: Mapping[str, Any] = field(default_factory=dict)
    dated: bool = False
    runs: tuple[str, ...] = ()
    time_shifts: Floats | None = None
    reading: Reading = field(default=Reading())
    geometry: Floats | None = None
    path_scatter: tuple[float, float] = (0.0, 0.0)

    def __repr__(self) -> str:
        """The number of runs is not given, as finding it may read a metric from disk."""
        warned = f"; {counted(len(self.warnings), 'warning')}" if self.warnings else ""
        return f"<Series: {listing(self.metrics)}; {times_text(self.time, self.time_unit)}{warned}>"


def times_text(time: Floats, unit: str) -> str:
    """How many times there are, and their span."""
    span = f" from {time[0]:g} to {time[-1]:g} {unit}".rstrip() if len(time) else ""
    return counted(len(time), "time") + span


def noted(series: Series, *left_out: LeftOut, obeyed: Iterable[str] = (), runs_from: str = "") -> Series:
    """The series with more in the account of its reading, and a warning of each surprising omission."""
    reading = replace(
        series.reading,
        runs_from=runs_from or series.reading.runs_from,
        left_out=(*(one for one in left_out if one.items), *series.reading.left_out),
        obeyed=series.reading.obeyed | set(obeyed),
    )
    return replace(series, reading=reading, warnings=(*warnings_of(left_out), *series.warnings))


class LazyMetrics(Mapping[str, Floats]):
    """Metrics that are fetched at each look-up, so that only one need be in memory."""

    def __init__(self, names: Iterable[str], fetch: Callable[[str], Floats]) -> None:
        self._names = dict.fromkeys(names)
        self._fetch = fetch

    def __getitem__(self, name: str) -> Floats:
        if name not in self._names:
            raise KeyError(name)
        return self._fetch(name)

    def __contains__(self, name: object) -> bool:
        return name in self._names

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)


def mapped(
    metrics: Mapping[str, Floats], names: Iterable[str], fetch: Callable[[str], Floats]
) -> Mapping[str, Floats]:
    """`fetch(name)` for each name: put off until look-up if `metrics`, which it draws on, is itself lazy."""
    if isinstance(metrics, dict):
        return {name: fetch(name) for name in names}
    return LazyMetrics(names, fetch)
