"""Times as numbers or dates, and series put in order along them."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from typing import Any

import numpy as np
from numpy.typing import NDArray

from validation.arrays import Floats, Integers
from validation.errors import InputError
from validation.series.calendar import zones
from validation.series.calendar.dates import parse_times
from validation.series.reading import LeftOut, Reading
from validation.series.series import Series, mapped, noted
from validation.series.units import SECONDS_IN
from validation.wording import listing

TOLERANCE_OF_STEP = 0.1  # times this close, as a share of the sampling step, are one time
TOLERANCE_OF_SCAN = 0.25  # the same for tracks, once the offset between their scans is taken out
# The ways in which programs write a date as one number: its unit, and the date of zero.
DATE_COUNTS = {
    "spreadsheet serial dates": ("d", "1899-12-30T00:00:00Z"),
    "modified Julian dates": ("d", "1858-11-17T00:00:00Z"),
    "Unix times": ("s", "1970-01-01T00:00:00Z"),
    "Unix times in milliseconds": ("ms", "1970-01-01T00:00:00Z"),
}
KEEP_ONE = "--keep first or --keep last chooses between them"


@dataclass(frozen=True)
class Times:
    """Times in the order given. Dates become seconds after the earliest, which is the epoch."""

    values: Floats
    unit: str = ""  # empty where the source does not say
    epoch: str | None = None  # ISO 8601 UTC
    source: str = ""  # "column 'ts'"
    zone: str = ""  # what the dates were in; empty if they were taken as UTC for want of a zone
    zone_was_given: bool = False
    vague_zone: str = ""  # what marks the dates as local without saying where
    warnings: tuple[str, ...] = ()
    doubtful_name: str = ""  # what they were found by, if that could as well name a metric

    @classmethod
    def from_dates(cls, dates: NDArray[np.datetime64]) -> "Times":
        """UTC instants as seconds after the earliest. Leap seconds are not counted."""
        start = dates.min().astype("datetime64[us]")
        return cls((dates - start) / np.timedelta64(1, "s"), "s", f"{np.datetime_as_string(start)}Z")

    @property
    def seconds(self) -> Floats:
        """The values in seconds, which is what they are taken to be if no unit is given."""
        if self.unit and self.unit not in SECONDS_IN:
            raise InputError(f"times are in {self.unit!r}; give them in one of {', '.join(SECONDS_IN)}")
        return self.values * SECONDS_IN[self.unit or "s"]

    def shown(self, index: int) -> str:
        """One of the times, for messages."""
        return moment(self.values[index], self.unit, self.epoch) + " UTC" * bool(self.epoch)

    def series(self, time: Floats, metrics: Mapping[str, Floats]) -> Series:
        """A series on this clock."""
        obeyed = frozenset(["time_zone"] * self.zone_was_given)
        return Series(
            time,
            metrics,
            time_unit=self.unit,
            epoch=self.epoch,
            warnings=self.warnings,
            dated=self.epoch is not None,
            reading=Reading(
                time_from=self.source,
                zone=self.zone,
                vague_zone=self.vague_zone,
                obeyed=obeyed,
                doubtful_time=self.doubtful_name,
            ),
        )


def moment(time: float, unit: str, epoch: str | None) -> str:
    """A time for messages: a date in UTC if there is an epoch to count it from, else a number."""
    if epoch:
        with suppress(OverflowError, ValueError):
            seconds = round(float(time) * SECONDS_IN.get(unit, 1.0), 3 if unit != "d" else 0)
            instant = datetime.fromisoformat(epoch) + timedelta(seconds=seconds)
            instant = (instant.astimezone(UTC) if instant.tzinfo else instant).replace(tzinfo=None)
            return instant.isoformat(" ", "milliseconds").rstrip("0").removesuffix(".").removesuffix(":00")
    return f"{time:.10g}"


def span_of(time: Floats, unit: str, epoch: str | None) -> str:
    """The first time to the last, for messages."""
    first, last = (moment(time[end], unit, epoch) for end in (0, -1))
    return f"{first} to {last} {'UTC' if epoch else unit}".rstrip()


def seconds_between(earlier: str, later: str) -> float:
    """The time from one ISO 8601 instant to another. One without a zone is UTC."""
    try:
        first, second = (datetime.fromisoformat(text) for text in (earlier, later))
    except ValueError as error:
        raise InputError(f"an epoch must be ISO 8601, like 2024-05-09T08:48:19Z ({error})") from error
    return (
        second.replace(tzinfo=second.tzinfo or UTC) - first.replace(tzinfo=first.tzinfo or UTC)
    ).total_seconds()


def times_in_texts(
    texts: Sequence[str],
    place: Callable[[int], str],
    date_order: str | None = None,
    stated: Sequence[str] | str = "",
    given: str | None = None,
) -> Times:
    """Dates or clock times. The zone of each is its own, else `stated` beside it, else `given`, else UTC."""
    readings, own = parse_times(texts, place, date_order)
    beside = [stated] * len(own) if isinstance(stated, str) else stated
    names = [mine or other for mine, other in zip(own, beside, strict=True)]
    unclear = {name for name in set(names) if not zones.zone_named(name)}
    if len(named := sorted(unclear - {""})) and not given and len(set(names)) > 1:
        raise InputError(
            f"{place(names.index(named[0]))}: its time zone, {named[0].upper()!r}, is not clear; "
            f"add --time-zone with {zones.HOW_TO_NAME}"
        )
    names = [given or "" if name in unclear else name for name in names]
    if any(names):
        if readings.dtype.kind == "m" and any("/" in name for name in names):
            raise InputError(f"{place(0)}: is a clock time without a date, so give its zone as an offset")
        readings = readings - zones.offsets(readings.view(np.int64), names, place).astype("timedelta64[ns]")
    warning = (
        f"The times are marked {listing(map(str.upper, named))}, which names no one zone, and were taken as "
        f"UTC. That is right only if the other side's are in the same zone; else add --time-zone."
    )
    return replace(
        times_of(readings, place(0)),
        zone=" and ".join(dict.fromkeys(zones.label_of(name) for name in dict.fromkeys(names) if name)),
        vague_zone="" if given else "".join(named).upper(),
        zone_was_given=bool(given and unclear),
        warnings=(warning,) if named and not given else (),
    )


def times_of(time: Any, place: str, date_order: str | None = None, zone: str | None = None) -> Times:
    """A sequence of numbers, durations, datetimes or date strings as `Times`."""
    if isinstance(time, Times):
        return time
    array = np.asarray(time)
    if array.ndim != 1 or array.size == 0:
        raise InputError(f"{place}: has shape {array.shape}; give one time for each sample")
    if array.dtype.kind in "OSUT":
        with suppress(TypeError, ValueError):
            array = array.astype(np.float64)
    if array.dtype.kind in "OSUT" or (zone and array.dtype.kind == "M"):
        texts = [item.decode("latin-1") if isinstance(item, bytes) else str(item) for item in array]
        return times_in_texts(texts, lambda index: f"{place}, index {index}", date_order, given=zone)
    if array.dtype.kind not in "fiumM":
        raise InputError(f"{place}: holds {array.dtype} values; give numbers or dates")
    if (bad := ~np.isfinite(array) | np.ma.getmaskarray(time if np.ma.isMA(time) else array)).any():
        raise InputError(f"{place}: the time at index {bad.argmax()} is missing or infinite")
    if array.dtype.kind == "M":
        return Times.from_dates(array)
    if array.dtype.kind == "m":
        return Times(array / np.timedelta64(1, "s"), "s")
    return Times(array.astype(np.float64))


def in_time_order(
    times: Times,
    metrics: Mapping[str, Floats],
    place: str,
    sample: Callable[[int], str] = "index {}".format,
    keep: str | None = None,
) -> Series:
    """A series sorted by time.

    A repeated time is kept once if its values agree. If not, it is an error, unless `keep` says whether the
    "first" or the "last" value counts.
    """
    time = times.values
    if (time[1:] > time[:-1]).all():
        return times.series(time, metrics)
    order = np.argsort(time, kind="stable")
    distinct, starts, group = np.unique(time[order], return_index=True, return_inverse=True)

    def merge(name: str) -> Floats:
        values = metrics[name][:, order]
        if keep:
            rank = np.where(np.isnan(values), np.nan, np.arange(len(time)))
            chosen = (np.fmin if keep == "first" else np.fmax).reduceat(rank, starts, axis=1)
            return np.take_along_axis(values, np.where(np.isnan(chosen), starts, chosen).astype(int), axis=1)
        merged: Floats = np.fmax.reduceat(values, starts, axis=1)
        if (clash := values < merged[:, group]).any():
            run, one = np.argwhere(clash)[0]
            other = np.flatnonzero((group == group[one]) & (values[run] > values[run, one]))[0]
            first, second = sorted((int(order[one]), int(order[other])))
            raise InputError(
                f"{place}: time {times.shown(first)} is given twice with different values of {name!r}, "
                f"at {sample(first)} and {sample(second)}; {KEEP_ONE}"
            )
        return merged

    again = order[1:][np.diff(group) == 0] if keep != "last" else order[:-1][np.diff(group) == 0]
    series = times.series(distinct, mapped(metrics, metrics, merge))
    return noted(series, repeated(np.sort(again).tolist(), sample, keep))


def repeated(indices: Sequence[int], sample: Callable[[int], str], keep: str | None) -> LeftOut:
    """The samples that were left out because others have their times. `sample(index)` is like "line 7"."""
    numbers = (int(sample(index).rpartition(" ")[2]) for index in indices)
    reason = f"as the {keep} of two values at one time is kept" if keep else "repeating times and values"
    return LeftOut.numbered(sample(0).rpartition(" ")[0], numbers, reason, surprising=True)


def like_a_clock(values: Floats) -> bool:
    """Whether doubtful numbers may be times: they are regular, or they rise."""
    return _regular(values) or bool((np.diff(values) >= 0).mean() > 0.9)


def guessed_from(name: str, times: Times) -> Times:
    """Times that were found by this name alone, with a warning if they may be a rising temperature."""
    if name != "T" or times.unit:
        return times
    times = replace(times, doubtful_name=name)
    if _regular(times.values):
        return times
    doubt = (
        "'T' was taken as the time, though its steps are uneven. If it is a temperature, name the time with "
        "--time-column, or give --time-column none."
    )
    return replace(times, warnings=(*times.warnings, doubt))


def _regular(values: Floats) -> bool:
    """Whether the values recur in every run, or lie on an even grid that may have holes."""
    distinct, counts = np.unique(values, return_counts=True)
    if distinct.size < 2 or counts.min() > 1:
        return True
    spacing = np.diff(distinct)
    return bool(np.isclose(spacing, spacing.min(), rtol=1e-2, atol=0).mean() > 0.9)


def nearest_indices(times: Floats, grid: Floats) -> Integers:
    """Where in an increasing grid each time lies nearest."""
    after = np.searchsorted(grid, times).clip(max=len(grid) - 1)
    before = (after - 1).clip(min=0)
    return np.where(np.abs(grid[before] - times) <= np.abs(grid[after] - times), before, after)


def scan_offset(ours: Floats, theirs: Floats) -> float:
    """By how much one track's scans follow those of another: less than a step, either way.

    A filter's covariance depends on how many scans it has had, so two tracks that start within a step of one
    another go together from their first scans on, even where other scans are nearer.
    """
    if min(len(ours), len(theirs)) < 2:
        return 0.0
    sign, sparse, dense = (
        (1, theirs, ours) if sampling_step(theirs) > 0.9 * sampling_step(ours) else (-1, ours, theirs)
    )
    step = sampling_step(dense)
    shared = sparse[(sparse > dense[0] - step) & (sparse < dense[-1] + step)]
    if not shared.size:
        return 0.0
    for guess in (sparse[0] - dense[0], (shared - dense[nearest_indices(shared, dense)])[shared.size // 2]):
        offset = float(np.median(shared - dense[nearest_indices(shared - guess, dense)]))
        if max(abs(offset), abs(guess) / 1.2) < 0.98 * step:
            return sign * offset
    return 0.0


def sampling_step(time: Floats) -> float:
    """The usual interval between samples."""
    return float(np.median(np.diff(time)))
