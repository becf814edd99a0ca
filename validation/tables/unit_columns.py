"""Units that stand in the cells of a table, moved up into its headers."""

import re
from dataclasses import replace

import numpy as np

from validation.errors import InputError
from validation.series.units import same_unit, with_unit
from validation.tables.column import Column
from validation.tables.numbers import is_missing, split_quantity
from validation.wording import quoted

_UNIT_NAME = re.compile(r"(?:(.*)_)?(?:units?|uom)(?:_(?:of_measure(?:ment)?|cd|code|name))?")


def holds_units(column: Column) -> bool:
    """Whether this is a column of text with a name like `unit` or `flow_units`."""
    return bool(_UNIT_NAME.fullmatch(column.key)) and not column.is_numeric


def one_unit(column: Column, texts: list[str], whose: str) -> str | None:
    """The unit that these cells of a column of units agree on."""
    first, *others = [text for text in dict.fromkeys(texts) if not is_missing(text)] or [""]
    if not all(same_unit(first, other) for other in others):
        raise InputError(
            f"{column.origin.source}: the column {column.header!r} gives {whose} different units "
            f"({quoted([first, *others])}); convert them, or keep one with --where '{column.label}={first}'"
        )
    return first or None


def with_unit_columns(columns: list[Column]) -> list[Column]:
    """The columns with each column of units moved into the header that it belongs to, where that is clear.

    It belongs to the column that its name names, else to the column called value or the only one of numbers,
    else to its left-hand neighbour if there are several like it, else to all.
    """
    units = [index for index, column in enumerate(columns) if holds_units(column)]
    numeric = [index for index, column in enumerate(columns) if units and column.is_numeric]
    result = dict(enumerate(columns))
    for index in units:
        stem = _UNIT_NAME.sub(r"\1", columns[index].key, 1)
        owners = [n for n in numeric if columns[n].key == stem]
        owners = owners or [n for n in numeric if columns[n].key == "value" and len(units) == 1]
        owners = owners or [n for n in numeric if n == index - 1 or len(units) == 1]
        if owners and (unit := one_unit(columns[index], columns[index].texts(), "its values")):
            result |= {n: _declaring(result[n], unit, columns[index]) for n in owners}
            del result[index]
    return list(result.values())


def _declaring(column: Column, unit: str, source: Column) -> Column:
    if column.unit and not same_unit(column.unit, unit):
        raise InputError(
            f"{column.origin.source}: {column.header!r} is in {column.unit!r} by its header but in "
            f"{unit!r} by the column {source.header!r}; correct one of them"
        )
    return replace(column, header=with_unit(column.header, unit))


def with_unit_of_cells(column: Column) -> Column:
    """A column whose cells all end in one unit, with that unit in its header instead."""
    first = next((cell for cell in column.cells[:50] if isinstance(cell, str) and not is_missing(cell)), "")
    if not (unit := split_quantity(first)[1]) or unit == "-":  # a trailing minus is a sign
        return column
    split = [split_quantity(text) for text in column.texts()]
    if any(own != unit and not is_missing(text) for text, own in split):
        return column
    cells = np.array([text for text, _ in split], dtype=object)
    return replace(column, header=with_unit(column.header, unit), cells=cells)
