"""A table as a series: wide, with one column per run or metric, or long, with a run column."""

from dataclasses import replace

import numpy as np

from validation.errors import InputError
from validation.reading.options import ReadOptions, Role, flag
from validation.reading.table.long import long_series, tidy_series
from validation.reading.table.wide import arrange, as_metrics, shared_unit
from validation.reading.variables.arrangement import variable_series
from validation.reading.variables.variable import held
from validation.series.series import UNNAMED, UNTIMED, Series
from validation.series.times import Times, in_time_order
from validation.tables import naming
from validation.tables.column import Column
from validation.tables.numbers import marks_that_fit, parse_number
from validation.tables.table import Table
from validation.tables.time_column import dated_clock, time_columns
from validation.wording import quoted


def table_series(
    table: Table, options: ReadOptions, role: Role, n_times: int | None = None, *, one_run: bool = False
) -> Series:
    """The runs in a table. Without a run column, they are its columns, unless it holds only one run."""
    table = rows_where(table, options.where, role)
    if options.run_column and role == "simulated" and not one_run:
        table.column(options.run_column)
    series = _matrix(table, options, role, n_times) or _named(table, options, role, one_run=one_run)
    return replace(series, warnings=(*table.warnings, *series.warnings))


def _matrix(table: Table, options: ReadOptions, role: Role, n_times: int | None) -> Series | None:
    """A table that is a bare array, or has a row for each run under a header of times; None for any other."""
    first, *rest = table.columns
    numbered = table.has_header and bool(rest) and all(marks_that_fit(column.header) for column in rest)
    if numbered and naming.names_run(first.key) and len(rest) > 1:
        headers = np.array([column.header for column in rest], dtype=object)
        origin = replace(table.origin, lines=np.arange(len(rest)) + 2, line_word="header cell")
        runs = np.array([column.numbers() for column in rest]).T
        series = in_time_order(
            Column("time", headers, origin).times(), {UNNAMED: runs}, origin.source, origin.line
        )
        return replace(series, runs=tuple(first.texts()))
    if table.has_header and not (numbered and first.header in ("", "0")):
        return None
    said = (options.time_column or "").casefold() == "none" or (options.run_axis and not options.time_column)
    if not said and rest and len(table) > 1:
        return None
    columns = rest if table.has_header and _is_row_number(first) else table.columns
    array = held(np.array([column.numbers() for column in columns]).T)
    return variable_series(
        {UNNAMED: array}, table.origin.source, replace(options, variables=()), role, n_times
    )


def _named(table: Table, options: ReadOptions, role: Role, *, one_run: bool) -> Series:
    source, run = table.origin.source, _run_column(table, options)
    times, used = _times(table, options, role, run)
    name_column, value_column = table.find("metric", "variable"), table.find("value")
    if name_column and value_column and not name_column.is_numeric:
        return tidy_series(table, times, run, name_column, value_column, options)

    filters = [table.find(condition.partition("=")[0]) for condition in options.where]
    taken = {id(column) for column in (run, *used, *filters)}
    named, notes = _value_columns([c for c in table.columns if id(c) not in taken], options, table)
    if run is not None:
        groups, every_row = as_metrics(named, source), np.ones(len(table), dtype=bool)
        series = long_series(
            table, times, run, {name: (group[0], every_row) for name, group in groups.items()}
        )
    else:
        groups, more = arrange(named, options, role, source, one_run=one_run)
        notes += more
        metrics = {name: np.array([column.numbers() for column in group]) for name, group in groups.items()}
        try:
            series = in_time_order(times, metrics, source, table.origin.line)
        except InputError as error:
            hint = "if it holds several runs or events, add --run-column NAME or --where COLUMN=VALUE"
            raise InputError(f"{error}; {hint}") from None
        first = next(iter(groups.values()))
        series = replace(series, runs=tuple(column.label for column in first) if len(first) > 1 else ())
    units = {name: unit for name, group in groups.items() if (unit := shared_unit(group))}
    return replace(series, units=units, warnings=(*notes, *series.warnings))


def rows_where(table: Table, conditions: tuple[str, ...], role: Role) -> Table:
    """The rows that meet every COLUMN=VALUE. An observation may already be cut, and so lack the column."""
    for condition in conditions:
        name, equals, wanted = (part.strip() for part in condition.partition("="))
        if not equals:
            raise InputError(f"--where {condition}: write it as COLUMN=VALUE")
        if role == "observed" and table.find(name) is None:
            note = f"There is no column {name!r}, so --where kept every row."
            table = replace(table, warnings=(*table.warnings, note))
            continue
        texts, number = table.column(name).texts(), parse_number(wanted, ".")
        distinct = list(dict.fromkeys(texts))
        equal = {
            text
            for text in distinct
            if text.casefold() == wanted.casefold()
            or (number is not None and parse_number(text, ".") == number)
        }
        if not equal:
            raise InputError(
                f"{table.origin.source}: no row has {name} = {wanted}; it has {quoted(distinct)}"
            )
        table = table.rows(np.array([text in equal for text in texts]))
    return table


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
    if options.time_column and options.time_column.casefold() == "none":
        if run is not None:
            raise InputError(f"{table.origin.source}: a table with a run column needs a time column")
        return Times(np.arange(len(table), dtype=np.float64), UNTIMED), []
    if options.time_column:
        found = [table.column(options.time_column)]
    else:
        found = time_columns([column for column in table.columns if column is not run])
        found = [column for column in found if column.key == "time"] or found
    if joined := dated_clock(table, found):
        return joined
    if len(found) != 1:
        option = flag("time-column", role)
        if found:
            problem = f"any of {quoted([column.header for column in found])} could be the time"
        else:
            problem = f"no time column among {table.headers}" if table.has_header else "has no header"
        raise InputError(
            f"{table.origin.source}: {problem}; give its name or position, as in {option} 1, "
            f"or {option} none to number the rows"
        )
    return found[0].times(), found


def _value_columns(
    columns: list[Column], options: ReadOptions, table: Table
) -> tuple[list[tuple[str, Column]], list[str]]:
    """The columns of values, each with its name, and a note of any left out."""
    source = table.origin.source
    if options.variables:
        chosen = naming.select(options.variables, [column.header for column in columns], source)
        return [(new or columns[index].label, columns[index]) for index, new in chosen.items()], []
    columns = [column for column in columns if not _is_row_number(column)]
    numeric = [column for column in columns if column.is_numeric and not column.is_dates]
    if not numeric:
        for column in columns[:1]:
            column.numbers()
        raise InputError(f"{source}: has no column of numbers beside the time; it has {table.headers}")
    for column in numeric:
        if not column.header:
            raise InputError(f"{source}: a column of numbers has no name in the header; name it or remove it")
    others = [column.header for column in columns if not column.is_numeric]
    return [(c.label, c) for c in numeric], [
        f"Left out, not being numbers: {quoted(others)}."
    ] if others else []


def _is_row_number(column: Column) -> bool:
    """The counter that pandas and R write before the first column, or one of steps or seeds."""
    counts = column.key in ("", "index", "unnamed_0", "row", "step", "sample") or naming.names_run(column.key)
    return counts and column.is_numeric and bool((column.numbers() % 1 == 0).all())
