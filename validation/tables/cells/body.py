"""The rows under a header, sorted into data and what is left out."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator

from validation.errors import InputError
from validation.series.reading import LeftOut
from validation.tables.cells.heading import Heading, is_comment, kind_of, unmarked

Row = tuple[int, list[str]]

_TOTAL = re.compile(r"(grand )?(totals?|sum|mean|average):?", re.IGNORECASE)
_COMMENTS, _REPEATS = "being comments", "repeating the header"
_SWITCHED_OFF, _CLOSING = "being data behind a comment mark", "following the data"


class Body:
    """Gives the rows of data, and keeps the account of all others."""

    def __init__(
        self, heading: Heading, above: list[list[str]], width: int, file: str, line_word: str
    ) -> None:
        self._valued, self._above, self._width = heading.valued, above, width
        self._place, self._line_word = f"{file}, {line_word}", line_word
        self._lines: dict[str, list[int]] = defaultdict(list)
        self.warnings: list[str] = []

    @property
    def left_out(self) -> list[LeftOut]:
        """The lines that were passed over so far."""
        return [
            LeftOut.numbered(self._line_word, lines, reason, surprising=reason in (_SWITCHED_OFF, _CLOSING))
            for reason, lines in self._lines.items()
        ]

    def data(self, rows: Iterable[Row]) -> Iterator[Row]:
        """The rows of data, all of one length, without comments, repeated headers or closing totals."""
        width, closing = self._width, None
        started = short = ever_short = False
        for number, cells in rows:
            if not cells[0][:1].isdigit() and (reason := self._why_not(cells, started=started)):
                self._lines[reason].append(number)
                closing = closing or (number, cells[0]) if reason == _CLOSING else closing
                continue
            if closing:
                raise InputError(
                    f"{self._place} {closing[0]}: {closing[1][:60]!r} is not a row of data; remove it"
                )
            if any(cells[width:]):
                raise InputError(
                    f"{self._place} {number}: has {len(cells)} cells but the header has {width}; name every "
                    "column, put quotes round a cell that holds the separator, or give --header-row"
                )
            started, short, ever_short = True, len(cells) < width, ever_short or short
            yield number, cells if len(cells) == width else (cells + [""] * width)[:width]
        if short and not (ever_short or closing) and self._line_word == "line":
            self.warnings.append("The last line is shorter than the others: the file may have been cut off.")

    def _why_not(self, cells: list[str], *, started: bool) -> str | None:
        first, keyed_by_value = cells[0], 0 in self._valued
        if cells in self._above:
            return _REPEATS
        if is_comment(first):
            if not keyed_by_value and self._is_full(cells):  # a name such as "% error" or "# tracks"
                self.warnings = self.warnings or [
                    f"Full rows that start with a comment mark, like {first[:40]!r}, were read as data."
                ]
                return None
            return _SWITCHED_OFF if self._is_full(unmarked(cells)) else _COMMENTS
        remark = keyed_by_value and self._width > 1 and not any(cells[1:]) and kind_of(first) != "value"
        return _CLOSING if started and (remark or _TOTAL.fullmatch(first)) else None

    def _is_full(self, cells: list[str]) -> bool:
        kinds = {kind_of(cells[column]) for column in self._valued if column < len(cells)}
        return len(cells) == self._width and "value" in kinds and "text" not in kinds
