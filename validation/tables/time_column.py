"""Which columns of a table hold its times, and the times that they hold."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from validation.arrays import Floats
from validation.series.calendar import zones
from validation.series.times import Times
from validation.series.units import SECONDS_IN, is_known
from validation.tables.column import Column
from validation.tables.naming import names_time
from validation.tables.table import Table
from validation.wording import quoted

_YEAR, _MONTH, _DAY = "year|yr|yyyy|yy", "month|mon|mo|mm|mnth", "day|dd|dy|da|dom"
_DAY_OF_YEAR = "doy|day_of_year|dayofyear|yday|jday|julian_day|ddd"
_CLOCK_PARTS = ("hours?|hr|hh|hhmm", "minutes?|min|mm|mn|mi", "seconds?|secs?|ss")
_ZONE_NAME = re.compile(r"(.*_)?(tz|time_?zone|(utc|gmt)_offset)(_.*)?")
_COUNTER = re.compile(r"|index|row|unnamed_0|(n_)?steps?|sample")
_MIDNIGHT = re.compile(r"[T ]00:00(:00)?$")


def time_columns(columns: Sequence[Column], more_names: Collection[str] = ()) -> list[Column]:
    """The columns most likely to be the time, in the table's order. Several are equally likely.

    A name counts for more than dates in the cells, and a usual name, or one of `more_names`, for more than a
    loose one. A column that never changes is the last resort.
    """

    def is_usual(column: Column) -> bool:
        return (names_time(column.key) or column.key in more_names) and column.label != "T"

    found = [column for column in columns if is_usual(column) or names_time(column.key, loosely=True)]
    found = [column for column in found if not _is_other_quantity(column)]
    if all(column.key == "t" for column in found):
        found = [c for n, c in enumerate(columns) if any(c is t for t in found) or (n < 10 and c.is_dates)]
    found = [column for column in found if (column.cells != column.cells[0]).any()] or found
    likeliest = [column for column in found if is_usual(column)] or found
    if len(likeliest) == 1 and (letter := likeliest[0]).key == "t" and not _is_even(letter):
        # One letter is as often a temperature, so it does not outrank a column that looks more like a clock.
        rivals = [*found, *(columns[:1] if letter.label == "T" else ())]
        rivals = [c for c in rivals if c is not letter and not _COUNTER.fullmatch(c.key) and _is_even(c)]
        return [*rivals[:1], letter]
    return likeliest


def _is_other_quantity(column: Column) -> bool:
    unit = column.unit or ""
    return (is_known(unit) or unit in ("K", "C", "F")) and unit not in (*SECONDS_IN, "UTC", "1")


def _is_even(column: Column) -> bool:
    """Whether most steps from row to row are of one size, as a clock's are."""
    if column.is_dates or not column.is_numeric:
        return column.is_dates
    steps = np.diff(column.numbers())
    steps = steps[np.abs(steps) > 0]
    return bool(steps.size) and np.isclose(steps, np.median(steps), rtol=1e-3, atol=0).mean() > 0.5


def date_parts(table: Table, found: Sequence[Column], *, asked_for: bool = False) -> list[Column]:
    """The columns over which a date and its time of day are split, largest part first; none if they are not.

    `found` are the likeliest time columns. If they were `asked_for`, only a clock time is given its date.
    """
    clocks = [column for column in found if column.is_dates and ":" in column.texts()[0][:3]]
    if len(clocks) > 1 or (asked_for and not clocks) or not (day := _day_parts(table.columns)):
        return []
    parts = [*day, *(clocks or _clock_parts([c for c in table.columns if all(c is not d for d in day)]))]
    others = [column for column in found if all(column is not part for part in parts)]
    return parts if len(parts) > 1 and not any(names_time(c.key) or c.is_dates for c in others) else []


def _named(columns: Sequence[Column], names: str) -> list[Column]:
    return [column for column in columns if re.fullmatch(names, column.key)][:1]


def _day_parts(columns: Sequence[Column]) -> list[Column]:
    days = [c for c in columns if {"date", "day"} & set(c.key.split("_")) and c.is_dates]
    days = [c for c in days if ":" not in _MIDNIGHT.sub("", c.texts()[len(c.cells) // 2])]
    if days:
        return _named(days, "date") or (days if len(days) == 1 else [])
    year, month = _named(columns, _YEAR), _named(columns, _MONTH)
    if year and month:
        return [*year, *month, *_named(columns, _DAY)]
    day = _named(columns, _DAY_OF_YEAR)
    return [*year, *day] if year and day else []


def _clock_parts(columns: Sequence[Column]) -> list[Column]:
    """The hour, and the minute and second if they come next: elsewhere, `min` is a minimum."""
    start = next((n for n, column in enumerate(columns) if _named([column], _CLOCK_PARTS[0])), len(columns))
    parts: list[Column] = []
    for column, names in zip(columns[start:], _CLOCK_PARTS, strict=False):
        if not (_named([column], names) and column.is_numeric):
            break
        parts.append(column)
    return parts if parts and _hours(parts[0]).max() <= 24 else []


def _hours(column: Column) -> Floats:
    """Hours, which loggers also write as 0930."""
    values = column.numbers(required=True)
    hours, minutes = np.divmod(values, 100)
    return hours + minutes / 60 if values.max() >= 100 and minutes.max() < 60 else values


def times_in(table: Table, parts: Sequence[Column], zone: str | None = None) -> tuple[Times, list[Column]]:
    """The times in one column or in the parts of a date, and all the columns that they were taken from.

    `zone` is that of dates for which neither their cell, a column of zones nor their header names one.
    """
    column = parts[0]
    if len(parts) > 1:
        header = ", ".join(part.header for part in parts)
        column = Column(header, np.array(_stamps(parts), dtype=object), table.origin)
    beside = [c for c in table.columns if _holds_zones(c)][:1] if column.holds_instants else []
    stated = zones.zone_in(column.header)
    cells = [text if text.lower() != "nan" else "" for c in beside for text in c.texts()]
    times = column.times([text or stated for text in cells] or stated, zone)
    source = f"column{'s' * (len(parts) > 1)} {quoted(part.header for part in parts)}"
    of_zone = f", by column {beside[0].header!r}" if beside and times.zone else ""
    return replace(times, source=source, zone=times.zone + of_zone), [*parts, *beside]


def _holds_zones(column: Column) -> bool:
    """A bare `zone` is as often a part of a building, and numbers called `Tz` a wave period or a torque."""
    if column.key == "zone":
        return not column.is_numeric and all(map(zones.zone_named, set(column.texts())))
    if not _ZONE_NAME.fullmatch(column.key):
        return False
    if column.is_numeric:
        return column.label != "Tz" and len(set(column.texts())) <= 2
    return not (column.is_dates and column.texts()[0][:1].isdigit())


def _stamps(parts: Sequence[Column]) -> list[str]:
    if parts[0].is_dates:
        days, rest = [_MIDNIGHT.sub("", text) for text in parts[0].texts()], parts[1:]
    else:
        years = [
            y + (y < 100) * (1900 if y >= 57 else 2000) for y in parts[0].numbers(required=True).tolist()
        ]
        if _named(parts[1:2], _DAY_OF_YEAR):
            numbers = parts[1].numbers(required=True)
            days, rest = [f"{y:g}-{day:03g}" for y, day in zip(years, numbers, strict=True)], parts[2:]
        else:
            dom = parts[2].numbers(required=True) if parts[2:] else np.ones(len(years))
            months = [text.removesuffix(".0") for text in parts[1].texts()]
            days, rest = [f"{y:g}-{m}-{d:g}" for y, m, d in zip(years, months, dom, strict=True)], parts[3:]
    if not rest:
        return days
    if rest[0].is_numeric:
        smaller = (c.numbers(required=True) * size for c, size in zip(rest[1:], (60, 1), strict=False))
        seconds = (3600 * _hours(rest[0]) + sum(smaller)).round(6).tolist()
        clocks = [f"{s // 3600:02.0f}:{s % 3600 // 60:02.0f}:{s % 60:09.6f}" for s in seconds]
    else:
        clocks = rest[0].texts()
    return [f"{day} {clock}" for day, clock in zip(days, clocks, strict=True)]
