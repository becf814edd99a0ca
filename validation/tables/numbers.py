"""Numbers as people and spreadsheets write them."""

import re
from collections.abc import Iterable

from validation.series.units import TO_ASCII, is_known

MISSING = frozenset(
    ["", "nan", "-nan", "na", "n/a", "n.a.", "#n/a", "<na>", "nat", "null", "none", "-", "--", "\u2014"]
)

_SPACES = " \u00a0\u202f\u2009'\u2019"
_EXPONENT = r"(?:[ed][+-]?\d+)?"


def _pattern(decimal: str, group: str) -> re.Pattern[str]:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:[{group}{_SPACES}]\d{{3}})+)"
    return re.compile(rf"[+-]?(?:(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+){_EXPONENT}|inf(?:inity)?)")


_NUMBER = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_QUANTITY = re.compile(r"(.{0,40}\d)\s?([^\d\s.,]\S{0,11})")
_TO_PLAIN = {".": str.maketrans("d", "e", "," + _SPACES), ",": str.maketrans(",d", ".e", "." + _SPACES)}


def _tidy(text: str) -> str:
    # A leading apostrophe or ="..." is how a spreadsheet is told to keep a number as typed.
    return (
        text.translate(TO_ASCII)
        .lower()
        .replace("\u2212", "-")
        .replace("\u221e", "inf")
        .lstrip("'=")
        .strip('"')
    )


def is_missing(text: str) -> bool:
    """Whether a cell is empty or says that it has no value."""
    return text.lower() in MISSING


def marks_that_fit(text: str) -> set[str]:
    """The decimal marks under which `text` is a number: none, one or both."""
    text = _tidy(text)
    return {mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(text)}


def split_quantity(text: str) -> tuple[str, str]:
    """ "12.5 km" as ("12.5", "km"); any other cell as (cell, "")."""
    found = _QUANTITY.fullmatch(text)
    return (found[1], found[2]) if found and is_known(found[2]) and marks_that_fit(found[1]) else (text, "")


def marks_shown(texts: Iterable[str]) -> set[str]:
    """The decimal marks that some of these cells can only be read with: 0,5 shows one and 1,234 does not."""
    return {mark for text in texts if len(fits := marks_that_fit(text)) == 1 for mark in fits}


def parse_number(text: str, decimal: str) -> float | None:
    """The value of a cell; NaN if it is missing, None if it is not a number with this decimal mark."""
    if is_missing(text):
        return float("nan")
    text = _tidy(text)
    return float(text.translate(_TO_PLAIN[decimal])) if _NUMBER[decimal].fullmatch(text) else None
