"""Which column of a table holds its times."""

from collections.abc import Collection, Sequence

import numpy as np

from validation.series.times import Times
from validation.tables.column import Column
from validation.tables.naming import names_time
from validation.tables.table import Table


def time_columns(columns: Sequence[Column], more_names: Collection[str] = ()) -> list[Column]:
    """The columns most likely to be the time, in the table's order. Several are equally likely.

    A name counts for more than dates in the cells, and a usual name, or one of `more_names`, for more than a
    loose one. A column that never changes is the last resort.
    """

    def is_usual(column: Column) -> bool:
        return names_time(column.key) or column.key in more_names

    found = [column for column in columns if is_usual(column) or names_time(column.key, loosely=True)]
    found = found or [column for column in columns[:10] if column.is_dates]
    found = [column for column in found if (column.cells != column.cells[0]).any()] or found
    return [column for column in found if is_usual(column)] or found


def dated_clock(table: Table, found: Sequence[Column]) -> tuple[Times, list[Column]] | None:
    """If one of `found` holds clock times and the table has a date column: the joined times, and the two."""
    clocks = [column for column in found if column.is_dates and ":" in column.texts()[0][:3]]
    days = [column for column in table.columns if column.key == "date" and column.is_dates]
    if len(clocks) != 1 or len(days) != 1 or clocks[0] is days[0]:
        return None
    pairs = zip(days[0].texts(), clocks[0].texts(), strict=True)
    stamps = np.array([f"{day.removesuffix('T00:00:00')} {clock}" for day, clock in pairs], dtype=object)
    return Column(clocks[0].header, stamps, table.origin).times(), [*days, *clocks]
