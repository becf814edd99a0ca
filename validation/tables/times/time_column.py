"""The likeliest time columns of a table, and their times with any zone or unit that stands beside them."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from validation.series.calendar import zones
from validation.series.times import Times, like_a_clock
from validation.series.units import SECONDS_IN, is_known, with_unit
from validation.tables.column import Column
from validation.tables.naming import names_time
from validation.tables.table import Table
from validation.tables.times.date_parts import stamps
from validation.tables.unit_columns import one_unit
from validation.wording import quoted

_ZONE_NAME = re.compile(r"(.*_)?(tz|time_?zone|(utc|gmt)_offset)(_.*)?")
_COUNTER = re.compile(r"|index|row|unnamed_0|(n_)?steps?|sample")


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
    if column.label == "T" and column.is_numeric and not like_a_clock(column.numbers()):
        return True
    unit = column.unit or ""
    return (is_known(unit) or unit in ("K", "C", "F")) and unit not in (*SECONDS_IN, "UTC", "1")


def _is_even(column: Column) -> bool:
    """Whether most steps from row to row are of one size, as a clock's are."""
    if column.is_dates or not column.is_numeric:
        return column.is_dates
    steps = np.diff(column.numbers())
    steps = steps[np.abs(steps) > 0]
    return bool(steps.size and np.isclose(steps, np.median(steps), rtol=1e-3, atol=0).mean() > 0.5)


def times_in(table: Table, parts: Sequence[Column], zone: str | None = None) -> tuple[Times, list[Column]]:
    """The times in one column or in the parts of a date, and all the columns that they were taken from.

    `zone` is that of dates for which neither their cell, a column of zones nor their header names one.
    """
    column = parts[0]
    if len(parts) > 1:
        header = ", ".join(part.header for part in parts)
        column = Column(header, np.array(stamps(parts), dtype=object), table.origin)
    beside = [c for c in table.columns if _holds_zones(c)][:1] if column.holds_instants else []
    if not column.holds_instants and not column.unit:
        beside = [c for c in table.columns if c.key in (f"{column.key}_unit", f"{column.key}_units")][:1]
        unit = beside and one_unit(beside[0], beside[0].texts(), "the times")
        column = replace(column, header=with_unit(column.header, unit)) if unit else column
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
