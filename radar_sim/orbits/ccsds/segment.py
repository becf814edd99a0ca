"""One segment of a message, with the line on which each value stood."""

import math
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from radar_sim.orbits.time_systems import SYSTEMS, YEARS, Readings, after, to_tai
from validation import InputError

STATE = "STATE"  # the key given to an OEM's state lines, which have none
COVARIANCE = "COVARIANCE"  # a keyword that stands for a block of them, which is not read

_TIME = re.compile(
    r"(\d{4})-(?:(\d\d)-(\d\d)|(\d{3}))[T ]([01]\d|2[0-3]):([0-5]\d):([0-5]\d|60)(?:\.(\d*))?(?:Z|\+00:?00)?",
    re.ASCII | re.IGNORECASE,
)
_UNIT = re.compile(r"\[([^\[\]]*)\]$")
_SPELLINGS = {"deg": "deg(rees?)?|°", "rev/day": "revs?/d(ay)?", "s": "s(ec(onds?)?)?", "m**2": r"m[*^]*2|m²"}


class Entry(NamedTuple):
    """A keyword's value. A data line's value is its time tag, then its numbers."""

    key: str
    value: str
    line: int


@dataclass(frozen=True)
class Segment:
    """Keywords that stand once, and data lines."""

    source: str
    kind: str  # "TDM", "OEM", "OMM", ...
    line: int
    keywords: dict[str, Entry] = field(default_factory=dict)
    data: list[Entry] = field(default_factory=list)

    def add(self, entry: Entry) -> None:
        """Record a keyword; an empty value counts as absent."""
        if entry.value and self.keywords.setdefault(entry.key, entry).value != entry.value:
            raise self.error(f"{entry.key} is given twice, with different values", entry.line)

    def place(self, at: str | int | None = None) -> str:
        """The file and a line: the one given, a keyword's, or the segment's first."""
        if isinstance(at, str):
            at = self.keywords[at].line if at in self.keywords else None
        return f"{self.source}, line {at or self.line}" if at or self.line else self.source

    def error(self, cause: str, at: str | int | None = None) -> InputError:
        """An error that names the place."""
        return InputError(f"{self.place(at)}: {cause}")

    def text(self, key: str, default: str | None = None) -> str:
        """A keyword's value. Without a default it must be there."""
        if key in self.keywords:
            return self.keywords[key].value
        if default is None:
            raise self.error(f"{key} is missing")
        return default

    def choice(self, key: str, allowed: Collection[str], what: str, default: str | None = None) -> str:
        """A keyword's value in capitals, which must be one of `allowed`."""
        value = self.text(key, default)
        if value.upper() not in allowed:
            raise self.error(f"unsupported {what}: {key} is {value!r}; supported: {', '.join(allowed)}", key)
        return value.upper()

    def other_keywords(self, known: str) -> list[str]:
        """The keywords that the pattern `known` does not match."""
        return [key for key in self.keywords if not re.fullmatch(known, key)]

    def number(self, key: str, default: float | None = None, *, unit: str = "") -> float:
        """A keyword's number."""
        if key not in self.keywords and default is not None:
            return default
        return self.to_number(self.text(key), key, self.keywords[key].line, unit=unit)

    def to_number(self, text: str, name: str, line: int, *, unit: str = "") -> float:
        """A finite number. A unit may follow it in brackets, and must then be `unit`, if that is given."""
        if stated := _UNIT.search(text):
            text = text[: stated.start()]
            if unit and not re.fullmatch(_SPELLINGS.get(unit, unit), stated[1].strip(), re.IGNORECASE):
                raise self.error(f"{name} must be in {unit}, not {stated[1][:40]!r}", line)
        try:
            value = float(text.replace("D", "E"))  # Fortran writes 1.0D+03
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise self.error(f"{name} must be a number, not {text[:40]!r}", line)
        return value

    def tai(self, tags: Sequence[Entry]) -> Readings:
        """Time tags in the segment's TIME_SYSTEM, as TAI. They give a month and day, or a day of the year."""
        system = self.choice("TIME_SYSTEM", SYSTEMS, "time system")
        parsed = [self._reading(tag) for tag in tags]
        readings = np.array([reading for reading, _ in parsed], "datetime64[ns]")
        return after(to_tai(readings, system), np.array([leap for _, leap in parsed], float))

    def _reading(self, tag: Entry) -> tuple[str, bool]:
        """The tag in ISO form, and whether it is in a leap second, which numpy can hold only as second 59."""
        if match := _TIME.fullmatch(tag.value):
            year, month, day, day_of_year, hour, minute, second, fraction = match.groups()
            try:
                when = date(int(year), int(month or 1), int(day or 1)) + timedelta(int(day_of_year or 1) - 1)
            except (ValueError, OverflowError):
                when = date.min
            if when.year == int(year) and when.year in YEARS:
                return f"{when}T{hour}:{minute}:{min(second, '59')}.{(fraction or '0')[:9]}", second == "60"
        raise self.error(
            f"{tag.value[:40]!r} is not a time such as 2024-05-09T08:48:19.5 or 2024-130T08:48:19.5", tag.line
        )
