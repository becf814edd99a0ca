"""Dates and clock times in their ordinary spellings."""

import re
from collections.abc import Callable, Sequence
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from validation.errors import InputError
from validation.series.calendar.zones import ZONE

DATE_ORDERS = ("dmy", "mdy", "ymd")

_MONTHS = "january february march april may june july august september october november december"
_MONTH_NUMBERS = {word: n for n, name in enumerate(_MONTHS.split(), 1) for word in (name, name[:3])} | {
    "sept": 9
}
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+")
_ZONE = rf"\s*(?P<zone>{ZONE})?"
_SECONDS = r"(?P<s>\d\d)(?:[.,](?P<f>\d+))?"
_CLOCKS = [
    re.compile(rf"{clock}{_ZONE}$")
    for clock in (
        rf"(?:^|(?<=\d)[t_]|,?\s+(?:at\s+)?)(?P<h>\d{{1,3}}):(?P<m>\d\d)(?::{_SECONDS})?"
        r"\s*(?:(?P<half>[ap])\.?m\.?)?",
        rf"(?:(?<=^(?:19|20)\d{{6}})|(?<=\d\d)[t_ ])(?P<h>\d\d)(?:(?P<m>\d\d)(?:{_SECONDS})?)?"
        r"(?P<half>)",
    )
]
_NUMERIC_DAY = re.compile(r"(\d{1,4})([-/.]) ?(\d\d?)\2 ?(\d{1,4})\.?")
_SECOND = 10**9
_UNIX_DAY = date(1970, 1, 1).toordinal()


class _Stamp(NamedTuple):
    days: dict[str, date]  # each order of the fields that gives a real day; empty for a clock time alone
    nanoseconds: int  # after that day's midnight
    zone: str = ""


def looks_like_time(text: str) -> bool:
    """Whether `text` is a date, a clock time or both."""
    return any(character.isdigit() for character in text[:24]) and _stamp(text) is not None


def parse_times(
    texts: Sequence[str], place: Callable[[int], str], date_order: str | None = None
) -> tuple[NDArray[np.datetime64 | np.timedelta64], list[str]]:
    """Dates as their clocks show them, or clock times as durations since midnight; and the zone each names.

    Day and month are told apart by `date_order`, or by the dates themselves if only one order fits them all.
    `place(index)` names an item in errors.
    """
    if date_order not in (None, *DATE_ORDERS):
        raise InputError(f"the date order is {date_order!r}; give one of {', '.join(DATE_ORDERS)}")
    first_at = {text: index for index, text in reversed(list(enumerate(texts)))}
    stamps: dict[str, _Stamp] = {}
    orders, dated = set(DATE_ORDERS), None
    for text in dict.fromkeys(texts):
        stamp = _stamp(text)
        if stamp is None or dated not in (None, bool(stamp.days)):
            raise InputError(
                f"{place(first_at[text])}: {text[:60]!r} is not a time that can be read with the others; "
                "write seconds, or a date like 2024-05-09T08:48:19.5Z"
            )
        stamps[text], dated = stamp, bool(stamp.days)
        if dated and len(stamp.days) < len(DATE_ORDERS):
            orders &= {date_order} & set(stamp.days) if date_order else set(stamp.days)
        if not orders:
            fits = (
                f"--date-order {date_order}"
                if date_order
                else "the order of day and month in the dates before it"
            )
            raise InputError(f"{place(first_at[text])}: {text!r} does not fit {fits}")

    zones = [stamps[text].zone for text in texts]
    if not dated:
        clock = np.array([stamps[text].nanoseconds for text in texts])
        seconds = clock / _SECOND
        if (back := np.diff(seconds) < -43_200).any() and seconds.max() < 86_400:
            raise InputError(
                f"{place(int(back.argmax()) + 1)}: the clock times seem to pass midnight; add the date"
            )
        return clock.astype("timedelta64[ns]"), zones
    order = date_order or min(orders)
    for text, stamp in stamps.items():
        if not date_order and len({stamp.days[candidate] for candidate in orders}) > 1:
            options = " or ".join(
                f"--date-order {one} for {stamp.days[one]:%d %B %Y}" for one in sorted(orders)
            )
            raise InputError(f"{place(first_at[text])}: the date {text!r} is ambiguous; add {options}")
    instants = {
        text: (stamp.days[order].toordinal() - _UNIX_DAY) * 86_400 * _SECOND + stamp.nanoseconds
        for text, stamp in stamps.items()
    }
    return np.array([instants[text] for text in texts], dtype="datetime64[ns]"), zones


def _stamp(text: str) -> _Stamp | None:
    text = _WEEKDAY.sub("", " ".join(text.lower().split()))
    if (found := re.fullmatch(r"(\d{1,4}) days?,? (\d\d?:.*)", text)) and (
        rest := _stamp(found[2])
    ):  # a duration
        return rest._replace(nanoseconds=rest.nanoseconds + int(found[1]) * 86_400 * _SECOND)
    if clock := _CLOCKS[0].search(text):
        return _with_clock(text, clock)
    if days := _days(text):
        return _Stamp(days, 0)
    return _with_clock(text, clock) if (clock := _CLOCKS[1].search(text)) else None


def _with_clock(text: str, clock: re.Match[str]) -> _Stamp | None:
    day = text[: clock.start()]
    days, (hour, minute, second) = _days(day), (int(clock[field] or 0) for field in "hms")
    if minute > 59 or second > 59 or (day and (hour > 24 or not days)) or (clock["half"] and hour > 12):
        return None
    if clock["half"]:
        hour = hour % 12 + 12 * (clock["half"] == "p")
    fraction = int((clock["f"] or "")[:9].ljust(9, "0"))
    return _Stamp(days, (60 * (60 * hour + minute) + second) * _SECOND + fraction, clock["zone"] or "")


def _days(text: str) -> dict[str, date]:
    """The day that `text` names under each order of its fields. A plain spelling names the same under all."""
    if found := re.fullmatch(r"(\d{4})(\d\d)(\d\d)", text):
        return _plainly(_day(*found.groups()))
    if found := re.fullmatch(r"(\d{4})[-/:]?(\d{3})", text):  # day of the year, as CCSDS writes it
        new_year = _day(found[1], "1", "1")
        day = new_year + timedelta(int(found[2]) - 1) if new_year else None
        return _plainly(day if day and day.year == int(found[1]) else None)
    if found := re.fullmatch(r"(\d{4})-(\d\d)", text):
        return _plainly(_day(found[1], found[2], "1"))
    if found := _NUMERIC_DAY.fullmatch(text):
        a, _, b, c = found.groups()
        if len(a) == 4:
            return _plainly(_day(a, b, c))
        readings = {"dmy": _day(c, b, a), "mdy": _day(c, a, b), "ymd": _day(a, b, c) if len(c) < 3 else None}
        return {order: day for order, day in readings.items() if day}
    words = re.findall(r"[a-z]+|\d+", re.sub(r"(?<=\d)(st|nd|rd|th)\b|\bof\b", "", text))
    months = [str(_MONTH_NUMBERS[word]) for word in words if word in _MONTH_NUMBERS]
    numbers = [word for word in words if word.isdecimal() and len(word) <= 4]
    if (len(words), len(months), len(numbers)) != (3, 1, 2):
        return {}
    day_number, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
    return _plainly(_day(year, months[0], day_number))


def _plainly(day: date | None) -> dict[str, date]:
    return dict.fromkeys(DATE_ORDERS, day) if day else {}


def _day(year: str, month: str, day: str) -> date | None:
    # Two digits mean 1957 to 2056, as in orbital element sets. The outer bounds are those of numpy's dates.
    full_year = int(year) + (0 if len(year) != 2 else 1900 if int(year) >= 57 else 2000)
    try:
        return date(full_year, int(month), int(day)) if 1678 < full_year < 2262 else None
    except ValueError:
        return None
