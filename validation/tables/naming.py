"""What the names of columns and variables say about their contents."""

import re
from collections import defaultdict
from collections.abc import Sequence
from fnmatch import fnmatchcase

import numpy as np

from validation.arrays import Flags
from validation.errors import InputError
from validation.series.units import split_brackets, split_suffix
from validation.tables.numbers import parse_number
from validation.tracks.table_1 import RADAR_METRICS
from validation.wording import nearest_or_all, quoted

RADAR_NAMES = {name.casefold(): name for name in RADAR_METRICS}

_RUN = (
    r"runs?|member|ens(emble)?(_member)?|replica(te|tion)?|rep|reali[sz]ation|trial|mc(_run)?|iteration|seed"
)
_RUN_LABEL = re.compile(rf"(sim(ulation)?|({_RUN}))(_?(id|no|nr|num|number|index|idx))?")
_RUN_STEM = re.compile(rf"(?:^|_)({_RUN}|sim(ulation)?|column|arr)$")
_RUN_FIRST = re.compile(rf"(?:{_RUN}|sim(?:ulation)?)_?(?P<number>\d+)_(?P<rest>.+)")
_TIME = re.compile(r"t|times?|time_?stamps?|date_?time|dates?|utc|gmt|epoch|tsec|secs?|seconds?")
_NEARLY_TIME = re.compile(
    r"(n_|lead_)?(day|hour|step)s?|year|yy|yyyy|month|lead(_.*)?|sample|m?jd|elapsed|ts|tstamp|tout|"
    r"(?!.*time_zone)(.*_)?(date_?time|time|date|timestamp)(_.*)?"
)
_OBSERVATION = re.compile(r"obs|observed|observations?|measured|actual")
_SUMMARY = re.compile(
    r"(ens(emble)?_?)?(mean|average|avg|median|min|max|std|sd|stdev|spread)|truth|summary|index|unnamed_\d+"
)


def key_of(name: str) -> str:
    """A name in lower case with underscores between its words."""
    return re.sub(r"[\W_]+", "_", name.casefold()).strip("_")


def bare(name: str) -> str:
    """`key_of` a name without its unit."""
    return key_of(split_suffix(split_brackets(name)[0])[0])


def names_time(key: str, *, loosely: bool = False) -> bool:
    """Whether this is a usual name for time; `loosely` adds the likes of `lead_day` and `gps_time`."""
    return bool(_TIME.fullmatch(key) or (loosely and _NEARLY_TIME.fullmatch(key)))


def names_run(key: str) -> bool:
    """Whether this is a usual name for the column or axis that tells runs apart."""
    return bool(_RUN_LABEL.fullmatch(key))


def names_observation(key: str) -> bool:
    """Whether this is a usual name for the observed values."""
    return bool(_OBSERVATION.fullmatch(key))


def names_summary(key: str) -> bool:
    """Whether this is a usual name for something kept beside the runs that is not one of them."""
    return bool(_SUMMARY.fullmatch(key))


def numbered(key: str) -> tuple[str, str] | None:
    """A name as a stem and what may be its run's number: `pe_run2` and `run2_pe` are ("pe_run", "2")."""
    if key in RADAR_NAMES:
        return None
    if found := _RUN_FIRST.fullmatch(key):
        return f"{found['rest']}_run", found["number"]
    found = re.fullmatch(r"(.*?)_?(\d+)((?:_\D+)?)", key)
    return (found[1] + found[3], found[2]) if found else None


def families(keys: Sequence[str]) -> dict[str, list[int]]:
    """The positions of names that differ only by a number, by stem: run_1 and run_2 under "run"."""
    found = defaultdict(list)
    for position, parts in enumerate(map(numbered, keys)):
        if parts:
            found[parts[0]].append(position)
    return dict(found)


def without_run(stem: str) -> str | None:
    """What is left of a stem that ends in a word for "run" ("pe" of "pe_run"); None if it does not."""
    found = _RUN_STEM.search(stem)
    return stem[: found.start()] if found else stem if stem == "" else None


def numbers_a_run(key: str) -> bool:
    """Whether this is just a run's number, as `run_3` and `3` are."""
    return key[-1:].isdigit() and without_run(key.rstrip("0123456789_")) == ""


def natural_order(name: str) -> list[str | int]:
    """A sort key that puts run_2 before run_10."""
    return [
        int(part) if index % 2 else part for index, part in enumerate(re.split(r"(\d+)", name.casefold()))
    ]


def split_condition(condition: str) -> tuple[str, str]:
    """The two sides of NAME=VALUE."""
    name, equals, wanted = (part.strip() for part in condition.partition("="))
    if not equals:
        raise InputError(f"--where {condition}: write it as COLUMN=VALUE")
    return name, wanted


def equal_to(wanted: str, texts: Sequence[str], lacking: str) -> Flags:
    """Which labels are this word or number. If none is, the error begins with `lacking`."""
    distinct, number = list(dict.fromkeys(texts)), parse_number(wanted, ".")
    equal = {
        text
        for text in distinct
        if text.casefold() == wanted.casefold() or (number is not None and parse_number(text, ".") == number)
    }
    # Stations 1.1 and 1.10 are two, but 1 and 1.0 are one.
    equal = {
        text for text in equal if text.casefold().removesuffix(".0") == wanted.casefold().removesuffix(".0")
    } or equal
    if not equal:
        raise InputError(f"{lacking} = {wanted}; it has {quoted(distinct)}")
    return np.array([text in equal for text in texts])


def select(wanted: Sequence[str], names: Sequence[str], place: str) -> dict[int, str | None]:
    """The positions of the names asked for, each with the new name given as "new=old", if any."""
    chosen: dict[int, str | None] = {}
    for item in wanted:
        new, old = ("", item) if item in names else item.rpartition("=")[::2]
        old = old.strip().lstrip("/")
        found = (
            [i for i, name in enumerate(names) if old in (name, split_brackets(name)[0])]
            or [i for i, name in enumerate(names) if fnmatchcase(name.casefold(), old.casefold())]
            or [i for i, name in enumerate(names) if key_of(old) in (key_of(name), bare(name))]
            or [i for i, name in enumerate(names) if key_of(old) == bare(name.rpartition("/")[2])]
        )
        if not found:
            raise InputError(f"{place}: has no {old!r}; {nearest_or_all(old, names)}")
        chosen |= dict.fromkeys(found, new.strip() or None)
    return chosen
