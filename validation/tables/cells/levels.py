"""A header of several rows as one name for each column."""

from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

from validation.series.units import split_brackets
from validation.tables import naming


class Names(NamedTuple):
    """What each column is called, the run that it holds if a row says so, and which rows told that."""

    names: list[str]
    runs: list[str] | None
    rows: set[int]


def repeats(names: Sequence[str]) -> bool:
    """Whether two of the columns after the first have one name."""
    filled = [name for name in names[1:] if name.strip()]
    return len(set(filled)) < len(filled)


def joined(levels: dict[int, list[str]], main: int) -> Names:
    """The names in row `main`, with whatever the other rows add that tells the columns apart.

    A blank in an upper row is a merged cell, and continues the one to its left. Rows above `main` may be
    titles, so they count only if they leave no two columns alike.
    """
    lowest = levels[max(levels)]
    filled = {index: _spread(row, lowest) for index, row in levels.items()}
    telling = {index: row for index, row in filled.items() if index == main or len({*row[1:]} - {""}) > 1}
    if repeats(["\n".join(cells) for cells in zip(*telling.values(), strict=True)]):
        telling = {index: row for index, row in telling.items() if index >= main}
    numbering = [index for index, row in telling.items() if _numbers_runs(row, lowest)][-1:]
    rows = [row for index, row in telling.items() if index not in numbering or len(telling) == 1]
    names = [_name(cells) for cells in zip(*rows, strict=True)] if rows[1:] else [*rows[0]]
    names[0] = levels[main][0]
    # A column that lies under no other, such as the time, is named in whichever row has room.
    names = [name or "".join(cells) for name, *cells in zip(names, *telling.values(), strict=True)]
    has_runs = len(rows) < len(telling)
    return Names(names, ["", *telling[numbering[0]][1:]] if has_runs else None, set(telling))


def _spread(row: list[str], lowest: list[str]) -> list[str]:
    merged = list(accumulate(row[1:], lambda left, cell: cell or left, initial=""))[1:]
    return [
        row[0],
        *(cell if below else own for cell, own, below in zip(merged, row[1:], lowest[1:], strict=True)),
    ]


def _numbers_runs(row: list[str], lowest: list[str]) -> bool:
    keys = [naming.key_of(cell) for cell, below in zip(row[1:], lowest[1:], strict=True) if below]
    return naming.names_run(naming.key_of(row[0])) or all(map(naming.numbers_a_run, keys))


def _name(cells: Sequence[str]) -> str:
    """The words of every level, and last the unit that any of them gives."""
    labels, units = zip(*map(split_brackets, cells), strict=True)
    unit = next(filter(None, reversed(units)), None)
    return " ".join(filter(None, labels)) + (f" [{unit}]" if unit else "")
