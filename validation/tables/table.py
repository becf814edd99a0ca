"""The one reader of tables: CSV, TSV, space-separated text and xlsx, as people save them."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from validation.arrays import Flags
from validation.errors import InputError
from validation.tables.column import Column, Origin, cell_texts
from validation.tables.grid import TableOptions, read_grid
from validation.tables.heading import with_unit
from validation.tables.naming import key_of
from validation.tables.numbers import is_missing, split_quantity
from validation.tables.workbook import is_workbook
from validation.wording import nearest_or_all, quoted

__all__ = ["Column", "Table", "TableOptions", "is_workbook", "key_of", "read_table"]


@dataclass(frozen=True)
class Table:
    """Columns of equal length. Without a header they are called "column 1", "column 2" and so on."""

    origin: Origin
    columns: tuple[Column, ...]
    has_header: bool = True
    warnings: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.origin.lines)

    def place(self, row: int) -> str:
        """The file and line of a row, for messages."""
        return self.origin.place(row)

    def find(self, *names: str) -> Column | None:
        """The column with the first of these names that is there, whatever its case, spacing or unit."""
        for name in names:
            key = key_of(name)
            found = [column for column in self.columns if name in (column.header, column.label)] or [
                column
                for column in self.columns
                if key and key in (column.key, key_of(column.label), key_of(column.header))
            ]
            if len(found) > 1:
                headers = " and ".join(repr(column.header) for column in found[:2])
                raise InputError(
                    f"{self.origin.source}: the columns {headers} could both be {name!r}; rename one"
                )
            if found:
                return found[0]
        return None

    def column(self, name: str) -> Column:
        """The column that a user asks for by name, or by position from 1."""
        if found := self.find(name):
            return found
        if name.isdecimal() and 1 <= int(name) <= len(self.columns):
            return self.columns[int(name) - 1]
        hint = nearest_or_all(name, [column.label for column in self.columns])
        raise InputError(f"{self.origin.source}: has no column {name!r}; {hint}")

    @property
    def headers(self) -> str:
        """The first few headers, for messages."""
        return quoted((column.header for column in self.columns), 10)

    def rows(self, keep: Flags) -> "Table":
        """The table with only the flagged rows."""
        origin = replace(self.origin, lines=self.origin.lines[keep])
        columns = tuple(Column(column.header, column.cells[keep], origin) for column in self.columns)
        return replace(self, origin=origin, columns=columns)


def read_table(path: Path | str, options: TableOptions | None = None) -> Table:
    """A table from a text file or a workbook, without its titles, comments, empty rows and unused columns."""
    path, options = Path(path), options or TableOptions()
    if options.decimal not in (None, ".", ","):
        raise InputError(f"the decimal mark is {options.decimal!r}; give . or ,")
    grid = read_grid(path, options)
    origin = Origin(
        str(path), grid.lines, grid.decimal, bool(options.decimal), options.date_order, grid.line_word
    )
    headers = grid.names or [f"column {number}" for number in range(1, len(grid.columns) + 1)]
    columns = [
        _unit_moved_up(Column(" ".join(header.split()), cells, origin))
        for header, cells in zip(headers, grid.columns, strict=True)
        if (grid.names and header) or any(text not in ("", "nan") for text in cell_texts(cells))
    ]
    return Table(origin, tuple(columns), grid.names is not None, grid.warnings)


def _unit_moved_up(column: Column) -> Column:
    """A column whose cells all end in one unit, with that unit in its header instead."""
    first = next((cell for cell in column.cells[:50] if isinstance(cell, str) and not is_missing(cell)), "")
    if not (unit := split_quantity(first)[1]):
        return column
    split = [split_quantity(text) for text in column.texts()]
    if any(own != unit and not is_missing(text) for text, own in split):
        return column
    return Column(
        with_unit(column.header, unit), np.array([text for text, _ in split], dtype=object), column.origin
    )
