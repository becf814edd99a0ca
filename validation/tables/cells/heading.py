"""Finding the separator of a text table, and the header among its title rows."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from validation.series.calendar.dates import looks_like_time
from validation.series.units import is_known, with_unit
from validation.tables.cells.levels import Names, joined, repeats
from validation.tables.naming import bare, key_of, names_run, names_time
from validation.tables.numbers import is_missing, marks_that_fit, split_quantity

WHITESPACE = " "
COMMENT_MARKS = ("#", "%", "//")

_COLUMNS_SAMPLED = 40
_FIELD_FORMAT = re.compile(r"\d+[sdn]")  # the second row of a USGS RDB table


class Heading(NamedTuple):
    """What a table's first rows show. Rows are given by their index among those."""

    names: list[str] | None
    runs: list[str] | None  # of each column, if a row of the header gives them
    rows: set[int]  # those that the names, runs and units come from
    first_row: int  # below the header
    valued: set[int]  # the columns of numbers or dates


def is_comment(cell: str) -> bool:
    """Whether a row that starts with this cell is a comment. `#N/A` and `#3` are values."""
    return cell.startswith(COMMENT_MARKS) and not re.fullmatch(r"#(\d+|[A-Z/0]+[!?]|N/A)", cell)


def find_delimiter(lines: Sequence[str]) -> str:
    """The separator that splits the most lines into one number of cells."""
    if lines and (declared := re.fullmatch(r'"?sep=(.)"?[\r\n]*', lines[0], re.IGNORECASE)):
        return declared[1]
    body = [line for line in lines if line.strip() and not is_comment(line.strip())]
    bare = [re.sub(r'"[^"]*"', "_", line) for line in body]
    agreeing = {}
    for delimiter in "\t;|,":  # a tie goes to the first, so decimal commas never outvote semicolons
        counts = Counter(count for line in bare if (count := line.count(delimiter)))
        agreeing[delimiter] = (max(counts.values(), default=0), counts.total())
    best = max(agreeing, key=lambda delimiter: agreeing[delimiter][0])
    last = bare[len(bare) // 2 :]
    if 2 * sum(best in line for line in last) >= len(last):
        return best
    spaced = [line.split() for line in last]
    if all(len(words) > 1 for words in spaced) and not all(looks_like_time(line) for line in last):
        return WHITESPACE
    return best if agreeing[best][1] > 1 else csv.excel.delimiter


def find_heading(rows: Sequence[list[str]], on_top: bool | None = None) -> Heading:
    """The header among a table's first rows. `on_top` says that it is the first, or that there is none."""
    lower = [row for row in rows if not is_comment(row[0])]
    lower = (
        lower[len(lower) // 2 :]
        if len(lower) > 1
        else [row for row in rows[-1:] if is_comment(row[0])] or lower
    )
    width = max(map(len, lower), default=0)
    rows = [["index", *row[1:]] if row[0] == "#" and len(row) == width else row for row in rows]
    votes = Counter(cell for row in lower for cell in enumerate(_kinds(row)))
    used = {column for column, kind in votes if kind != "empty"}
    valued = {column for column in used if votes[column, "value"] >= votes[column, "text"]}
    if on_top is None:
        header, start = _likely_header(rows, used, valued, width)
    else:
        header, start = 0 if on_top else None, 0
    if header is None:
        return Heading(None, None, set(), start, valued)
    end = header + 1
    while end < len(rows) - 1 and _continues(rows[end], unmarked(rows[header]), valued, rows[-1]):
        end += 1
    names, runs, sources = _names(rows[:end], header)
    numbers = [row[0] for row in rows[end:] if len(row) == len(names) + 1 and row[-1]]
    if numbers and numbers == [str(n + 1) for n in range(len(rows) - end)]:  # R leaves its row names unheaded
        names = ["", *names]
    return Heading(names, runs, sources, end, valued)


def _likely_header(
    rows: Sequence[list[str]], used: set[int], valued: set[int], width: int
) -> tuple[int | None, int]:
    """The fullest, wordiest row above the data, if there is one; and the first row of data."""
    body = [index for index, row in enumerate(rows) if not is_comment(row[0])]

    def is_data(index: int) -> bool:
        row, found = rows[index], _kinds_in(rows[index], valued)
        neighbours = rows[max(index - 1, 0) : index + 2]
        numbers_runs = not row[0] and 0 in valued and any("text" in _kinds(near)[1:] for near in neighbours)
        if (numbers_runs and all(cell.isdigit() for cell in row if cell)) or _is_field_formats(row, rows[-1]):
            return False
        return "value" in found and "text" not in found and _filled(row) >= min(2, len(used))

    def coverage(row: list[str]) -> int:
        # pandas leaves its index unnamed.
        return sum(bool(row[column]) or (column == 0 and any(row)) for column in used if column < len(row))

    def merit(index: int) -> tuple[int, int, bool, int]:
        row = rows[index]
        return coverage(row), _kinds(row).count("text"), names_time(bare(unmarked(row)[0])), index

    start = next(filter(is_data, body), None)
    if start is None:
        return max(body, key=lambda index: _filled(rows[index]), default=0), 0
    if start == body[0] and _numbers_the_columns(rows[start], rows[-1]):
        return start, start
    enough = max(len(used) - 1, min(2, len(used)))
    above = [index for index in body if index < start and coverage(rows[index]) >= enough]
    above = above or [i for i in range(start) if i not in body and len(unmarked(rows[i])) == width]
    units = {index for index in above if index - 1 in above and _is_units(rows[index], rows[index - 1])}
    return max(set(above) - units, key=merit, default=None), start


def _continues(row: list[str], names: list[str], valued: set[int], last: list[str]) -> bool:
    """Whether a row below the header is more of it."""
    has_values = "value" in _kinds([row[0], *(cell for cell in row if cell != "1")])
    if (_is_units(row, names) and not has_values) or _is_field_formats(row, last):
        return True
    if is_comment(row[0]):
        return False
    found = _kinds_in(row, valued)
    is_level = 0 in valued and kind_of(row[0]) != "value" and (repeats(names) or names_run(key_of(row[0])))
    return is_level or ("text" in found and "value" not in found)


def _is_field_formats(row: list[str], last: list[str]) -> bool:
    return all(map(_FIELD_FORMAT.fullmatch, row)) and not all(map(_FIELD_FORMAT.fullmatch, last))


def _names(rows: Sequence[list[str]], header: int) -> Names:
    """The names from the header and the rows about it, which end where the data begin."""
    own = unmarked(rows[header])
    top = next((n + 1 for n in reversed(range(header)) if is_comment(rows[n][0]) or header - n > 3), 0)
    width = max(len(unmarked(row)) for row in rows[header:])
    levels = {n: (unmarked(rows[n]) + [""] * width)[:width] for n in range(top, len(rows))}
    below = [n for n in levels if n > header]
    likely = sorted((n for n in below if _is_units(rows[n], own)), key=lambda n: -sum(map(is_known, rows[n])))
    units = {n: levels.pop(n) for n in likely[:1]}
    formats = {n: levels.pop(n) for n in below if _is_field_formats(rows[n], own)}
    # Under columns of several levels, pandas names its index on a row of its own.
    lead = _filled(rows[-1])
    last = len(rows) - 1
    names_index = last > max(header, top + 1) and last in levels and lead < width and not any(rows[-1][lead:])
    index = levels.pop(last)[:lead] if names_index else []

    main = levels[header]
    names, runs, used = joined(levels, header) if repeats(main) else Names(main, None, {header})
    upper = levels.get(header - 1, [""])[0]
    names = (
        [*index, *names[len(index) :]] if index else [names[0] or upper * names_time(bare(upper)), *names[1:]]
    )
    for stated in units.values():
        cells = [cell.strip("()[]{} ") for cell in stated]
        names = [
            n if is_missing(u) or key_of(u) in ("unit", "units") else with_unit(n, u)
            for n, u in zip(names, cells, strict=True)
        ]
    return Names(names, runs, used | {*formats, *units} | ({last} if index else set()))


def _numbers_the_columns(row: list[str], last: list[str]) -> bool:
    """Whether a first row of numbers is a header: of times, or as pandas writes one for a bare array."""
    counting = [str(number) for number in range(len(row))]
    fractions_below = any(not cell.isdigit() for cell in last)
    if names_run(key_of(row[0])):  # a row for each run, under the times
        return True
    return row == ["", *counting[:-1]] or (row == counting and fractions_below and len(row) > 3)


def _kinds(row: list[str]) -> list[str]:
    return [kind_of(cell) for cell in row[:_COLUMNS_SAMPLED]]


def _kinds_in(row: list[str], columns: set[int]) -> set[str]:
    return {kind for column, kind in enumerate(_kinds(row)) if column in columns}


def kind_of(cell: str) -> str:
    """ "empty", "text", or "value" for a number or a date."""
    if is_missing(cell):
        return "empty"
    return "value" if marks_that_fit(split_quantity(cell)[0]) or looks_like_time(cell) else "text"


def _filled(row: list[str]) -> int:
    return sum(map(bool, row))


def unmarked(row: list[str]) -> list[str]:
    """A row without the comment mark that numpy and MATLAB users put before it."""
    if not is_comment(row[0]):
        return row
    first = row[0].lstrip("#%/ ")
    return [first, *row[1:]] if first else row[1:] or [""]


def _is_units(row: list[str], header: list[str]) -> bool:
    """Whether `row` gives the units of the names in `header`."""
    stated = [cell for cell in unmarked(row) if cell and cell != "1"]
    known = [is_known(cell) or cell[0] + cell[-1] in ("()", "[]", "{}") for cell in stated]
    if key_of(row[0]) in ("unit", "units"):
        return True
    if not any(known) or any(map(marks_that_fit, stated)):
        return False
    return names_time(bare(header[0]), loosely=True) or (
        2 * sum(known) >= len(known) and "value" not in _kinds(header)
    )
