"""The map as a TOML file that people edit. docs/importing.md describes it."""

import hashlib
import textwrap
import tomllib
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

import tomlkit

from validation.errors import InputError
from validation.files.text import text_and_warnings
from validation.logs.earth import checked_boresight, checked_site
from validation.logs.map.fields import (
    AXES,
    CHANNEL_PLACES,
    FIELDS,
    SPEEDS,
    STATE_PLACES,
    UNITS,
    UNKNOWN,
    LogMap,
    Matrix,
    Source,
)
from validation.series.channels import CHANNELS
from validation.tracks.tracks import MATRICES
from validation.wording import nearest_or_all, one_line

FORMAT_VERSION = 1

_HEADING = (
    "How `radar-validate import` reads these logs. Edit it, and give it back with --map. Each field is "
    '["column", "unit"]. The axes of x, y and z are "radar" (for a dish: east, north, up), "enu", "ned" or '
    '"ecef". A matrix has the products of its units.'
)
_SEAL = "# As written by the import, unless this no longer matches: "
_TOP = ("format_version", "sensor", "site", "boresight", "time", "run")


def map_text(log_map: LogMap, remarks: Collection[str] = ()) -> str:
    """The file, with `remarks` as comments at its top."""
    top = (FORMAT_VERSION, log_map.sensor, log_map.site, log_map.boresight, log_map.time, log_map.run)
    table: dict[str, Any] = {key: value for key, value in zip(_TOP, top, strict=True) if value}
    for section in FIELDS:
        if given := log_map.matrices.get(section):
            columns = tomlkit.array()
            columns.extend(given.columns)
            table[section] = {"order": given.order, "units": given.units, "columns": columns.multiline(True)}
        elif section in log_map.vectors:
            about = {"time": section == "truth" and log_map.truth_time, "axes": log_map.axes.get(section)}
            table[section] = {key: value for key, value in about.items() if value} | log_map.vectors[section]
    comments = (
        "\n".join(f"# {line}" for line in textwrap.wrap(one_line(r), 108)) for r in (_HEADING, *remarks)
    )
    text = "\n#\n".join(comments) + "\n\n" + tomlkit.dumps(table) + "\n"
    return f"{text}{_SEAL}{_digest(text)}\n"


def is_unedited(path: Path) -> bool:
    """Whether a file is a map just as it was written, so that nothing is lost in writing it anew."""
    text, _, seal = path.read_text(encoding="utf-8", errors="replace").rpartition(_SEAL)
    return seal.strip() == _digest(text)


def open_points(log_map: LogMap) -> list[str]:
    """A question for each unit or frame that a map leaves unknown. Those that may follow from these wait."""
    units: dict[str, list[str]] = {}
    places = [
        one for name in ("measurement", "state", "truth") for one in log_map.vectors.get(name, {}).items()
    ]
    sources = [(field, one) for field, one in places if UNITS[field] is not SPEEDS]
    sources += [("time", one) for one in (log_map.time, log_map.truth_time) if one]
    if UNKNOWN not in (*(one.unit for _, one in sources), *log_map.axes.values()):
        sources = [(field, one) for section in log_map.vectors.values() for field, one in section.items()]
        for given in log_map.matrices.values():
            sources += [
                (f, Source(given.columns[i][i], given.units[i])) for i, f in enumerate(given.order) if f
            ]
    for field, source in sources:
        if source.unit == UNKNOWN:
            name = field if source.column == UNKNOWN else repr(source.column)
            units.setdefault(", ".join(UNITS[field]), []).append(name)
    return [
        *(f"In which unit ({choices}) is {', '.join(names)}?" for choices, names in units.items()),
        *(
            f"In which axes ({', '.join(AXES)}) is the {s}?"
            for s, axes in log_map.axes.items()
            if axes == UNKNOWN
        ),
    ]


def read_map(path: Path) -> LogMap:
    """A map from its file. Every fault is named by its key."""
    try:
        table = tomllib.loads(text_and_warnings(path)[0])
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: is not valid TOML: {error}") from None
    try:
        return _checked(table)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _checked(table: dict[str, Any]) -> LogMap:
    if table.get("format_version", FORMAT_VERSION) != FORMAT_VERSION:
        raise InputError(f"format_version: this release reads version {FORMAT_VERSION}")
    _refuse_unknown(table, (*_TOP, *FIELDS), "")
    log_map = LogMap(time=_source(table.get("time"), "time", "time"), run=str(table.get("run", "")))
    log_map.sensor = _choice(table.get("sensor", "dish"), CHANNELS, "sensor")
    log_map.site = checked_site(_numbers(table, "site")) if "site" in table else None
    log_map.boresight = checked_boresight(_numbers(table, "boresight")) if "boresight" in table else None
    for section in (section for section in FIELDS if section in table):
        if not isinstance(keys := table[section], dict):
            raise InputError(f"{section}: must be a table of keys, as in [{section}]")
        if section in MATRICES:
            log_map.matrices[section] = _matrix(keys, section)
            fields = log_map.matrices[section].order
        else:
            if section == "truth" and "time" in keys:
                log_map.truth_time = _source(keys.pop("time"), "time", "truth.time")
            if section in ("state", "truth") and "axes" in keys:
                log_map.axes[section] = _choice(keys.pop("axes"), (*AXES, UNKNOWN), f"{section}.axes")
            _refuse_unknown(keys, FIELDS[section], f"{section}.")
            log_map.vectors[section] = {f: _source(value, f, f"{section}.{f}") for f, value in keys.items()}
            fields = list(keys)
        _check_fields(section, list(filter(None, fields)), log_map)
    return log_map


def _check_fields(section: str, fields: list[str], log_map: LogMap) -> None:
    of_channels = "u" in FIELDS[section]
    places = [(CHANNEL_PLACES if of_channels else STATE_PLACES).get(field, field) for field in fields]
    if twice := [field for field, place in zip(fields, places, strict=True) if places.count(place) > 1]:
        raise InputError(f"{section}: {' and '.join(twice[:2])} are one component; keep one")
    if section in ("state", "truth") and not {0, 1} <= set(places):
        raise InputError(f"{section}: needs a position, such as x and y, or latitude and longitude")
    if not fields:
        raise InputError(f"{section}: names no column; fill it in, or delete it")
    if of_channels and (other := set(fields) - {*CHANNELS[log_map.sensor], "range_rate"}):
        raise InputError(f"{section}.{other.pop()}: is not measured by a {log_map.sensor}; change the sensor")


def _matrix(keys: dict[str, Any], section: str) -> Matrix:
    _refuse_unknown(keys, ("order", "units", "columns"), f"{section}.")
    order, units, columns = (keys.get(key) for key in ("order", "units", "columns"))
    if not (
        isinstance(order, list)
        and isinstance(units, list)
        and isinstance(columns, list)
        and len(columns) == len(order)
        and all(_are_texts(row, len(order)) for row in (order, units, *columns))
    ):
        raise InputError(
            f"{section}: needs order, units and each row of columns as lists of equally many texts"
        )
    for field, unit in zip(order, units, strict=True):
        if _choice(field, (*FIELDS[section], ""), f"{section}.order"):
            _choice(unit, (*UNITS[field], UNKNOWN), f"{section}.units, for {field}")
    return Matrix(order, units, columns)


def _source(value: Any, field: str, key: str) -> Source:
    if not _are_texts(value, 2):
        raise InputError(
            f'{key}: must be a column and its unit, as in ["{field}", "{next(iter(UNITS[field]))}"]'
        )
    return Source(value[0], _choice(value[1], (*UNITS[field], UNKNOWN), key))


def _are_texts(value: Any, count: int) -> bool:
    return isinstance(value, list) and len(value) == count and all(isinstance(item, str) for item in value)


def _choice(value: Any, choices: Collection[str], key: str) -> Any:
    if not isinstance(value, str) or value not in choices:
        raise InputError(
            f"{key}: is {value!r}; give one of {', '.join(c for c in choices if c not in ('', UNKNOWN))}"
        )
    return value


def _numbers(table: Mapping[str, Any], key: str) -> list[float]:
    if not isinstance(values := table[key], list) or not all(isinstance(v, int | float) for v in values):
        raise InputError(f"{key}: must be a list of numbers")
    return values


def _refuse_unknown(table: Mapping[str, Any], known: Collection[str], prefix: str) -> None:
    for key in table.keys() - set(known):
        raise InputError(f"{prefix}{key}: unknown key; {nearest_or_all(key, list(known), 'choose from')}")


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:12]
