"""Finding the separator of a text table, and the header among its title rows."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from validation.series.dates import looks_like_time
from validation.series.units import is_known, same_unit, split_brackets
from validation.tables.naming import bare, key_of, names_run, names_time
from validation.tables.numbers import is_missing, marks_that_fit, split_quantity

WHITESPACE = " "
COMMENT_MARKS = ("#", "%", "//")

_COLUMNS_SAMPLED = 40


class Heading(NamedTuple):
    """A table's column names, if it has any, and the index of its first row of data."""

    names: list[str] | None
    first_row: int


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
    if all(len(words) > 1 and not looks_like_time(" ".join(words)) for words in spaced):
        return WHITESPACE
    return best if agreeing[best][1] > 1 else csv.excel.delimiter


def find_heading(rows: Sequence[list[str]]) -> Heading:
    """The header among a table's first rows: the fullest, wordiest row above the data."""
    lower = [row for row in rows if not is_comment(row[0])]
    lower = lower[len(lower) // 2 :]
    width = max(map(len, lower), default=0)
    rows = [["index", *row[1:]] if row[0] == "#" and len(row) == width else row for row in rows]
    body = [index for index, row in enumerate(rows) if not is_comment(row[0])]
    votes = Counter(cell for row in lower for cell in enumerate(_kinds(row)))
    used = {column for column, kind in votes if kind != "empty"}
    valued = {column for column in used if votes[column, "value"] >= votes[column, "text"]}

    def is_data(row: list[str]) -> bool:
        found = [kind for column, kind in enumerate(_kinds(row)) if column in valued]
        return "value" in found and "text" not in found and _filled(row) >= min(2, len(used))

    def coverage(row: list[str]) -> int:
        # pandas leaves its index unnamed.
        return sum(bool(row[column]) or (column == 0 and any(row)) for column in used if column < len(row))

    start = next((index for index in body if is_data(rows[index])), None)
    if start is None:
        index = max(body, key=lambda index: _filled(rows[index]), default=0)
        return Heading(rows[index], index + 1)
    if start == body[0] and _numbers_the_columns(rows[start], rows[-1]):
        return Heading(rows[start], start + 1)
    enough = max(len(used) - 1, min(2, len(used)))
    above = [index for index in body if index < start and coverage(rows[index]) >= enough]
    above = above or [i for i in range(start) if i not in body and len(_bare(rows[i])) == width]
    if not above:
        return Heading(None, start)
    units = {index for index in above if index - 1 in above and _is_units(rows[index], rows[index - 1])}
    header = max(set(above) - units, key=lambda i: (coverage(rows[i]), _kinds(rows[i]).count("text"), i))
    names = _bare(rows[header])
    if header + 1 < start and _is_units(rows[header + 1], names):
        stated = _bare(rows[header + 1]) + [""] * len(names)
        return Heading(list(map(with_unit, names, stated)), header + 2)
    return Heading(names, header + 1)


def with_unit(name: str, unit: str) -> str:
    """A header that declares `unit`, unless it does already."""
    unit, declared = unit.strip("()[] "), split_brackets(name)[1]
    return name if is_missing(unit) or (declared and same_unit(declared, unit)) else f"{name} [{unit}]"


def _numbers_the_columns(row: list[str], last: list[str]) -> bool:
    """Whether a first row of numbers is a header: of times, or as pandas writes one for a bare array."""
    counting = [str(number) for number in range(len(row))]
    fractions_below = any(not cell.isdigit() for cell in last)
    if names_run(key_of(row[0])):  # a row for each run, under the times
        return True
    return row == ["", *counting[:-1]] or (row == counting and fractions_below and len(row) > 3)


def _kinds(row: list[str]) -> list[str]:
    return [_kind(cell) for cell in row[:_COLUMNS_SAMPLED]]


def _kind(cell: str) -> str:
    if is_missing(cell):
        return "empty"
    return "value" if marks_that_fit(split_quantity(cell)[0]) or looks_like_time(cell) else "text"


def _filled(row: list[str]) -> int:
    return sum(map(bool, row))


def _bare(row: list[str]) -> list[str]:
    """A header without the comment mark that numpy and MATLAB users put before it."""
    if not is_comment(row[0]):
        return row
    first = row[0].lstrip("#%/ ")
    return [first, *row[1:]] if first else row[1:]


def _is_units(row: list[str], header: list[str]) -> bool:
    """Whether `row` gives the units of the names in `header`."""
    stated = [cell for cell in _bare(row) if cell and cell != "1"]
    known = [is_known(cell) or cell[0] + cell[-1] in ("()", "[]") for cell in stated]
    if not any(known) or any(map(marks_that_fit, stated)):
        return False
    return names_time(bare(header[0])) or (2 * sum(known) >= len(known) and "value" not in _kinds(header))
