"""The one reader of tables: CSV, TSV, space-separated text and xlsx, as people save them."""

import csv
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from difflib import get_close_matches
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from validation.arrays import Flags
from validation.errors import InputError
from validation.files.column import Column, Origin, plain_numbers
from validation.files.dates import looks_like_time
from validation.files.heading import WHITESPACE, find_delimiter, find_heading, is_comment
from validation.files.limits import MAX_COLUMNS, check_values
from validation.files.naming import key_of
from validation.files.numbers import marks_shown, marks_that_fit
from validation.files.options import TableOptions
from validation.files.text import WINDOWS_CODE_PAGE, encoding_of, read_lines
from validation.files.workbook import is_workbook, workbook_rows

__all__ = ["Column", "Table", "TableOptions", "read_table"]

_Row = tuple[int, list[str]]

_ROWS_SAMPLED = 200
_CELLS_AT_ONCE = 500_000  # past this many, plain numbers are kept as floats: an eighth of the memory


@dataclass(frozen=True)
class Table:
    """Columns of equal length. Those of a file without a header are called "column 1", "column 2" and so on."""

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
        close = get_close_matches(name, [column.label for column in self.columns], 1)
        hint = f"did you mean {close[0]!r}?" if close else f"it has {self.headers}"
        raise InputError(f"{self.origin.source}: has no column {name!r}; {hint}")

    @property
    def headers(self) -> str:
        """The first few headers, for messages."""
        return ", ".join(repr(column.header) for column in self.columns[:10]) + ", ..." * (
            len(self.columns) > 10
        )

    def rows(self, keep: Flags) -> "Table":
        """The table with only the flagged rows."""
        origin = replace(self.origin, lines=self.origin.lines[keep])
        columns = tuple(Column(column.header, column.cells[keep], origin) for column in self.columns)
        return replace(self, origin=origin, columns=columns)


def read_table(path: Path | str, options: TableOptions | None = None) -> Table:
    """A table from a text file or a workbook, without its title rows, comments, empty rows and empty columns."""
    path, options = Path(path), options or TableOptions()
    if options.decimal not in (None, ".", ","):
        raise InputError(f"the decimal mark is {options.decimal!r}; give . or ,")
    encoding = delimiter = None
    if is_workbook(path):
        raw = workbook_rows(path, options.sheet)
    else:
        encoding = encoding_of(path, options.encoding)
        delimiter = find_delimiter(list(islice(filter(str.strip, read_lines(path, encoding)), _ROWS_SAMPLED)))
        raw = _text_rows(path, encoding, delimiter)
    rows = _tidied(raw, path)
    top = list(islice(rows, _ROWS_SAMPLED))
    if not top:
        raise InputError(f"{path}: is empty")
    names, first_row = find_heading([cells for _, cells in top])
    warnings: list[str] = []
    width = max(len(cells) for cells in [names or [], *(cells for _, cells in top[first_row:] if not names)])
    line_word = "line" if delimiter else "row"
    header_rows = [cells for _, cells in top[:first_row]]
    body = _body(chain(top[first_row:], rows), width, header_rows, f"{path}, {line_word}", warnings)

    sample = (cell for _, cells in top[first_row:] for cell in cells[:40])
    decimal = options.decimal or _decimal_mark(list(sample), delimiter)
    lines, cells = _columns(body, width, path, compact=decimal == ".")
    origin = Origin(str(path), lines, decimal, options.decimal is not None, options.date_order, line_word)
    headers = names or [f"column {number}" for number in range(1, width + 1)]
    columns = [
        Column(" ".join(header.split()), values, origin)
        for header, values in zip(headers, cells, strict=True)
    ]
    columns = [column for column in columns if (names and column.header) or set(column.texts()) - {"", "nan"}]
    if encoding in (WINDOWS_CODE_PAGE, "latin-1") and not options.encoding and not "".join(headers).isascii():
        warnings.append(
            f"{path.name} is not UTF-8 and was read as {encoding}; if names look wrong, add --encoding."
        )
    return Table(origin, tuple(columns), names is not None, tuple(warnings))


def _text_rows(path: Path, encoding: str, delimiter: str) -> Iterator[_Row]:
    lines: Iterable[str] = read_lines(path, encoding)
    if delimiter == WHITESPACE:
        lines = (line.strip().replace("\t", " ") for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    start = 1
    try:
        for cells in reader:
            if reader.line_num > start + 20:
                raise csv.Error("a quotation mark is never closed")
            yield start, _rejoined(cells) if delimiter == WHITESPACE else cells
            start = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}, line {start}: cannot be read as a table ({error})") from error


def _rejoined(words: list[str]) -> list[str]:
    """Space-separated cells, with a unit put back on its name."""
    cells: list[str] = []
    for word in words:
        if cells and word[:1] in ("(", "[") and cells[-1][-1:] not in ")]#":
            cells[-1] += f" {word}"
        else:
            cells.append(word)
    return cells


def _tidied(rows: Iterable[_Row], path: Path) -> Iterator[_Row]:
    for number, row in rows:
        cells = [cell.strip().strip("\u200b") for cell in row]
        if len(cells) > MAX_COLUMNS:
            raise InputError(f"{path}: has more than the limit of {MAX_COLUMNS:,} columns")
        if any(cells):
            yield number, cells


def _body(
    rows: Iterable[_Row], width: int, above: list[list[str]], place: str, warnings: list[str]
) -> Iterator[_Row]:
    """The rows of data, each `width` long, without comments, repeated headers and closing remarks."""
    remarks: list[_Row] = []
    keyed_by_value = None
    lengths = [0, 0]
    for number, cells in rows:
        if is_comment(cells[0]) or cells in above:
            continue
        if keyed_by_value is None:
            keyed_by_value = _is_value(cells[0])
        if keyed_by_value and width > 1 and not any(cells[1:]) and not _is_value(cells[0]):
            remarks.append((number, cells))
            continue
        if any(cells[width:]):
            raise InputError(
                f"{place} {number}: has {len(cells)} cells but the header has {width}; "
                "name every column, and put quotes round a cell that holds the separator"
            )
        if remarks:
            raise InputError(f"{place} {remarks[0][0]}: {remarks[0][1][0][:60]!r} is not a row of the table")
        lengths = [lengths[1], len(cells)]
        yield number, cells if len(cells) == width else (cells + [""] * width)[:width]
    if lengths[1] < min(lengths[0], width) and place.endswith("line"):
        warnings.append(f"The last row of {Path(place[:-6]).name} is short; the file may have been cut off.")


def _is_value(cell: str) -> bool:
    return bool(marks_that_fit(cell)) or looks_like_time(cell)


def _decimal_mark(cells: list[str], delimiter: str | None) -> str | None:
    """The decimal mark that a sample of cells shows, or that the separator implies; None if it stays open."""
    marked = [cell for cell in cells if "," in cell or "." in cell]
    if len(shown := marks_shown(marked)) == 1:
        return shown.pop()
    has_commas = any("," in cell and marks_that_fit(cell) for cell in marked)
    return None if has_commas or (delimiter == ";" and not shown) else "."


def _columns(
    body: Iterator[_Row], width: int, path: Path, *, compact: bool
) -> tuple[Any, list[NDArray[Any]]]:
    lines: list[NDArray[np.int64]] = []
    pieces: list[list[NDArray[Any]]] = [[] for _ in range(width)]
    at_once = max(1, _CELLS_AT_ONCE // width)
    while rows := list(islice(body, at_once)):
        lines.append(np.array([number for number, _ in rows]))
        check_values((sum(map(len, lines)), width), str(path))
        block = np.array([cells for _, cells in rows], dtype=object)
        large = compact and (len(rows) == at_once or len(lines) > 1)
        for cells, column in zip(block.T, pieces, strict=True):
            numbers = plain_numbers(cells) if large else None
            column.append(cells.copy() if numbers is None else numbers)
    if not lines:
        raise InputError(f"{path}: has no rows of data")
    return np.concatenate(lines), [np.concatenate(pieces.pop(0)) for _ in range(width)]
