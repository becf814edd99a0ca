"""Long tables, in which each row belongs to one run and one time."""

from dataclasses import replace

import numpy as np

from validation.arrays import Floats, Integers
from validation.errors import InputError
from validation.files.limits import check_values
from validation.reading.joining import common_grid, fetched, time_shifts
from validation.reading.options import ReadOptions
from validation.series.reading import NOT_CHOSEN, LeftOut
from validation.series.series import UNNAMED, Series, noted
from validation.series.times import KEEP_ONE, Times, repeated
from validation.series.units import canonical
from validation.tables import naming
from validation.tables.column import Column
from validation.tables.numbers import is_missing
from validation.tables.table import Table
from validation.tables.unit_columns import holds_units, one_unit


def tidy_series(
    table: Table,
    times: Times,
    run: Column | None,
    pair: tuple[Column, Column],
    rest: list[Column],
    options: ReadOptions,
) -> Series:
    """A long table with one value a row. `pair` is the column of the metrics' names and that of values."""
    name, value = pair
    rows_of: dict[str, list[int]] = {}
    for row, label in enumerate(name.texts()):
        rows_of.setdefault(" ".join(label.split()), []).append(row)
    names = list(rows_of)
    chosen = naming.select(options.variables, names, table.origin.source) or dict.fromkeys(range(len(names)))
    rows = {new or names[index] or UNNAMED: np.array(rows_of[names[index]]) for index, new in chosen.items()}
    if len(rows) < len(chosen):
        raise InputError(f"{table.origin.source}: --variables gives one name to several metrics")
    unit = next(filter(holds_units, rest), None)
    texts = np.array(unit.texts() if unit else [], dtype=object)
    units = {
        metric: canonical(stated)
        for metric, own in rows.items()
        if (stated := (unit and one_unit(unit, texts[own].tolist(), repr(metric))) or value.unit)
    }
    series = long_series(
        table, times, run, {metric: (value, own) for metric, own in rows.items()}, options.keep
    )
    others = (column.header for column in rest if not any(column is used for used in (name, value, unit)))
    return noted(
        replace(series, units=units),
        LeftOut.named("column", others, f"as the values are in {value.header!r}", surprising=True),
        LeftOut.named("metric", (n for index, n in enumerate(names) if index not in chosen), NOT_CHOSEN),
    )


def _run_numbers(table: Table, run: Column | None) -> tuple[Integers, list[str]]:
    """Each row's run, counted in the labels' natural order so that the rows' order does not matter."""
    if run is None:
        return np.zeros(len(table), dtype=np.int64), []
    texts = [text.removesuffix(".0").removesuffix(",0") for text in run.texts()]
    labels = sorted(set(texts), key=lambda label: (naming.natural_order(label), label))
    for label in filter(is_missing, labels):
        raise InputError(f"{run.place(texts.index(label))}: has no run; repeat the run on each of its rows")
    numbers = {label: number for number, label in enumerate(labels)}
    return np.array([numbers[text] for text in texts], dtype=np.int64), labels


def long_series(
    table: Table,
    times: Times,
    run: Column | None,
    values: dict[str, tuple[Column, Integers]],
    keep: str | None,
) -> Series:
    """The metrics in `values`, each from some rows of a column."""
    source = table.origin.source
    numbers, labels = _run_numbers(table, run)
    grid, index, warnings = common_grid(numbers, times.values, source)
    shape = (max(len(labels), 1), len(grid))
    check_values(shape, source)
    cells, passed_over = numbers * len(grid) + index, np.zeros(len(table), dtype=bool)

    def counted_rows(name: str, column: Column, rows: Integers) -> Integers:
        """One row for each run and time that has a value."""
        rows = rows[~np.isnan(column.numbers()[rows])][:: -1 if keep == "last" else 1]
        _, first, group = np.unique(cells[rows], return_index=True, return_inverse=True)
        counted = rows[first][group]
        if not keep and (clash := column.numbers()[counted] != column.numbers()[rows]).any():
            row, other = rows[clash.argmax()], counted[clash.argmax()]
            of_run = f" of run {labels[numbers[row]]!r}" if labels else ""
            raise InputError(
                f"{source}: time {times.shown(row)}{of_run} is given twice with different values of "
                f"{name!r}, at {table.origin.line(other)} and {table.origin.line(row)}; {KEEP_ONE}. If the "
                "table holds several places or events, add --where COLUMN=VALUE"
            )
        passed_over[rows[rows != counted]] = True
        return rows[first]

    clean = len(np.unique(cells)) == len(cells)
    kept = {name: held[1] if clean else counted_rows(name, *held) for name, held in values.items()}

    def spread(name: str) -> Floats:
        spread = np.full(shape[0] * shape[1], np.nan)
        spread[cells[kept[name]]] = values[name][0].numbers()[kept[name]]
        return spread.reshape(shape)

    series = replace(
        times.series(grid, fetched(values, spread, shape)),
        warnings=(*times.warnings, *warnings),
        runs=tuple(labels),
        time_shifts=time_shifts(shape, numbers, index, times.values - grid[index]),
    )
    again = repeated(np.flatnonzero(passed_over).tolist(), table.origin.line, keep)
    return noted(series, again, runs_from=f"column {run.header!r}" if run else "")
