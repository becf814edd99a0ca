"""A first map of a log, from the names of its columns alone."""

import re
from collections import defaultdict
from math import isqrt
from typing import cast

import numpy as np

from validation.arrays import Floats, Integers
from validation.logs.map.fields import (
    CHANNEL_PLACES,
    FIELDS,
    GEODETIC,
    LOCAL,
    POLAR,
    STATE_PLACES,
    UNITS,
    UNKNOWN,
    XYZ,
    Account,
    LogMap,
    Matrix,
    Source,
)
from validation.logs.map.headers import NOT_LISTED, Meaning, meaning_of, unit_among
from validation.tables.naming import names_run
from validation.tables.table import Column, Table
from validation.tables.times.time_column import time_columns
from validation.tracks.tracks import MATRICES, packed_size
from validation.wording import quoted

_Found = dict[tuple[str | int, ...], tuple[str, Meaning]]
_OTHER_RUN_NAMES = ("flight", "flight_id", "sortie", "pass", "pass_id")


def recognise(log: Table, truth: Table | None, log_map: LogMap, account: Account) -> None:
    """Fill in the map as far as the names go. Sections that are only numbered go to `account.numbered`."""
    log_map.time = _time_of(log, account)
    runs = (
        column.header for column in log.columns if names_run(column.key) or column.key in _OTHER_RUN_NAMES
    )
    log_map.run = next(runs, "")
    found = _meanings(log, "state", account)
    for section in (section for section in FIELDS if section in found and not (truth and section == "truth")):
        if section in ("covariance", "innovation_covariance"):
            log_map.matrices[section] = _matrix(section, found[section], account)
        else:
            _take_vector(section, found[section], log_map, account)
    if {"u", "v"} & set(log_map.vectors.get("measurement", ())):
        log_map.sensor = "phased_array"
    if truth:
        recognise_truth(truth, log_map, account)


def recognise_truth(table: Table, log_map: LogMap, account: Account) -> None:
    """Add a truth that has a table of its own, where a position need not be marked as true."""
    log_map.truth_time = _time_of(table, account)
    log_map.vectors.pop("truth", None)
    if not take_truth(table, log_map, account, marked=False):
        account.questions.append(
            f"Which columns of {table.origin.source} hold the true position? It has {table.headers}."
        )
        log_map.vectors["truth"] = dict.fromkeys(XYZ[:3], Source(UNKNOWN))


def take_truth(table: Table, log_map: LogMap, account: Account, *, marked: bool) -> bool:
    """Add a table's true position to the map, if it has one. It may have to be `marked`, as `true_x` is."""
    if found := _meanings(table, "state" if marked else "truth", account).get("truth"):
        _take_vector("truth", found, log_map, account)
    return "truth" in log_map.vectors or "truth" in account.numbered


def _time_of(table: Table, account: Account) -> Source:
    found = time_columns(table.columns)
    found = found[:1] if all(np.array_equal(column.cells, found[0].cells) for column in found) else found
    if len(found) == 2 and all(column.is_dates for column in found):  # a date beside a time of day
        found = [max(found, key=lambda column: ":" in column.texts()[0])]
    if len(found) != 1:
        rivals = f"It could be {quoted(c.header for c in found)}." if found else f"It has {table.headers}."
        account.questions.append(f"Which column of {table.origin.source} is the time? {rivals}")
        return Source(UNKNOWN)
    unit = "date" if found[0].holds_instants else found[0].times().unit
    return Source(found[0].header, unit if unit in UNITS["time"] else UNKNOWN)


def _meanings(table: Table, plain: str, account: Account) -> dict[str, _Found]:
    """Each section's columns. One that is marked as the section's outranks one that is not."""
    meanings = {c.header: one for c in table.columns if (one := meaning_of(c.header, plain))}
    meanings |= _flattened_matrices(table, account)
    upward = {
        one.section for one in meanings.values() if "east" in one.keys and one.section != "measurement"
    } - {one.section for one in meanings.values() if {"up", "down"} & {*one.keys}}
    has_v = any(one.keys == ("v",) for one in meanings.values())
    found: dict[str, _Found] = defaultdict(dict)
    for header, one in sorted(meanings.items(), key=lambda item: not item[1].is_marked):
        own = one.section if one.is_marked else plain
        if "u" in one.keys and own in upward and (one.is_marked or not has_v):  # as in e, n, u
            one = one._replace(section=own, keys=tuple("up" if key == "u" else str(key) for key in one.keys))
        if any(isinstance(key, str) and key not in FIELDS[one.section] for key in one.keys):
            continue
        first, earlier = found[one.section].setdefault(one.keys, (header, one))
        if first != header and earlier.is_marked == one.is_marked:
            account.questions.append(
                f"Which of {first!r} and {header!r} is the {one.section}'s {one.keys[0]}?"
            )
    return found


def _flattened_matrices(table: Table, account: Account) -> dict[str, Meaning]:
    """Entries that are only counted, as `cov_0` to `cov_35` or `P1` to `P21` are: a matrix or a triangle."""
    families: dict[str, dict[int, Column]] = defaultdict(dict)
    for column in table.columns:
        if found := re.fullmatch(r"(\D+?)[_(\[]?(\d+)[)\]]?", column.header):
            families[found[1]][int(found[2])] = column
    meanings: dict[str, Meaning] = {}
    for stem, columns in families.items():
        first, count, whole = min(columns), len(columns), meaning_of(f"{stem}(1,1)")
        if not (whole and whole.section in MATRICES and first < 2 and max(columns) - first + 1 == count > 2):
            continue
        counted = [columns[number] for number in sorted(columns)]
        side, rows = isqrt(count), isqrt(2 * count)
        layouts = [np.indices((side, side)).reshape(2, -1)] * (side**2 == count)
        layouts += [
            np.array(f(rows)) for f in (np.triu_indices, np.tril_indices) if packed_size(rows) == count
        ]
        entries = np.column_stack([column.numbers() for column in counted])
        if layout := next((one.T.tolist() for one in layouts if _is_covariance(entries, *one)), None):
            meanings |= {
                c.header: Meaning(whole.section, (i, j)) for c, (i, j) in zip(counted, layout, strict=True)
            }
        else:
            account.questions.append(
                f"How do the {count} columns from {counted[0].header!r} on make a matrix?"
            )
    return meanings


def _is_covariance(entries: Floats, rows: Integers, columns: Integers) -> bool:
    matrix = np.zeros((rows.max() + 1,) * 2)
    filled = np.flatnonzero(np.abs(entries).sum(axis=1) > 0)
    matrix[rows, columns] = matrix[columns, rows] = entries[filled[-1] if filled.size else 0]
    with np.errstate(all="ignore"):
        return bool((np.abs(matrix) / np.sqrt(np.outer(np.diag(matrix), np.diag(matrix))) <= 1.001).all())


def _take_vector(section: str, found: _Found, log_map: LogMap, account: Account) -> None:
    named = {str(keys[0]): entry for keys, entry in found.items() if isinstance(keys[0], str)}
    if axes := next((one.axes for _, one in found.values() if one.axes), ""):
        log_map.axes[section] = axes
    if not named:
        account.numbered[section] = [Source(found[keys][0], found[keys][1].unit) for keys in sorted(found)]
        return
    if section in ("state", "truth"):
        forms = (GEODETIC, LOCAL, XYZ, POLAR) if log_map.site else (LOCAL, XYZ, POLAR, GEODETIC)
        if not (form := next((form for form in forms if set(form[:2]) <= set(named)), None)):
            return
        kept = {*form, "down"} if form is LOCAL else set(form)
        speeds = (
            XYZ[3:] if "vx" in named and (form is XYZ or "v_east" not in named) else (*LOCAL[3:], "v_down")
        )
        named = {name: entry for name, entry in named.items() if name in {*kept, *speeds} - _others(speeds)}
    elif {"azimuth", "elevation"} & set(named):  # these need no boresight
        named = {name: entry for name, entry in named.items() if name not in ("u", "v")}
    log_map.vectors[section] = {
        name: source_of(Source(header, one.unit), section, name, account)
        for name, (header, one) in named.items()
    }


def _others(speeds: tuple[str, ...]) -> set[str]:
    return {name for name, place in STATE_PLACES.items() if place >= 3} - set(speeds)


def source_of(declared: Source, section: str, field: str, account: Account) -> Source:
    """A column with its header's unit as the map spells it. A unit that we lack is asked about."""
    unit = unit_among(declared.unit, field, squared="variance" in section)
    if unit == NOT_LISTED:
        account.questions.append(
            f"{declared.column!r} is in {declared.unit!r}. Which of {', '.join(UNITS[field])} is that?"
        )
    return Source(declared.column, UNKNOWN if unit == NOT_LISTED else unit)


def _matrix(section: str, found: _Found, account: Account) -> Matrix:
    """Numbered entries come before named ones, and have their order settled later."""
    entries = {keys: entry for keys, entry in found.items() if isinstance(keys[0], int)}
    rows: list[str | int] = list(dict.fromkeys(key for keys in entries or found for key in keys))
    if entries:
        rows = list(range(min(cast(list[int], rows)), max(cast(list[int], rows)) + 1))
    else:
        rows.sort(key=lambda row: (STATE_PLACES if section == "covariance" else CHANNEL_PLACES)[str(row)])
    columns = [[found[i, j][0] if (i, j) in found else "" for j in rows] for i in rows]
    diagonal = [
        Source(found[i, i][0], found[i, i][1].unit) if (i, i) in found else Source("", "") for i in rows
    ]
    if entries:
        account.numbered[section] = diagonal
        return Matrix([""] * len(rows), [""] * len(rows), columns)
    units = [source_of(one, section, str(row), account).unit for one, row in zip(diagonal, rows, strict=True)]
    return Matrix(list(map(str, rows)), units, columns)
