"""Dates that are split over several columns."""

import re
from collections.abc import Sequence

import numpy as np

from validation.arrays import Floats
from validation.errors import InputError
from validation.tables.column import Column
from validation.tables.naming import names_time
from validation.tables.table import Table
from validation.wording import quoted

_YEAR, _MONTH, _DAY = "year|yr|yyyy|yy", "month|mon|mo|mm|mnth", "day|dd|dy|da|dom"
_DAY_OF_YEAR = "doy|day_of_year|dayofyear|yday|jday|julian_day|ddd"
_CLOCK_PARTS = ("hours?|hr|hh|hhmm", "minutes?|min|mm|mn|mi", "seconds?|secs?|ss")
_MIDNIGHT = re.compile(r"[T ]00:00(:00)?$")


def date_parts(table: Table, found: Sequence[Column], *, asked_for: bool = False) -> list[Column]:
    """The columns over which a date and its time of day are split, largest part first; none if they are not.

    `found` are the likeliest time columns. If they were `asked_for`, only a clock time is given its date.
    """
    clocks = [column for column in found if column.is_dates and ":" in column.texts()[0][:3]]
    if len(clocks) > 1 or (asked_for and not clocks):
        return []
    day = _day_parts(table.columns, any_name=bool(clocks))
    rest = [column for column in table.columns if all(column is not part for part in day)]
    if clocks:
        halves = [
            c for c in rest if not c.is_numeric and {text.lower() for text in c.texts()} <= {"am", "pm"}
        ]
        clock = [*clocks, *halves[:1]]
    else:
        clock = _clock_parts(rest)
        # Where each day has one row, `hours` or `HR` is as likely to be something measured.
        daily = len(day) == 1 and len(set(day[0].texts())) == len(table)
        clock = [] if daily and len(clock) == 1 and clock[0].key in ("hours", "hr") else clock
    parts = [*day, *clock]
    others = [column for column in found if all(column is not part for part in parts)]
    return parts if len(parts) > 1 and not any(names_time(c.key) or c.is_dates for c in others) else []


def _named(columns: Sequence[Column], names: str) -> list[Column]:
    return [column for column in columns if re.fullmatch(names, column.key)][:1]


def _day_parts(columns: Sequence[Column], *, any_name: bool) -> list[Column]:
    days = [c for c in columns if (any_name or {"date", "day"} & set(c.key.split("_"))) and c.is_dates]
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


def stamps(parts: Sequence[Column]) -> list[str]:
    """The parts of each row as one text."""
    days, rest = _days(parts)
    if len(rest) > (3 if rest and rest[0].is_numeric else 1 + (len(rest) > 1 and not rest[1].is_numeric)):
        raise _no_date(parts)
    if not rest:
        return days
    if rest[0].is_numeric:
        smaller = (c.numbers(required=True) * size for c, size in zip(rest[1:], (60, 1), strict=False))
        seconds = (3600 * _hours(rest[0]) + sum(smaller)).round(6).tolist()
        clocks = [[f"{s // 3600:02.0f}:{s % 3600 // 60:02.0f}:{s % 60:09.6f}" for s in seconds]]
    else:
        clocks = [column.texts() for column in rest]
    return [" ".join(words).strip() for words in zip(days, *clocks, strict=True)]


def _days(parts: Sequence[Column]) -> tuple[list[str], Sequence[Column]]:
    """Each row's day, if the first parts give one, and the parts that are left."""
    first = parts[0]
    if first.is_dates and ":" not in first.texts()[0][:3]:
        return [_MIDNIGHT.sub("", text) for text in first.texts()], parts[1:]
    if first.is_dates or _named([first], _CLOCK_PARTS[0]):
        return [""] * len(first.cells), parts
    years = [y + (y < 100) * (1900 if y >= 57 else 2000) for y in first.numbers(required=True).tolist()]
    if max(years) > 9999:
        raise _no_date(parts)
    if _named(parts[1:2], _DAY_OF_YEAR):
        return [f"{y:g}-{d:03g}" for y, d in zip(years, parts[1].numbers(required=True), strict=True)], parts[
            2:
        ]
    days = parts[2].numbers(required=True) if parts[2:] else np.ones(len(years))
    months = [text.removesuffix(".0") for text in parts[1].texts()]
    return [f"{y:g}-{m}-{d:g}" for y, m, d in zip(years, months, days, strict=True)], parts[3:]


def _no_date(parts: Sequence[Column]) -> InputError:
    return InputError(
        f"{parts[0].origin.source}: the columns {quoted(part.header for part in parts)} do not make one "
        "time. Give a date, or year, month and day; and then a clock time, or hour, minute and second"
    )
