"""Long tables, in which each row belongs to one run and one time."""

from dataclasses import replace

import numpy as np

from validation.arrays import Flags, Floats, Integers
from validation.errors import InputError
from validation.files.limits import check_values
from validation.reading.joining import common_grid, time_shifts
from validation.reading.options import ReadOptions
from validation.reading.table.wide import shared_unit
from validation.series.series import UNNAMED, Series
from validation.series.times import Times
from validation.tables import naming
from validation.tables.column import Column
from validation.tables.numbers import is_missing
from validation.tables.table import Table


def tidy_series(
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
        long_series(table, times, run, {metric: (value, flags) for metric, flags in rows.items()}),
        units=units,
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
    table: Table, times: Times, run: Column | None, values: dict[str, tuple[Column, Flags]]
) -> Series:
    """The metrics in `values`, each from the flagged rows of a column."""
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
                f"{source}: time {times.values[row]:.10g}{of_run} is given twice with different values "
                f"of {name!r}, at " + " and ".join(map(table.origin.line, sorted((row, other))))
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
        time_shifts=time_shifts(shape, numbers, index, times.values - grid[index]),
    )
