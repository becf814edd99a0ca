"""Finding the separator of a text table, and the header among its title rows."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from validation.files.dates import looks_like_time
from validation.files.numbers import is_missing, marks_that_fit
from validation.units import is_known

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
    """The header among a table's first rows: the wordiest full row above the data, with any row of units under it."""
    kinds = [[_kind(cell) for cell in row[:_COLUMNS_SAMPLED]] for row in rows]
    body = [index for index, row in enumerate(rows) if not is_comment(row[0])]
    votes = Counter(
        (column, kind) for index in body[len(body) // 2 :] for column, kind in enumerate(kinds[index])
    )
    valued = {
        column for column, kind in votes if kind == "value" and votes[column, kind] >= votes[column, "text"]
    }
    used = {column for column, kind in votes if kind != "empty"}

    def is_data(index: int) -> bool:
        found = [kind for column, kind in enumerate(kinds[index]) if column in valued]
        return "value" in found and "text" not in found and _filled(rows[index]) >= min(2, len(used))

    def coverage(index: int) -> int:
        return sum(bool(rows[index][column]) for column in used if column < len(rows[index]))

    start = next((index for index in body if is_data(index)), None)
    if start is None:
        index = max(body, key=lambda index: _filled(rows[index]), default=0)
        return Heading(rows[index], index + 1)
    # A header may leave one column unnamed, as pandas does its index.
    full = [index for index in range(start) if coverage(index) >= max(len(used) - 1, min(2, len(used)))]
    if len(used) == 2:
        full += [index for index in range(start) if not rows[index][0] and coverage(index)]
    width = max(len(rows[index]) for index in body[len(body) // 2 :])
    above = [index for index in full if not is_comment(rows[index][0])]
    above = above or [
        index for index in range(start) if is_comment(rows[index][0]) and len(_bare(rows[index])) == width
    ]
    if not above:
        return Heading(None, start)
    units = [index for index in above[1:] if _is_units(rows[index])]
    header = max(
        (index for index in above if index not in units),
        key=lambda i: (coverage(i), kinds[i].count("text"), i),
    )
    names = _bare(rows[header])
    if header + 1 < start and _is_units(rows[header + 1]):
        stated = [unit.strip("()[]") for unit in _bare(rows[header + 1])] + [""] * len(names)
        return Heading(
            [f"{name} [{unit}]" if unit else name for name, unit in zip(names, stated, strict=False)],
            header + 2,
        )
    return Heading(names, header + 1)


def _kind(cell: str) -> str:
    if is_missing(cell):
        return "empty"
    return "value" if marks_that_fit(cell) or looks_like_time(cell) else "text"


def _filled(row: list[str]) -> int:
    return sum(map(bool, row))


def _bare(row: list[str]) -> list[str]:
    """A header without the comment mark that numpy and MATLAB users put before it."""
    if not is_comment(row[0]):
        return row
    first = row[0].lstrip("#%/ ")
    return [first, *row[1:]] if first else row[1:]


def _is_units(row: list[str]) -> bool:
    stated = [cell for cell in _bare(row) if cell and cell != "1"]
    known = sum(is_known(cell) or cell[0] + cell[-1] in ("()", "[]") for cell in stated)
    return 2 * known >= len(stated) > 0 and not any(marks_that_fit(cell) for cell in stated)
