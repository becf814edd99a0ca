"""Two-line element sets, with or without a name line."""

import re
from datetime import UTC, datetime, timedelta

from radar_sim.orbits.ephemeris.element_sets import ElementOrbit, ElementSet
from radar_sim.orbits.orbit import Identity, choose_object
from validation import InputError

_ELEMENT_LINE = re.compile(r"^[^\S\n]*([12])[^\S\n]+([0-9A-Z]\d{0,4})[A-Z]?[^\S\n].{30,}", re.MULTILINE)
_LENGTH = 69
_ALPHA_5 = "0123456789ABCDEFGHJKLMNPQRSTUVWXYZ"  # the first digit of catalogue numbers past 99,999

_Line = tuple[int, str]


def is_tle(text: str) -> bool:
    """Whether the text has a line that begins like the first of a TLE."""
    return (
        re.search(r"^[^\S\n]*1[^\S\n]+[0-9A-Z]\d{0,4}[UCS]\s|^1 [ 0-9A-Z]{5}. .{8} [ \d]{5}\.", text, re.M)
        is not None
    )


def read_tle(text: str, source: str, wanted: str | None) -> ElementOrbit:
    """The orbit of one object. A fault in the lines of another object does not matter."""
    lines = [
        (n, line.strip().replace("\xa0", " ")) for n, line in enumerate(text.split("\n"), 1) if line.strip()
    ]
    found: list[tuple[Identity, list[_Line]]] = []
    name = ""
    for number, line in lines:
        match = _ELEMENT_LINE.match(line)
        if not match:
            name = "" if line.startswith("#") else line.removeprefix("0 ")
            continue
        if match[1] == "2" and found and len(found[-1][1]) == 1 and not name:
            found[-1][1].append((number, line))
        else:
            designator = _designator(line[9:17]) if match[1] == "1" else ""
            found.append((Identity(name, _catalogue_number(match[2]), designator), [(number, line)]))
        name = ""
    if not found:
        raise InputError(f"{source}: its TLE lines are cut short; each has {_LENGTH} characters")
    chosen, notes = choose_object([(item[0], item) for item in found], wanted, source)
    return ElementOrbit(source, tuple(_element_set(*item, source) for item in chosen), tuple(notes))


def _element_set(identity: Identity, pair: list[_Line], source: str) -> ElementSet:
    place = f"{source}, line {pair[0][0]}"
    if [line[0] for _, line in pair] != ["1", "2"]:
        missing = "2" if pair[0][1][0] == "1" else "1"
        raise InputError(f"{place}: line {missing} of this TLE is missing or cut short")
    for number, line in pair:
        _check(line, f"{source}, line {number}")
    (_, first), (_, second) = pair
    if first[2:7] != second[2:7]:
        raise InputError(f"{place}: the two lines are of different objects, {first[2:7]} and {second[2:7]}")
    if first[62] not in " 023":
        raise InputError(f"{place}: ephemeris type {first[62]} is not for SGP4 (4 is SGP4-XP); use type 0")
    try:
        day = float(first[20:32])
        if not 0 <= day < 367:
            raise ValueError(f"day {day} of the year")
        epoch = datetime(_year(first[18:20]), 1, 1, tzinfo=UTC) + timedelta(days=day - 1)
        bstar = float(f"{first[53].strip()}.{first[54:59].replace(' ', '0')}e{first[59:61].strip() or 0}")
        eccentricity = float("." + second[26:33].replace(" ", "0"))
        angles = [float(second[start : start + 8]) for start in (8, 17, 34, 43)]
        mean_motion = float(second[52:63])
    except ValueError as error:
        raise InputError(f"{place}: a field of this TLE is unreadable or out of place ({error})") from error
    inclination, node, perigee, anomaly = angles
    return ElementSet(
        identity, place, epoch, mean_motion, eccentricity, inclination, node, perigee, anomaly, bstar
    )


def _check(line: str, place: str) -> None:
    # Some producers append start, stop and step times after a blank.
    if len(line) < _LENGTH or line[_LENGTH : _LENGTH + 1].strip():
        raise InputError(
            f"{place}: a TLE line has {_LENGTH} characters in fixed columns, but this has {len(line)}; "
            "copy it again with its spaces and its last digit"
        )
    tally = sum(int(c) if c in "0123456789" else c == "-" for c in line[: _LENGTH - 1]) % 10
    if line[_LENGTH - 1] != str(tally):
        raise InputError(
            f"{place}: bad checksum: the line ends in {line[_LENGTH - 1]!r} but its digits give {tally}; "
            "it was changed or damaged, so fetch it again"
        )


def _year(two_digits: str) -> int:
    return 1957 + (int(two_digits) - 57) % 100


def _catalogue_number(field: str) -> str:
    if field[0].isdigit() or field[0] not in _ALPHA_5:
        return field.lstrip("0") or "0"
    return f"{_ALPHA_5.index(field[0])}{field[1:]}"


def _designator(field: str) -> str:
    return f"{_year(field[:2])}-{field[2:].strip()}" if field[:2].isdecimal() else ""
