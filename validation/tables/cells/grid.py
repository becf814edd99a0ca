"""A file cut into a header and columns of cells."""

import csv
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from validation.arrays import Integers
from validation.errors import InputError
from validation.files import limits
from validation.files.foreign import refuse_foreign
from validation.files.text import WINDOWS_CODE_PAGE, encoding_of, opened, opened_text, read_lines
from validation.series.missing_codes import numbers_among
from validation.series.reading import LeftOut
from validation.tables.cells import frame as frames
from validation.tables.cells.body import Body, Row
from validation.tables.cells.heading import WHITESPACE, find_delimiter, find_heading, is_comment, kind_of
from validation.tables.cells.workbook import is_workbook, workbook_rows
from validation.tables.column import plain_numbers
from validation.tables.numbers import marks_shown, marks_that_fit
from validation.tables.options import TableOptions

_Item = TypeVar("_Item")

_ROWS_SAMPLED = 200
_CELLS_AT_ONCE = 500_000  # past this many, numbers are kept as floats: an eighth of the memory
_PADDING = " \t\r\n\u00a0\u2009\u200b\u202f\u3000\ufeff"


@dataclass(frozen=True)
class Grid:
    """The cells of a table, before anything is made of them."""

    names: list[str] | None
    runs: list[str] | None
    columns: list[NDArray[Any]]
    lines: Integers
    line_word: str = "row"
    decimal: str | None = "."
    remarks: tuple[str, ...] = ()
    left_out: tuple[LeftOut, ...] = ()
    obeyed: frozenset[str] = frozenset()


def read_grid(path: Path, options: TableOptions) -> Grid:
    """Find the encoding, the separator, the header and the decimal mark, and gather the rows of data."""
    with opened(path) as file:
        if file.read(len(frames.PARQUET)) == frames.PARQUET:
            return _parquet_grid(path, options)
    refuse_foreign(path)
    left_out: list[LeftOut] = []
    encoding, skipped = None, max((options.header_row or 0) - 1, 0)
    if is_workbook(path):
        delimiter = None
        cut: Iterator[Row] = islice(workbook_rows(path, options.sheet, left_out), skipped, None)
    else:
        encoding = encoding_of(path, options.encoding)
        filled = filter(str.strip, islice(read_lines(path, encoding), skipped, None))
        delimiter = find_delimiter(_first(filled, is_comment))
        cut = _text_rows(path, encoding, delimiter, skipped)
    rows, line_word = _tidied(cut, path, _text_codes(options)), "line" if delimiter else "row"
    top = _first(rows, lambda row: is_comment(row[1][0]))
    if options.header_row and not (top and top[0][0] == options.header_row):
        raise InputError(f"{path}: {line_word} {options.header_row} is empty, so it cannot be the header")
    if not top:
        raise InputError(f"{path}: is empty")
    heading = find_heading(
        [cells for _, cells in top], None if options.header_row is None else bool(options.header_row)
    )
    above, sample = top[: heading.first_row], [cells for _, cells in top[heading.first_row :]]
    width = len(heading.names) if heading.names else max(map(len, sample))
    if encoding:
        _check_size(path, encoding, width, skipped + max(len(above) - 1, 0))
    decimal = options.decimal or _decimal_mark([cell for cells in sample for cell in cells[:40]], delimiter)
    body = Body(heading, [cells for _, cells in above], width, str(path), line_word)
    lines, columns = _columns(body.data(chain(top[heading.first_row :], rows)), width, path, decimal)

    first = min(heading.rows, default=len(above))
    titles = [*range(1, skipped + 1), *(number for number, _ in above[:first])]
    further = [
        number for index, (number, _) in enumerate(above) if index > first and index not in heading.rows
    ]
    left_out += [
        LeftOut.numbered(line_word, titles, "standing above the table"),
        LeftOut.numbered(line_word, further, "as further rows of the header", surprising=True),
        *body.left_out,
    ]
    remarks = body.warnings + _doubts(heading.names or [], sample, encoding, options)
    obeyed = frozenset(["header_row"] + ["sheet"] * (encoding is None))
    return Grid(
        heading.names,
        heading.runs,
        columns,
        lines,
        line_word,
        decimal,
        tuple(remarks),
        tuple(left_out),
        obeyed,
    )


def _parquet_grid(path: Path, options: TableOptions) -> Grid:
    frame, codes = frames.parquet_frame(path), list(_text_codes(options))
    names, runs, _ = frames.names_of(frame)
    headers, columns = zip(
        *(frames.cells_of(name, frame.iloc[:, n]) for n, name in enumerate(names)), strict=True
    )
    blanked = [
        np.where(np.isin(cells, codes), "", cells) if cells.dtype == object else cells for cells in columns
    ]
    return Grid(list(headers), runs, blanked, np.arange(len(frame)))


def _text_codes(options: TableOptions) -> set[str]:
    """Codes that are numbers wait until it is known which columns are times and runs, where they are none."""
    return {str(code).strip() for code in options.codes if not numbers_among([code])}


def _doubts(
    names: list[str], sample: list[list[str]], encoding: str | None, options: TableOptions
) -> list[str]:
    doubts = []
    if encoding in (WINDOWS_CODE_PAGE, "latin-1") and not options.encoding and not "".join(names).isascii():
        doubts.append(f"The file was read as {encoding} text; if its names look wrong, add --encoding.")
    first = names or sample[0]
    counts = first == [str(number) for number in range(len(first))]
    if counts and options.header_row is None and not names and not all(map(str.isdigit, sample[-1][-1:])):
        doubts.append(
            f"The first line, {','.join(first)}, was read as data. If it is the header that pandas writes, "
            "add --header-row 1."
        )
    if options.header_row and kind_of(names[0]) == "value" and not counts:
        doubts.append(f"Row {options.header_row} was taken as the header, as asked, but it looks like data.")
    return doubts


def _check_size(path: Path, encoding: str, width: int, heading: int) -> None:
    """Count the lines that are neither empty nor comments, which is a hundred times as quick as reading."""
    count = 0
    with opened_text(path, encoding) as file:
        while block := file.read(1 << 22):
            codes = np.frombuffer(block.encode(errors="replace"), np.uint8)
            starts = codes[1:][codes[:-1] == ord("\n")]
            count += int((~np.isin(starts, list(b"\n#%/"))).sum())
            if (count - heading) * width > limits.MAX_VALUES:
                raise InputError(
                    f"{path}: {count:,} rows or more of {width:,} cells is over the limit of "
                    f"{limits.MAX_VALUES:,} cells; use fewer runs or times"
                )


def _first(items: Iterable[_Item], is_remark: Callable[[_Item], bool]) -> list[_Item]:
    """Enough items to tell a table's form from, however many comments come before them."""
    taken, wanted = [], _ROWS_SAMPLED
    for item in islice(items, 100 * _ROWS_SAMPLED):
        taken.append(item)
        wanted -= not is_remark(item)
        if not wanted:
            break
    return taken


def _text_rows(path: Path, encoding: str, delimiter: str, skipped: int) -> Iterator[Row]:
    lines: Iterable[str] = islice(read_lines(path, encoding), skipped, None)
    if delimiter == WHITESPACE:
        lines = (line.strip().replace("\t", " ") for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    start = 1
    try:
        for cells in reader:
            if reader.line_num > start + 20:
                raise csv.Error("a quotation mark is never closed")
            yield skipped + start, _rejoined(cells) if delimiter == WHITESPACE else cells
            start = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}, line {skipped + start}: cannot be read as a table ({error})") from error


def _rejoined(words: list[str]) -> list[str]:
    """Space-separated cells, with a unit put back on its name."""
    cells: list[str] = []
    for word in words:
        if cells and word[:1] in ("(", "[", "{") and cells[-1][-1:] not in ")]}#":
            cells[-1] += f" {word}"
        else:
            cells.append(word)
    return cells


def _tidied(rows: Iterable[Row], path: Path, codes: set[str]) -> Iterator[Row]:
    for number, row in rows:
        limits.check_count(len(row), "columns", str(path))
        cells = [cell.strip(_PADDING) for cell in row]
        if any(cells):
            yield number, ["NaN" if cell in codes else cell for cell in cells] if codes else cells


def _decimal_mark(cells: list[str], delimiter: str | None) -> str | None:
    """The decimal mark that a sample of cells shows, or that the separator implies; None if it stays open."""
    marked = [cell for cell in cells if "," in cell or "." in cell]
    if len(shown := marks_shown(marked)) == 1:
        return shown.pop()
    has_commas = any("," in cell and marks_that_fit(cell) for cell in marked)
    return None if has_commas or (delimiter == ";" and not shown) else "."


def _columns(
    body: Iterator[Row], width: int, path: Path, decimal: str | None
) -> tuple[Integers, list[NDArray[Any]]]:
    lines: list[NDArray[np.int64]] = []
    pieces: list[list[NDArray[Any]]] = [[] for _ in range(width)]
    at_once = max(1, _CELLS_AT_ONCE // width)
    while rows := list(islice(body, at_once)):
        lines.append(np.array([number for number, _ in rows]))
        limits.check_values((sum(map(len, lines)), width), str(path))
        block = np.array([cells for _, cells in rows], dtype=object)
        large = len(rows) == at_once or len(lines) > 1
        for cells, column in zip(block.T, pieces, strict=True):
            numbers = plain_numbers(cells, decimal) if decimal and large else None
            column.append(cells.copy() if numbers is None else numbers)
    if not lines:
        raise InputError(f"{path}: has no rows of data")
    return np.concatenate(lines), [np.concatenate(pieces.pop(0)) for _ in range(width)]
