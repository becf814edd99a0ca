"""A table as a series: wide, with one column per run or metric, or long, with a run column."""

from dataclasses import replace

import numpy as np

from validation.arrays import Flags, Floats, Integers
from validation.errors import InputError
from validation.files import naming
from validation.files.column import Column
from validation.files.joining import common_grid
from validation.files.limits import check_values
from validation.files.numbers import is_missing, parse_number
from validation.files.options import ReadOptions, Role, flag
from validation.files.table import Table
from validation.files.wide_columns import arrange, shared_unit
from validation.series import UNNAMED, UNTIMED, Series
from validation.time_axis import Times, in_time_order


def table_series(table: Table, options: ReadOptions, role: Role, *, one_run: bool = False) -> Series:
    """The runs in a table. Without a run column, an observation's columns are metrics and a simulation's are runs."""
    table, source = _filtered(table, options.where, role), table.origin.source
    run = _run_column(table, options)
    times, used = _times(table, options, role, run)
    name_column, value_column = table.find("metric", "variable"), table.find("value")
    if name_column and value_column and not name_column.is_numeric:
        series = _tidy(table, times, run, name_column, value_column, options)
        return replace(series, warnings=(*table.warnings, *series.warnings))

    rest = [column for column in table.columns if not any(column is other for other in (run, *used))]
    filters = [table.find(condition.partition("=")[0]) for condition in options.where]
    rest = [column for column in rest if not any(column is other for other in filters)]
    named, notes = _value_columns(rest, options, table)
    if run is None:
        groups, more = arrange(
            named, role, source, chosen=bool(options.variables), one_run=one_run, run=options.run
        )
        notes += more
        metrics = {name: np.array([column.numbers() for column in group]) for name, group in groups.items()}
        series = in_time_order(times, metrics, source, table.origin.line)
        first = next(iter(groups.values()))
        series = replace(series, runs=tuple(column.label for column in first) if len(first) > 1 else ())
    else:
        groups, _ = arrange(named, role, source, chosen=True, one_run=True, run=None, long=True)
        rows = np.ones(len(table), dtype=bool)
        series = _long(table, times, run, {name: (group[0], rows) for name, group in groups.items()})
    units = {name: unit for name, group in groups.items() if (unit := shared_unit(group))}
    return replace(series, units=units, warnings=(*table.warnings, *notes, *series.warnings))


def _filtered(table: Table, conditions: tuple[str, ...], role: Role) -> Table:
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
                f"{table.origin.source}: no row has {name} = {wanted}; it has {naming.listed(distinct)}"
            )
        table = table.rows(np.array([text in equal for text in texts]))
    return table


def _run_column(table: Table, options: ReadOptions) -> Column | None:
    if options.run_column and (named := table.find(options.run_column)):
        return named
    # A lone "sim" or "run" full of fractions holds values, not labels.
    found = [
        column
        for column in table.columns
        if naming.names_run(column.key) and (not column.is_numeric or not (column.numbers() % 1 > 0).any())
    ]
    found = [column for column in found if column.key == "run"] or found
    if len(found) > 1:
        headers = naming.listed([column.header for column in found])
        raise InputError(
            f"{table.origin.source}: any of {headers} could number the runs; name one with --run-column"
        )
    return found[0] if found else None


def _times(table: Table, options: ReadOptions, role: Role, run: Column | None) -> tuple[Times, list[Column]]:
    """The time of each row, and the columns that it was taken from."""
    if options.time_column and options.time_column.casefold() == "none":
        if run is not None:
            raise InputError(f"{table.origin.source}: a table with a run column needs a time column")
        return Times(np.arange(len(table), dtype=np.float64), UNTIMED), []
    if options.time_column:
        found = [table.column(options.time_column)]
    else:
        found = _time_candidates([column for column in table.columns if column is not run])
    if len(found) == 1 and (day := table.find("date")) and day is not found[0] and day.is_dates:
        found = [day, *found] if found[0].is_dates and not found[0].times().epoch else found
    if len(found) == 2 and all(column.is_dates for column in found):
        day, clock = sorted(found, key=lambda column: ":" in column.texts()[0])
        if clock.texts()[0][:3].count(":"):
            stamps = [
                f"{d.removesuffix('T00:00:00')} {c}" for d, c in zip(day.texts(), clock.texts(), strict=True)
            ]
            return Column(clock.header, np.array(stamps, dtype=object), table.origin).times(), found
    if len(found) != 1:
        option = flag("time-column", role)
        if found:
            problem = f"any of {naming.listed([column.header for column in found])} could be the time"
        else:
            problem = f"no time column among {table.headers}" if table.has_header else "has no header"
        raise InputError(
            f"{table.origin.source}: {problem}; give its name or position, as in {option} 1, "
            f"or {option} none to number the rows"
        )
    return found[0].times(), found


def _time_candidates(columns: list[Column]) -> list[Column]:
    def varying(found: list[Column]) -> list[Column]:
        return [column for column in found if (column.cells != column.cells[0]).any()] or found

    timelike = [column for column in columns if naming.names_time(column.key, loosely=True)]
    timelike = varying(timelike or [column for column in columns[:10] if column.is_dates])
    plain = [column for column in timelike if naming.names_time(column.key)] or timelike
    return [column for column in plain if column.key == "time"] or plain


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
        f"Left out, not being numbers: {naming.listed(others)}."
    ] if others else []


def _is_row_number(column: Column) -> bool:
    """The counter that pandas and R write before the first column."""
    if column.key not in ("", "index", "unnamed_0", "row") or not column.is_numeric:
        return False
    values = column.numbers()
    return bool((values % 1 == 0).all()) and len(np.unique(values)) == len(values)


def _tidy(
    table: Table, times: Times, run: Column | None, name: Column, value: Column, options: ReadOptions
) -> Series:
    """A long table with one value a row, and the metric's name in a column."""
    labels, unit = np.array(name.texts(), dtype=object), table.find("unit", "units")
    names = list(dict.fromkeys(labels))
    chosen = naming.select(options.variables, names, table.origin.source) or dict.fromkeys(range(len(names)))
    rows = {new or names[index] or UNNAMED: labels == names[index] for index, new in chosen.items()}
    units = {}
    for metric, flags in rows.items():
        stated = dict.fromkeys(np.array(unit.texts())[flags].tolist()) if unit else {value.unit: None}
        headers = [Column(f"{metric} [{text}]", value.cells, value.origin) for text in stated if text]
        if declared := shared_unit(headers):
            units[metric] = declared
    return replace(
        _long(table, times, run, {metric: (value, flags) for metric, flags in rows.items()}), units=units
    )


def _run_numbers(table: Table, run: Column | None) -> tuple[Integers, list[str]]:
    """Each row's run, counted in the natural order of the labels so that the order of the rows does not matter."""
    if run is None:
        return np.zeros(len(table), dtype=np.int64), []
    texts = [text.removesuffix(".0").removesuffix(",0") for text in run.texts()]
    labels = sorted(set(texts), key=lambda label: (naming.natural_order(label), label))
    for label in filter(is_missing, labels):
        raise InputError(f"{run.place(texts.index(label))}: has no run; repeat the run on each of its rows")
    numbers = {label: number for number, label in enumerate(labels)}
    return np.array([numbers[text] for text in texts], dtype=np.int64), labels


def _long(table: Table, times: Times, run: Column | None, values: dict[str, tuple[Column, Flags]]) -> Series:
    source = table.origin.source
    numbers, labels = _run_numbers(table, run)
    grid, index, warnings = common_grid(numbers, times.values, source)
    shape = (max(len(labels), 1), len(grid))
    check_values(shape, source)
    cells = numbers * len(grid) + index

    def spread(name: str, column: Column, flags: Flags) -> Floats:
        rows = np.flatnonzero(flags & ~np.isnan(column.numbers()))
        given, spread = column.numbers()[rows], np.full(shape[0] * shape[1], np.nan)
        spread[cells[rows]] = given
        if (clash := spread[cells[rows]] != given).any():
            row = rows[clash.argmax()]
            other = rows[(cells[rows] == cells[row]) & (given != given[clash.argmax()])][0]
            of_run = f" of run {labels[numbers[row]]!r}" if labels else ""
            raise InputError(
                f"{source}: time {times.values[row]:.10g}{of_run} is given twice with different values of {name!r}, "
                f"at {table.origin.line(min(row, other))} and {table.origin.line(max(row, other))}"
            )
        return spread.reshape(shape)

    metrics = {name: spread(name, *held) for name, held in values.items()}
    dated = times.epoch is not None
    return Series(
        grid,
        metrics,
        time_unit=times.unit,
        epoch=times.epoch,
        warnings=warnings,
        dated=dated,
        runs=tuple(labels),
    )
