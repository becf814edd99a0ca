"""A text file or a workbook cut into a header and columns of cells."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from validation.arrays import Integers
from validation.errors import InputError
from validation.files.limits import MAX_COLUMNS, check_values
from validation.files.text import WINDOWS_CODE_PAGE, encoding_of, read_lines
from validation.series.dates import looks_like_time
from validation.tables.column import plain_numbers
from validation.tables.heading import WHITESPACE, find_delimiter, find_heading, is_comment
from validation.tables.numbers import marks_shown, marks_that_fit, split_quantity
from validation.tables.workbook import is_workbook, workbook_rows

_Row = tuple[int, list[str]]
_Item = TypeVar("_Item")

_ROWS_SAMPLED = 200
_CELLS_AT_ONCE = 500_000  # past this many, numbers are kept as floats: an eighth of the memory
_PADDING = " \t\r\n\u00a0\u2009\u200b\u202f\u3000\ufeff"
_TOTAL = re.compile(r"(grand )?(totals?|sum|mean|average):?", re.IGNORECASE)


@dataclass(frozen=True, kw_only=True)
class TableOptions:
    """How a table's cells are spelt. Each field has a flag of the same name."""

    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None  # "." or ","
    date_order: str | None = None  # "dmy", "mdy" or "ymd"


@dataclass(frozen=True)
class Grid:
    """The cells of a table, before anything is made of them."""

    names: list[str] | None
    columns: list[NDArray[Any]]
    lines: Integers
    line_word: str
    decimal: str | None
    warnings: tuple[str, ...]


def read_grid(path: Path, options: TableOptions) -> Grid:
    """Find the encoding, the separator, the header and the decimal mark, and gather the rows of data."""
    encoding = delimiter = None
    if is_workbook(path):
        rows = _tidied(workbook_rows(path, options.sheet), path)
    else:
        encoding = encoding_of(path, options.encoding)
        delimiter = find_delimiter(_first(filter(str.strip, read_lines(path, encoding)), is_comment))
        rows = _tidied(_text_rows(path, encoding, delimiter), path)
    top = _first(rows, lambda row: is_comment(row[1][0]))
    if not top:
        raise InputError(f"{path}: is empty")
    names, first_row = find_heading([cells for _, cells in top])
    above, sample = [cells for _, cells in top[:first_row]], [cells for _, cells in top[first_row:]]
    width = len(names) if names else max(map(len, sample))
    decimal = options.decimal or _decimal_mark([cell for cells in sample for cell in cells[:40]], delimiter)

    warnings: list[str] = []
    if (
        encoding in (WINDOWS_CODE_PAGE, "latin-1")
        and not options.encoding
        and not "".join(names or []).isascii()
    ):
        warnings.append(f"The file was read as {encoding} text; if its names look wrong, add --encoding.")
    line_word = "line" if delimiter else "row"
    body = _body(chain(top[first_row:], rows), width, above, path, line_word, warnings)
    lines, columns = _columns(body, width, path, decimal)
    return Grid(names, columns, lines, line_word, decimal, tuple(warnings))


def _first(items: Iterable[_Item], is_remark: Callable[[_Item], bool]) -> list[_Item]:
    """Enough items to tell a table's form from, however many comments come before them."""
    taken, wanted = [], _ROWS_SAMPLED
    for item in islice(items, 100 * _ROWS_SAMPLED):
        taken.append(item)
        wanted -= not is_remark(item)
        if not wanted:
            break
    return taken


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
        cells = [cell.strip(_PADDING) for cell in row]
        if len(cells) > MAX_COLUMNS:
            raise InputError(f"{path}: has more than the limit of {MAX_COLUMNS:,} columns")
        if any(cells):
            yield number, cells


def _body(
    rows: Iterable[_Row], width: int, above: list[list[str]], path: Path, line_word: str, warnings: list[str]
) -> Iterator[_Row]:
    """The rows of data, each `width` long, without comments, repeated headers or closing totals."""
    place = f"{path}, {line_word}"
    closing: list[_Row] = []
    keyed_by_value = None
    short = ever_short = False
    for number, cells in rows:
        first = cells[0]
        if not first[:1].isdigit():
            if is_comment(first) or cells in above:
                continue
            remark = keyed_by_value and width > 1 and not any(cells[1:]) and not _is_value(first)
            if remark or (keyed_by_value is not None and _TOTAL.fullmatch(first)):
                closing.append((number, cells))
                continue
        if closing:
            raise InputError(
                f"{place} {closing[0][0]}: {closing[0][1][0][:60]!r} is not a row of data; remove it"
            )
        if any(cells[width:]):
            raise InputError(
                f"{place} {number}: has {len(cells)} cells but the header has {width}; "
                "name every column, and put quotes round a cell that holds the separator"
            )
        if keyed_by_value is None:
            keyed_by_value = _is_value(first)
        short, ever_short = len(cells) < width, ever_short or short
        yield number, cells if len(cells) == width else (cells + [""] * width)[:width]
    if closing:
        warnings.append(f"What follows the data, from {closing[0][1][0][:60]!r} on, was left out.")
    elif short and not ever_short and line_word == "line":
        warnings.append("The last line is shorter than the others: the file may have been cut off.")


def _is_value(cell: str) -> bool:
    return bool(marks_that_fit(split_quantity(cell)[0])) or looks_like_time(cell)


def _decimal_mark(cells: list[str], delimiter: str | None) -> str | None:
    """The decimal mark that a sample of cells shows, or that the separator implies; None if it stays open."""
    marked = [cell for cell in cells if "," in cell or "." in cell]
    if len(shown := marks_shown(marked)) == 1:
        return shown.pop()
    has_commas = any("," in cell and marks_that_fit(cell) for cell in marked)
    return None if has_commas or (delimiter == ";" and not shown) else "."


def _columns(
    body: Iterator[_Row], width: int, path: Path, decimal: str | None
) -> tuple[Integers, list[NDArray[Any]]]:
    lines: list[NDArray[np.int64]] = []
    pieces: list[list[NDArray[Any]]] = [[] for _ in range(width)]
    at_once = max(1, _CELLS_AT_ONCE // width)
    while rows := list(islice(body, at_once)):
        lines.append(np.array([number for number, _ in rows]))
        check_values((sum(map(len, lines)), width), str(path))
        block = np.array([cells for _, cells in rows], dtype=object)
        large = len(rows) == at_once or len(lines) > 1
        for cells, column in zip(block.T, pieces, strict=True):
            numbers = plain_numbers(cells, decimal) if decimal and large else None
            column.append(cells.copy() if numbers is None else numbers)
    if not lines:
        raise InputError(f"{path}: has no rows of data")
    return np.concatenate(lines), [np.concatenate(pieces.pop(0)) for _ in range(width)]
