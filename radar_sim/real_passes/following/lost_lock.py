"""Stretches in which the radar had lost its target, as the user marks them or the errors show them."""

from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

import numpy as np

from radar_sim.orbits.table_columns import time_tags
from radar_sim.orbits.time_systems import after, seconds_since, tai_of, utc_of
from radar_sim.real_passes.recorded.recorded_pass import RecordedPass
from validation import InputError
from validation.arrays import Flags, Floats
from validation.tables.table import Column, Table, TableOptions, read_table
from validation.wording import listing

AUTO = "auto"
# In sigmas of a pass's quiet part. Fading and the settling of a new track reach about 30.
LOST, HELD = 50.0, 5.0
FEWEST_LOST = 3  # samples in a stretch; a lone wild one is an outlier, which a model must explain

_QUIET_SHARE, _QUIET_WIDTH = 0.25, 0.637  # the densest quarter of a normal sample, and its width in sigmas
_ROUNDING_S = 2e-3

Stretch = tuple[float, float]


@dataclass(frozen=True)
class Marks:
    """The rows of a file of marks."""

    source: str
    ends: tuple[tuple[np.datetime64 | None, Floats], ...]  # the starts, then the stops: an origin and seconds
    names: list[str] | None  # of the pass that each row is for

    def of(self, record: RecordedPass) -> list[Stretch]:
        """The stretches for one pass, on its clock."""
        if self.ends[0][0] is not None and record.epoch is None:
            raise InputError(
                f"{self.source}: has dates, but {record.source} has seconds; give start_s and stop_s"
            )
        own = (Path(record.source).name, Path(record.source).stem, "")
        starts, stops = (_on_clock(origin, seconds, record) for origin, seconds in self.ends)
        names = self.names or [""] * len(starts)
        return [
            (a, b) for a, b, name in zip(starts.tolist(), stops.tolist(), names, strict=True) if name in own
        ]


def read_marks(path: Path, options: TableOptions | None = None) -> Marks:
    """A table with the columns start and stop, and perhaps pass."""
    table = read_table(path, options)
    columns = [table.find(*names) for names in (("start", "from"), ("stop", "end", "to"))]
    if not all(columns):
        raise InputError(
            f"{path}: needs the columns start_utc and stop_utc, or start_s and stop_s; it has {table.headers}"
        )
    start, stop = (_times(table, column) for column in filter(None, columns))
    if (start[0] is None) != (stop[0] is None):
        raise InputError(f"{path}: give both start and stop as dates, or both as seconds")
    apart_s = 0.0 if start[0] is None or stop[0] is None else seconds_since(stop[0], start[0])
    if (backwards := stop[1] + apart_s < start[1]).any():
        raise InputError(f"{table.place(int(backwards.argmax()))}: the stop is before the start")
    names = table.find("pass", "file")
    return Marks(str(path), (start, stop), [Path(text).name for text in names.texts()] if names else None)


def found_in(errors_m: Floats, time: Floats) -> list[Stretch]:
    """Where errors from the truth (times, channels) are beyond anything that the rest of the pass allows.

    Each channel is measured against its densest quarter, so a bias is no loss of lock, however large.
    """
    sizes = np.zeros(len(time))
    for errors in errors_m.T:
        ordered = np.sort(errors[~np.isnan(errors)])
        if (count := max(int(_QUIET_SHARE * ordered.size), 8)) < ordered.size:
            centre = ordered[(ordered[count:] - ordered[:-count]).argmin() + count // 2]
            # The densest quarter is narrower than its share implies, by chance; so only its place is used.
            sigma = 2 * np.sort(np.abs(ordered - centre))[count] / _QUIET_WIDTH
            sizes = np.fmax(sizes, np.abs(errors - centre) / sigma) if sigma > 0 else sizes
    edges = np.flatnonzero(np.diff(sizes > HELD, prepend=False, append=False)).reshape(-1, 2)
    return [(time[a], time[b - 1]) for a, b in edges if (sizes[a:b] > LOST).sum() >= FEWEST_LOST]


def within(time: Floats, stretches: list[Stretch]) -> Flags:
    """Which times lie in any of the stretches, ends included."""
    starts, stops = np.reshape(stretches, (-1, 2)).T[..., None]
    return np.asarray(((time >= starts - _ROUNDING_S) & (time <= stops + _ROUNDING_S)).any(axis=0))


def described(stretches: list[Stretch], epoch: datetime | None) -> str:
    """Stretches as a file of marks would give them."""

    def shown(time_s: float) -> str:
        if epoch is None:
            return f"{time_s:.10g} s"
        return utc_of(tai_of(epoch, time_s)[0]).replace(tzinfo=None).isoformat(timespec="milliseconds")

    return listing(f"{shown(start)} to {shown(stop)}" for start, stop in stretches)


def _times(table: Table, column: Column) -> tuple[np.datetime64 | None, Floats]:
    as_time = replace(column, header=f"time [{column.unit}]" if column.unit else "time")
    try:
        return time_tags(replace(table, columns=(as_time,)))
    except InputError as error:
        raise InputError(str(error).replace(repr(as_time.header), repr(column.header))) from None


def _on_clock(origin: np.datetime64 | None, seconds: Floats, record: RecordedPass) -> Floats:
    """Seconds that are given for a pass with dates count from its first sample."""
    if record.epoch is None:
        return seconds
    return (
        seconds + record.time[0]
        if origin is None
        else seconds_since(after(origin, seconds), tai_of(record.epoch))
    )
