"""One column of a table, to be read as numbers, text or times."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from validation.arrays import Floats, Integers
from validation.errors import InputError
from validation.series.calendar import dates
from validation.series.missing_codes import without_codes
from validation.series.times import DATE_COUNTS, Times, moment, times_in_texts
from validation.series.units import canonical, split_brackets, split_suffix
from validation.tables.naming import key_of
from validation.tables.numbers import is_missing, marks_shown, marks_that_fit, parse_number

_CELLS_SAMPLED = 200
_UNIT_IN_NAME = re.compile(r"(?:.*_)?(days?|d|hours?|hrs?|h|minutes?|mins?|ms|us|ns)|(m?jd)")
_MINUTES = re.compile(r"^\d+(?=:[^:]*$)")
_SERIAL_DAYS = (10_000, 51_000)  # 1927 to 2039; beyond it are the modified Julian dates of this century


@dataclass(frozen=True)
class Origin:
    """Where a table's rows come from, and how its cells are spelt."""

    source: str
    lines: Integers  # of each row, as an editor or a spreadsheet numbers them
    decimal: str | None = "."  # for cells that leave it open; None if nothing in the file settles it
    decimal_is_given: bool = False
    date_order: str | None = None
    line_word: str = "line"
    missing: tuple[str | float, ...] = ()

    def place(self, row: int) -> str:
        """The file and line of a row, for messages."""
        return f"{self.source}, {self.line(row)}"

    def line(self, row: int) -> str:
        """The line of a row, for messages."""
        return f"{self.line_word} {self.lines[row]}"


@dataclass(frozen=True)
class Column:
    """A header and its cells. `range_km` and `Range (km)` both have the key "range" and the unit "km"."""

    header: str
    cells: NDArray[np.object_] | Floats  # trimmed text, or numbers where they were stored as such
    origin: Origin
    run: str = ""  # where a row of the header says which run this is

    @cached_property
    def label(self) -> str:
        """The header without a unit in brackets."""
        return split_brackets(self.header)[0]

    @cached_property
    def key(self) -> str:
        """The header without any unit, in lower case, with underscores between its words."""
        return key_of(split_suffix(self.label)[0])

    @cached_property
    def unit(self) -> str | None:
        """The unit that the header declares, in our spelling if we know it."""
        unit = split_brackets(self.header)[1] or split_suffix(self.label)[1]
        return canonical(unit) if unit else None

    @cached_property
    def is_numeric(self) -> bool:
        """Whether the column is meant to hold numbers: some of its cells do, or all are empty."""
        filled = self._sample
        return not filled or any(map(marks_that_fit, filled))

    @cached_property
    def is_dates(self) -> bool:
        """Whether the column is meant to hold dates or clock times."""
        filled = self._sample
        if self.is_numeric and not (
            re.search(r"date|datum|ymd|yyyy|time", self.header.lower())
            and all(len(cell) in (8, 10, 12, 14) and dates.looks_like_time(cell) for cell in filled)
        ):
            return False
        return 2 * sum(map(dates.looks_like_time, filled)) > len(filled)

    def place(self, row: int) -> str:
        """The file, line and column of a cell, for messages."""
        return f"{self.origin.place(row)}, column {self.header!r}"

    def texts(self) -> list[str]:
        """The cells as text."""
        return cell_texts(self.cells)

    def numbers(self, *, required: bool = False) -> Floats:
        """The cells as numbers, with NaN for a missing one unless `required`. An infinity is an error."""
        if required and (absent := np.isnan(self._values)).any():
            raise InputError(f"{self.place(int(absent.argmax()))}: has no value")
        return self._values if required else self._uncoded

    @cached_property
    def holds_instants(self) -> bool:
        """Whether the column holds dates or clock times, spelt out or as a spreadsheet counts days."""
        if self.is_dates or not self.is_numeric:
            return True
        if "date" not in self.key or "jul" in self.key or "jd" in self.key or self.unit not in (None, "UTC"):
            return False
        return bool(_SERIAL_DAYS[0] < self._values.min() and self._values.max() < _SERIAL_DAYS[1])

    def times(self, stated: Sequence[str] | str = "", zone: str | None = None) -> Times:
        """The cells as times: numbers in the header's unit, dates, or clock times. None may be missing.

        Dates that name no zone are in the one `stated` for their row or column, else in `zone`, else UTC.
        """
        if not self.holds_instants:
            unit = None if self.unit == "UTC" else self.unit
            named = _UNIT_IN_NAME.fullmatch(self.key)
            return Times(self.numbers(required=True), unit or (canonical(named[1] or "d") if named else ""))
        if self.is_dates or not self.is_numeric:
            texts = self.texts()
            if re.search(r"(?<![h:])(?<![a-z])mm?:ss", self.header.lower()):
                texts = [
                    _MINUTES.sub(lambda found: "{}:{:02}".format(*divmod(int(found[0]), 60)), text)
                    for text in texts
                ]
            return times_in_texts(texts, self.place, self.origin.date_order, stated, zone)
        days, (unit, zero) = self.numbers(required=True), DATE_COUNTS["spreadsheet serial dates"]
        times = Times(days, unit, zero)
        if any(stated) or zone:
            texts = [moment(day, unit, zero) for day in days]
            times = times_in_texts(texts, self.place, None, stated, zone)
        warning = (
            f"The column {self.header!r} holds numbers, which were read as a spreadsheet's serial dates: "
            f"{days[0]:.10g} is {moment(days[0], unit, zero)}."
        )
        return replace(times, warnings=(warning, *times.warnings))

    @cached_property
    def _sample(self) -> list[str]:
        spread = cell_texts(self.cells[:: max(1, len(self.cells) // _CELLS_SAMPLED)])
        return [text for text in spread if not is_missing(text)]

    @cached_property
    def _uncoded(self) -> Floats:
        return without_codes(self._values, self.origin.missing)

    @cached_property
    def _values(self) -> Floats:
        values = self._parsed()
        if (infinite := np.isinf(values)).any():
            raise InputError(f"{self.place(int(infinite.argmax()))}: the value is infinite")
        return values

    def _parsed(self) -> Floats:
        if self.cells.dtype != object:
            return np.asarray(self.cells, dtype=np.float64)
        if self.origin.decimal and (plain := plain_numbers(self.cells, self.origin.decimal)) is not None:
            return plain
        cells = self.cells.tolist()
        decimal = self._decimal([cell if isinstance(cell, str) else "" for cell in cells])
        values = [parse_number(cell, decimal) if isinstance(cell, str) else cell for cell in cells]
        if None in values:
            row = values.index(None)
            hint = f" with {decimal!r} as the decimal mark" if marks_that_fit(cells[row]) else ""
            hint = hint or "; if it stands for a missing value, name it with --missing"
            raise InputError(f"{self.place(row)}: {cells[row][:60]!r} is not a number{hint}")
        return np.array(values, dtype=np.float64)

    def _decimal(self, texts: list[str]) -> str:
        shown = set() if self.origin.decimal_is_given else marks_shown(texts)
        if len(shown) == 1:
            return shown.pop()
        if shown or self.origin.decimal == "," or self.origin.decimal_is_given:
            return self.origin.decimal or "."
        for row, text in enumerate(texts):
            if self.origin.decimal is None and re.search("[.,]", text) and len(marks_that_fit(text)) == 2:
                raise InputError(
                    f"{self.place(row)}: {text!r} is ambiguous: it is {parse_number(text, '.'):g} with "
                    f"--decimal . and {parse_number(text, ','):g} with --decimal , so add one of them"
                )
        return "."


def cell_texts(cells: NDArray[np.object_] | Floats) -> list[str]:
    """Cells as text; a stored number in its shortest spelling."""
    return [cell if isinstance(cell, str) else repr(cell).removesuffix(".0") for cell in cells.tolist()]


def plain_numbers(cells: NDArray[np.object_] | Floats, decimal: str) -> Floats | None:
    """The cells as floats if all are empty or plain numbers: the quick way for a clean file."""
    texts = cells.tolist()
    try:
        joined = "".join(texts)
        # Python alone would read "1_2" as 12, and a point among decimal commas as a decimal point.
        if "_" in joined or (decimal == "," and "." in joined):
            return None
        if decimal == ",":
            texts = [text.replace(",", ".") for text in texts]
        return np.array([float(text or "nan") for text in texts])
    except (TypeError, ValueError):
        return None
