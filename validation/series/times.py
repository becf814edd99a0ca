"""Times as numbers or dates, and series put in order along them."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from validation.arrays import Floats
from validation.errors import InputError
from validation.series.dates import parse_times
from validation.series.series import Series, mapped
from validation.series.units import SECONDS_IN

TOLERANCE_OF_STEP = 0.1  # times this close, as a share of the sampling step, are one time


@dataclass(frozen=True)
class Times:
    """Times in the order given. Dates become seconds after the earliest, which is the epoch."""

    values: Floats
    unit: str = ""  # empty where the source does not say
    epoch: str | None = None  # ISO 8601 UTC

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


def seconds_between(earlier: str, later: str) -> float:
    """The time from one ISO 8601 instant to another. One without a zone is UTC."""
    try:
        first, second = (datetime.fromisoformat(text) for text in (earlier, later))
    except ValueError as error:
        raise InputError(f"an epoch must be ISO 8601, like 2024-05-09T08:48:19Z ({error})") from error
    return (
        second.replace(tzinfo=second.tzinfo or UTC) - first.replace(tzinfo=first.tzinfo or UTC)
    ).total_seconds()


def times_of(time: Any, place: str, date_order: str | None = None) -> Times:
    """A sequence of numbers, durations, datetimes or date strings as `Times`."""
    if isinstance(time, Times):
        return time
    array = np.asarray(time)
    if array.ndim != 1 or array.size == 0:
        raise InputError(f"{place}: has shape {array.shape}; give one time for each sample")
    if array.dtype.kind in "OSUT":
        with suppress(TypeError, ValueError):
            array = array.astype(np.float64)
    if array.dtype.kind in "OSUT":
        texts = [item.decode("latin-1") if isinstance(item, bytes) else str(item) for item in array]
        array = parse_times(texts, lambda index: f"{place}, index {index}", date_order)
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
    times: Times, metrics: Mapping[str, Floats], place: str, sample: Callable[[int], str] = "index {}".format
) -> Series:
    """A series sorted by time. A repeated time is kept once if its values agree, and is an error if not."""
    time, unit, epoch = times.values, times.unit, times.epoch
    if (time[1:] > time[:-1]).all():
        return Series(time, metrics, time_unit=unit, epoch=epoch, dated=epoch is not None)
    order = np.argsort(time, kind="stable")
    distinct, starts, group = np.unique(time[order], return_index=True, return_inverse=True)

    def merge(name: str) -> Floats:
        values = metrics[name][:, order]
        merged: Floats = np.fmax.reduceat(values, starts, axis=1)
        if (clash := values < merged[:, group]).any():
            run, one = np.argwhere(clash)[0]
            other = np.flatnonzero((group == group[one]) & (values[run] > values[run, one]))[0]
            first, second = sorted((int(order[one]), int(order[other])))
            raise InputError(
                f"{place}: time {time[first]:.10g} is given twice with different values of {name!r}, "
                f"at {sample(first)} and {sample(second)}"
            )
        return merged

    repeats = len(time) - len(distinct)
    warnings = (f"{repeats:,} repeated times with the same values were counted once.",) if repeats else ()
    merged = mapped(metrics, metrics, merge)
    return Series(distinct, merged, time_unit=unit, epoch=epoch, warnings=warnings, dated=epoch is not None)


def sampling_step(time: Floats) -> float:
    """The usual interval between samples."""
    return float(np.median(np.diff(time)))
