"""Tables that are a bare array, or have a row for each run."""

from dataclasses import replace

import numpy as np

from validation.reading.options import RUN_AXES, ReadOptions, Role
from validation.reading.table.selection import is_row_number, value_columns
from validation.reading.table.wide import shared_unit
from validation.reading.variables.arrangement import variable_series
from validation.reading.variables.variable import held
from validation.series.calendar.dates import looks_like_time
from validation.series.reading import LeftOut
from validation.series.series import UNNAMED, UNTIMED, Series, noted
from validation.series.times import Times, in_time_order
from validation.tables import naming
from validation.tables.column import Column
from validation.tables.numbers import marks_that_fit
from validation.tables.table import Table
from validation.tables.times.time_column import time_columns


def matrix_series(
    table: Table, options: ReadOptions, role: Role, n_times: int | None, *, several: bool
) -> Series | None:
    """The runs of such a table; None for any other. `several` runs are expected in it, or one."""
    first, *rest = table.columns
    numbered = table.has_header and all(_is_time(column.header) for column in rest)
    if numbered and naming.names_run(first.key) and len(rest) > 1:
        return _row_for_each_run(table, options, first)
    if table.has_header and not (numbered and first.header in ("", "0")):
        has_time = not options.untimed and (options.time_column or len(time_columns(table.columns)) == 1)
        fits = several or options.run or len(table) == 1
        if RUN_AXES.get(str(options.run_axis)) != 0 or has_time or not fits:
            return None
        is_label = (
            not first.is_numeric or is_row_number(first) or (numbered and rest and not _is_time(first.header))
        )
        return _row_for_each_run(table, options, first if is_label else None)
    said = options.untimed or (options.run_axis and not options.time_column)
    if not said and rest and len(table) > 1:
        return None
    counters = [first.header] if table.has_header and rest and is_row_number(first) else []
    array = held(np.array([column.numbers() for column in table.columns[len(counters) :]]).T)
    series = variable_series(
        {UNNAMED: array}, table.origin.source, replace(options, variables=()), role, n_times
    )
    series = replace(series, reading=replace(series.reading, obeyed=series.reading.obeyed - {"variables"}))
    return noted(series, LeftOut.named("column", counters, "numbering the rows"))


def _is_time(header: str) -> bool:
    return bool(marks_that_fit(header)) or looks_like_time(header)


def _row_for_each_run(table: Table, options: ReadOptions, label: Column | None) -> Series:
    """Each column is a time: the one that heads it, if all are so headed."""
    named, left_out = value_columns(
        [column for column in table.columns if column is not label], options, table
    )
    columns, origin = [column for _, column in named], table.origin
    origin = replace(origin, lines=np.arange(len(columns)) + 1 + (label is not None), line_word="header cell")
    if options.untimed or not all(_is_time(column.header) for column in columns):
        times = Times(np.arange(len(columns), dtype=np.float64), UNTIMED)
    else:
        headers = np.array([column.header for column in columns], dtype=object)
        times = replace(Column("time", headers, origin).times(zone=options.time_zone), source="the header")
    runs = np.array([column.numbers() for column in columns]).T
    series = in_time_order(times, {UNNAMED: runs}, origin.source, origin.line, options.keep)
    unit = shared_unit(columns)
    series = replace(
        series, runs=tuple(label.texts()) if label else (), units={UNNAMED: unit} if unit else {}
    )
    obeyed = {
        "variables": True,
        "time_column": options.untimed,
        "run_axis": RUN_AXES.get(str(options.run_axis)) == 0,
        "run_column": label
        and options.run_column
        and naming.key_of(options.run_column) in ("1", naming.key_of(label.header)),
    }
    return noted(
        series, *left_out, obeyed=(name for name, used in obeyed.items() if used), runs_from="the rows"
    )
