"""A table as a series: wide, with one column per run or metric, or long, with a run column."""

from dataclasses import replace

import numpy as np

from validation.errors import InputError
from validation.reading.options import RUN_AXES, ReadOptions, Role, flag
from validation.reading.table.long import long_series, tidy_series
from validation.reading.table.matrix import matrix_series
from validation.reading.table.selection import rows_where, value_columns
from validation.reading.table.wide import arrange, as_metrics, units_of
from validation.series.series import UNTIMED, Series, noted
from validation.series.times import Times, guessed_from, in_time_order
from validation.tables import naming
from validation.tables.column import Column
from validation.tables.numbers import parse_number
from validation.tables.table import Table
from validation.tables.times.date_parts import date_parts
from validation.tables.times.time_column import time_columns, times_in
from validation.wording import quoted


def table_series(
    table: Table, options: ReadOptions, role: Role, n_times: int | None = None, *, one_run: bool = False
) -> Series:
    """The runs in a table. Without a run column, they are its columns, unless it holds only one run."""
    table = rows_where(table, options.where, role)
    if options.run_column and role == "simulated" and not one_run:
        table.column(options.run_column)
    several = role == "simulated" and not one_run
    series = matrix_series(table, options, role, n_times, several=several)
    series = series or _named(table, options, role, one_run=one_run)
    series = noted(series, *table.left_out, obeyed=table.obeyed)
    return replace(series, warnings=(*table.remarks, *series.warnings))


def _named(table: Table, options: ReadOptions, role: Role, *, one_run: bool) -> Series:
    source, run = table.origin.source, _run_column(table, options)
    times, used = _times(table, options, role, run)
    obeyed = {"time_column", "variables"}
    if run and options.run_column and (options.run_column.isdecimal() or table.find(options.run_column)):
        obeyed.add("run_column")
    filters = [table.find(condition.partition("=")[0]) for condition in options.where]
    taken = {id(column) for column in (run, *used, *filters)}
    rest = [column for column in table.columns if id(column) not in taken]
    name_column, value_column = table.find("metric", "variable"), table.find("value")
    if name_column and value_column and not name_column.is_numeric:
        series = tidy_series(table, times, run, (name_column, value_column), rest, options)
        return noted(series, obeyed=obeyed)

    named, left_out = value_columns(rest, options, table)
    if run is not None:
        groups, every_row = as_metrics(named, source), np.arange(len(table))
        values = {name: (group[0], every_row) for name, group in groups.items()}
        series = long_series(table, times, run, values, options.keep)
    else:
        groups, more = arrange(named, options, role, source, one_run=one_run)
        left_out += more
        metrics = {name: np.array([column.numbers() for column in group]) for name, group in groups.items()}
        try:
            series = in_time_order(times, metrics, source, table.origin.line, options.keep)
        except InputError as error:
            hint = "If it holds several runs or events, add --run-column NAME or --where COLUMN=VALUE"
            raise InputError(f"{error}. {hint}") from None
        if len(first := next(iter(groups.values()))) > 1:
            labels = tuple(column.run or column.label for column in first)
            series = replace(series, runs=labels if len(set(labels)) > 1 else ())
            series = noted(series, runs_from="the columns")
            obeyed |= {"run_axis"} if RUN_AXES.get(str(options.run_axis)) == 1 else set()
    return noted(replace(series, units=units_of(groups)), *left_out, obeyed=obeyed)


def _run_column(table: Table, options: ReadOptions) -> Column | None:
    if options.run_column and (options.run_column.isdecimal() or table.find(options.run_column)):
        return table.column(options.run_column)
    # A lone "sim" or "run" full of fractions holds values, not labels.
    found = [
        column for column in table.columns if naming.names_run(column.key) and not _has_fractions(column)
    ]
    found = [column for column in found if column.key == "run"] or found
    if len(found) > 1:
        headers = quoted([column.header for column in found])
        raise InputError(
            f"{table.origin.source}: any of {headers} could number the runs; name one with --run-column"
        )
    return found[0] if found else None


def _has_fractions(column: Column) -> bool:
    return any(
        (parse_number(text, column.origin.decimal or ".") or 0) % 1 > 0 for text in set(column.texts())
    )


def _times(table: Table, options: ReadOptions, role: Role, run: Column | None) -> tuple[Times, list[Column]]:
    """The time of each row, and the columns that it was taken from."""
    if options.untimed:
        if run is not None:
            raise InputError(f"{table.origin.source}: a table with a run column needs a time column")
        return Times(np.arange(len(table), dtype=np.float64), UNTIMED), []
    if name := options.time_column:
        found = [table.column(part.strip()) for part in ([name] if table.find(name) else name.split(","))]
        if len(found) > 1:
            return times_in(table, found, options.time_zone)
    else:
        found = time_columns([column for column in table.columns if column is not run])
        found = [column for column in found if column.key == "time"] or found
    parts = date_parts(table, found, asked_for=bool(name))
    if not (parts or name or run) and len(found) == 1:
        _refuse_time_of_day(table, found[0], role)
    if not parts and len(found) != 1:
        option = flag("time-column", role)
        if found:
            problem = f"any of {quoted([column.header for column in found])} could be the time"
        else:
            problem = f"no time column among {table.headers}" if table.has_header else "has no header"
        raise InputError(
            f"{table.origin.source}: {problem}; give the time column's name or position, as in {option} 1"
            + f", or {option} none to number the rows" * (run is None)
        )
    times, used = times_in(table, parts or found, options.time_zone)
    return times if name else guessed_from(used[0].label, times), used


def _refuse_time_of_day(table: Table, time: Column, role: Role) -> None:
    """Numbers that fall back as the date moves on are 2300 and 0000, or seconds of the day."""
    date = next((c for c in table.columns if c.key == "date" and c is not time and c.is_dates), None)
    if date is None or time.holds_instants:
        return
    if ((np.diff(time.numbers(required=True)) < 0) & (date.cells[1:] > date.cells[:-1])).any():
        raise InputError(
            f"{table.origin.source}: {time.header!r} starts again when {date.header!r} changes. If it is "
            f"hours or hhmm, add {flag('time-column', role)} '{date.label},{time.label}'; if the dates do "
            "not matter, name it alone"
        )
