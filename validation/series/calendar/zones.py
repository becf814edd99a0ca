"""Time zones by their usual names, and local clock readings as UTC."""

import re
from collections.abc import Callable, Sequence
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import cache
from itertools import groupby
from zoneinfo import ZoneInfo

import numpy as np

from validation.arrays import Integers
from validation.errors import InputError

_HOURS = {
    **{"est": -5, "edt": -4, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7},
    **{"akst": -9, "akdt": -8, "hst": -10, "wet": 0, "west": 1, "cet": 1, "cest": 2, "mez": 1, "mesz": 2},
    **{"eet": 2, "eest": 3, "msk": 3, "jst": 9, "kst": 9, "awst": 8, "aest": 10, "aedt": 11},
    **{"nzst": 12, "nzdt": 13},
}
# CST is both Chicago and Beijing, and so on. These say that a time is local, but not where.
_VAGUE = ("cst", "ist", "bst", "ast", "adt", "local", "lst", "ldt", "lt")
_OFFSET = r"([+-])(\d\d?(?:\.\d+)?)(?:(?::|(?<=\d\d))(\d\d))?"

ZONE = rf"(?:(?:z|utc|gmt|ut)?\s*[+-]\d\d?(?::?\d\d)?|z|utc|gmt|ut|{'|'.join([*_HOURS, *_VAGUE])})"
HOW_TO_NAME = "an offset like UTC-07:00, or a name like America/Denver"

_IN_HEADER = re.compile(
    rf"(?<![a-z])(?:(?=[a-z]{{2}}){ZONE}(?:\.\d+)?|[ecmp]t|eastern|central|mountain|pacific|minus|plus)(?![a-z])"
    r"|(?<=[(\[{ ])[+-]\d\d?(?::?\d\d)?",
    re.IGNORECASE,
)
_SECOND = 10**9
_UNIX_ZERO = datetime(1970, 1, 1)


@cache
def zone_named(name: str) -> tzinfo | None:
    """The zone of an offset (UTC+1, -0700, 5.5), an abbreviation or an IANA name; None if that is unclear."""
    text = name.strip().lower().replace("\u2212", "-")
    hours = _HOURS.get(text, 0.0 if text in ("z", "utc", "gmt", "ut") else None)
    if found := re.fullmatch(rf"(?:z|utc|gmt|ut)?\s*{_OFFSET}", text):
        hours = (float(found[2]) + int(found[3] or 0) / 60) * (-1 if found[1] == "-" else 1)
    elif re.fullmatch(r"[+-]?\d\d?(\.\d+)?", text):
        hours = float(text)
    if hours is not None:
        return None if abs(hours) > 18 else timezone(timedelta(hours=hours)) if hours else UTC
    try:
        return ZoneInfo(name.strip()) if "/" in name else None
    except (KeyError, ValueError, OSError):
        return None


def zone_in(header: str) -> str:
    """The zone that a header names, as `time (EST)` and `Date, GMT-05:00` do; empty if it names none."""
    regions = [name for name in re.findall(r"[A-Za-z]+(?:/[\w+-]+)+", header) if zone_named(name)]
    words = dict.fromkeys(_IN_HEADER.findall(header.replace("\u2212", "-")))
    stated = [word for word in words if word[-1].isdigit()]
    return "/".join(regions[:1] or stated or words)  # two, as in MST/MDT, make no one zone


def label_of(name: str) -> str:
    """A zone as a scorecard shows it: "MST = UTC-07:00"."""
    shown = str(zone_named(name))
    return f"{name.upper()} = {shown}" if name.lower() in _HOURS else shown


def offsets(readings: Integers, names: Sequence[str], place: Callable[[int], str]) -> Integers:
    """How many nanoseconds each clock reading is ahead of UTC, given the name of its zone."""
    zones = {name: zone_named(name) or UTC for name in set(names)}
    fixed = {name: zone.utcoffset(None) for name, zone in zones.items()}
    ahead = np.array([int((fixed[name] or timedelta()).total_seconds()) * _SECOND for name in names])
    rows = [row for row, name in enumerate(names) if fixed[name] is None]
    rows = rows[::-1] if readings[0] > readings[-1] else rows

    def both(row: int) -> tuple[int, int]:
        local = _UNIX_ZERO + timedelta(microseconds=int(readings[row]) // 1000)
        first, second = (
            local.replace(tzinfo=zones[names[row]], fold=n).utcoffset() or timedelta() for n in (0, 1)
        )
        if first < second:
            raise InputError(
                f"{place(row)}: {local} does not exist in {names[row]}, whose clocks go forward then; "
                "if the logger keeps standard time all year, give its zone as an offset like UTC-07:00"
            )
        return int(first.total_seconds()) * _SECOND, int(second.total_seconds()) * _SECOND

    for (first, second), together in groupby(rows, both):
        # An hour comes twice when the clocks go back. The second begins where the readings fall, or else
        # half-way through readings that are all the same.
        block = list(together)
        steps = np.diff(readings[block])
        again = int((steps < 0).argmax()) + 1 if (steps < 0).any() else len(block)
        again = again if steps.any() else (len(block) + 1) // 2
        ahead[block[:again]], ahead[block[again:]] = first, second
    return ahead
