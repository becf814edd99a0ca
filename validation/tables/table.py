"""The one reader of tables: CSV, TSV, space-separated text, xlsx and Parquet, as people save them."""

from dataclasses import dataclass, replace
from pathlib import Path

from validation.arrays import Flags, Integers
from validation.errors import InputError
from validation.series.reading import LeftOut, warnings_of
from validation.tables.cells.grid import read_grid
from validation.tables.cells.workbook import is_workbook
from validation.tables.column import Column, Origin, cell_texts
from validation.tables.naming import key_of
from validation.tables.options import TableOptions
from validation.tables.unit_columns import with_unit_of_cells
from validation.wording import nearest_or_all, quoted

__all__ = ["Column", "Table", "TableOptions", "is_workbook", "key_of", "read_table"]


@dataclass(frozen=True)
class Table:
    """Columns of equal length. Without a header they are called "column 1", "column 2" and so on."""

    origin: Origin
    columns: tuple[Column, ...]
    has_header: bool = True
    remarks: tuple[str, ...] = ()
    left_out: tuple[LeftOut, ...] = ()
    obeyed: frozenset[str] = frozenset()  # the options that had something to act on

    @property
    def warnings(self) -> tuple[str, ...]:
        """What was assumed, and what was left out that may be data."""
        return (*self.remarks, *warnings_of(self.left_out))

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

    def rows(self, keep: Flags | Integers) -> "Table":
        """The table with only the flagged rows, or with the numbered ones in that order."""
        origin = replace(self.origin, lines=self.origin.lines[keep])
        columns = tuple(replace(column, cells=column.cells[keep], origin=origin) for column in self.columns)
        return replace(self, origin=origin, columns=columns)


def read_table(path: Path | str, options: TableOptions | None = None) -> Table:
    """A table from a file, without its titles, comments, empty rows and unused columns."""
    path, options = Path(path), options or TableOptions()
    if options.decimal not in (None, ".", ","):
        raise InputError(f"the decimal mark is {options.decimal!r}; give . or ,")
    grid = read_grid(path, options)
    given = bool(options.decimal)
    origin = Origin(
        str(path), grid.lines, grid.decimal, given, options.date_order, grid.line_word, options.codes
    )
    headers = grid.names or [f"column {number}" for number in range(1, len(grid.columns) + 1)]
    columns = [
        with_unit_of_cells(Column(" ".join(header.split()), cells, origin, run))
        for header, cells, run in zip(headers, grid.columns, grid.runs or [""] * len(headers), strict=True)
        if (grid.names and header) or any(text not in ("", "nan") for text in cell_texts(cells))
    ]
    return Table(origin, tuple(columns), grid.names is not None, grid.remarks, grid.left_out, grid.obeyed)
