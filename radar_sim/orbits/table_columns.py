"""The columns of a user's table of detections or states, as times and SI values. No unit is guessed."""

from collections.abc import Iterable, Mapping

import numpy as np

from radar_sim.orbits.time_systems import DAY_S, SYSTEMS, YEARS, Readings, after, to_tai
from validation import InputError
from validation.arrays import Floats
from validation.series.units import SECONDS_IN
from validation.tables.table import Column, Table, key_of
from validation.tables.times.date_parts import date_parts
from validation.tables.times.time_column import time_columns, times_in
from validation.wording import quoted

_TIME_NAMES = (
    "time",
    "t",
    "epoch",
    "timestamp",
    "datetime",
    "date_time",
    "time_tag",
    "utc",
    "mjd",
    "seconds",
)
_OTHER_CLOCKS = {
    "local",
    "lt",
    "tcb",
    "tcg",
    "met",
    "est",
    "edt",
    "cst",
    "cdt",
    "mst",
    "pst",
    "pdt",
    "cet",
    "cest",
}
_SAME_CLOCK = {"gpst": "gps", "tdt": "tt"}
_SYSTEM_NAMES = ("time_system", "time_scale")
_MJD_ZERO = np.datetime64("1858-11-17", "D")


def in_si(column: Column, units: Mapping[str, float], *, required: bool = False) -> Floats:
    """A column's numbers, scaled by the unit that its header names."""
    return column.numbers(required=required) * units[unit_of(column, units)]


def unit_of(column: Column, units: Mapping[str, float]) -> str:
    """The header's unit, which must be one of `units`; "" stands for none."""
    unit = column.unit or ""
    if unit not in units:
        known = [name for name in units if name]
        fault = f"has the unit {unit!r}" if unit else "does not say its unit"
        raise InputError(
            f"{column.origin.source}: the column {column.header!r} {fault}; name it like "
            f"'{column.key} ({known[0]})', with one of {', '.join(known)}"
        )
    return unit


def time_tags(table: Table) -> tuple[np.datetime64 | None, Floats]:
    """The TAI of a whole second near the start, and each row's seconds after it; None without dates."""
    parts = _time_parts(table)
    column, system = parts[0], table.find(*_SYSTEM_NAMES)
    texts = [*(part.header for part in parts), *set(system.texts() if system else ())]
    words = {
        _SAME_CLOCK.get(word, word) for text in texts for word in key_of(text).replace("time", "_").split("_")
    }
    if len(systems := [name for name in SYSTEMS if name.lower() in words]) > 1 or (system and not systems):
        raise InputError(
            f"{table.origin.source}: {quoted(texts)} must name one time system among {', '.join(SYSTEMS)}"
        )
    if other := words & _OTHER_CLOCKS:
        raise InputError(
            f"{table.origin.source}: unsupported time system {other.pop().upper()} in the column "
            f"{column.header!r}; supported: {', '.join(SYSTEMS)}"
        )
    if "mjd" in words:
        readings = _from_mjd(column)
    elif len(parts) == 1 and column.is_numeric and not column.is_dates:
        if column.unit == "UTC":
            raise InputError(
                f"{column.place(0)}: is a number, not a date; save dates like 2024-05-09T08:48:19.5, or call "
                "the column time_s or mjd"
            )
        return None, in_si(
            column, {"s": 1.0} | SECONDS_IN | ({"": 1.0} if "seconds" in words else {}), required=True
        )
    else:
        times = times_in(table, parts)[0]
        if times.warnings:
            raise InputError(f"{table.origin.source}: its times name no one zone; give them in UTC")
        if times.epoch is None:
            return None, times.values
        readings = after(np.datetime64(times.epoch.removesuffix("Z"), "ns"), times.values)
    years = readings.astype("datetime64[Y]").astype(np.int64) + 1970
    if (wrong := (years < YEARS[0]) | (years > YEARS[-1])).any():
        raise InputError(f"{column.place(int(wrong.argmax()))}: the year is not {YEARS[0]} to {YEARS[-1]}")
    tai = to_tai(readings, systems[0] if systems else "UTC")
    origin = tai.min().astype("datetime64[s]")
    return origin, (tai - origin) / np.timedelta64(1, "s")


def unused_columns(table: Table, used: Iterable[Column | None]) -> list[str]:
    """A warning that names the columns which are neither in `used` nor the time."""
    times = (*times_in(table, _time_parts(table))[1], table.find(*_SYSTEM_NAMES))
    taken = {column.header for column in (*used, *times) if column}
    rest = [column.header for column in table.columns if column.header not in taken]
    return [f"These columns are not used: {quoted(rest)}."] if rest else []


def _time_parts(table: Table) -> list[Column]:
    """Orbits need to know the day, so dates with a time of day come first, and dates without one last."""
    clocks = {*map(str.lower, SYSTEMS), *_OTHER_CLOCKS}
    names = {*_TIME_NAMES, *(f"{name}_{clock}" for name in _TIME_NAMES for clock in clocks)}
    possible = [column for column in table.columns if column.key in names or column.is_dates]
    stamped = [column for column in possible if column.is_dates and ":" in column.texts()[0]]
    found = sorted(time_columns(stamped or possible, names), key=lambda column: column.key == "date")[:1]
    if not (parts := date_parts(table, found) or found):
        raise InputError(
            f"{table.origin.source}: has no time column, such as time_utc or time_s; it has {table.headers}"
        )
    return parts


def _from_mjd(column: Column) -> Readings:
    days, fraction = np.divmod(column.numbers(required=True).clip(0, 140_000), 1)
    return after((_MJD_ZERO + days.astype("timedelta64[D]")).astype("datetime64[ns]"), fraction * DAY_S)
