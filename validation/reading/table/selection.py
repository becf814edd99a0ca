"""The rows and columns of a table that hold values, and the account of the rest."""

from collections import Counter
from dataclasses import replace

import numpy as np

from validation.errors import InputError
from validation.reading.options import ReadOptions, Role
from validation.series.reading import NOT_CHOSEN, LeftOut
from validation.tables import naming
from validation.tables.column import Column
from validation.tables.table import Table
from validation.tables.unit_columns import with_unit_columns


def rows_where(table: Table, conditions: tuple[str, ...], role: Role) -> Table:
    """The rows that meet every COLUMN=VALUE. An observation may already be cut, and so lack the column."""
    for condition in conditions:
        name, wanted = naming.split_condition(condition)
        if role == "observed" and table.find(name) is None:
            note = f"There is no column {name!r}, so --where kept every row."
            table = replace(table, remarks=(*table.remarks, note))
            continue
        keep = naming.equal_to(
            wanted,
            table.column(name).texts(),
            f"{table.origin.source}: no row{' that is left' * ('where' in table.obeyed)} has {name}",
        )
        left_out = LeftOut.numbered(
            table.origin.line_word, table.origin.lines[~keep].tolist(), f"not having {name} = {wanted}"
        )
        table = replace(
            table.rows(keep), left_out=(*table.left_out, left_out), obeyed=table.obeyed | {"where"}
        )
    return table


def value_columns(
    columns: list[Column], options: ReadOptions, table: Table
) -> tuple[list[tuple[str, Column]], list[LeftOut]]:
    """The columns of values, each with its name, and the account of the others."""
    source = table.origin.source
    columns = with_unit_columns(columns)
    if options.variables:
        chosen = naming.select(options.variables, [column.header for column in columns], source)
        names = _names([columns[index] for index in chosen])
        named = [
            (new or own, columns[index]) for (index, new), own in zip(chosen.items(), names, strict=True)
        ]
        others = (column.header for index, column in enumerate(columns) if index not in chosen)
        return named, [LeftOut.named("column", others, NOT_CHOSEN)]
    kinds: dict[tuple[str, bool] | None, list[Column]] = {}
    for column in columns:
        kinds.setdefault(_why_not(column), []).append(column)
    if not (numeric := kinds.pop(None, [])):
        for column in [column for column in columns if not is_row_number(column)][:1]:
            column.numbers()
        raise InputError(f"{source}: has no column of numbers beside the time; it has {table.headers}")
    if not all(column.header for column in numeric):
        raise InputError(f"{source}: a column of numbers has no name in the header; name it or remove it")
    return list(zip(_names(numeric), numeric, strict=True)), [
        LeftOut.named("column", (column.header for column in group), why[0], surprising=why[1])
        for why, group in kinds.items()
        if why
    ]


def _why_not(column: Column) -> tuple[str, bool] | None:
    """Why a column holds no values, and whether that may surprise."""
    if is_row_number(column):
        steps = np.diff(column.numbers(required=True))
        return "being whole numbers named like a counter", bool((steps < 0).sum() > steps.size / 3)
    if column.is_dates:
        return "holding dates that are not the time (--time-column A,B joins two columns)", True
    return None if column.is_numeric else ("not being numbers", True)


def _names(columns: list[Column]) -> list[str]:
    """Labels; but where only their brackets tell columns apart, as in `pos (x)`, whole headers."""
    variants = Counter(
        label for label, _ in {(column.label, column.unit) for column in columns if column.unit}
    )
    return [column.header if variants[column.label] > 1 else column.label for column in columns]


def is_row_number(column: Column) -> bool:
    """The counter that pandas and R write before the first column, or one of steps or seeds."""
    counts = column.key in ("", "index", "unnamed_0", "row", "step", "sample") or naming.names_run(column.key)
    uncoded = replace(column, origin=replace(column.origin, missing=()))
    return counts and column.is_numeric and bool((uncoded.numbers() % 1 == 0).all())
