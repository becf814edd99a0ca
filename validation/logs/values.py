"""A table's columns, by a map, as arrays in SI units and the radar's frame."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from validation.arrays import Floats
from validation.errors import InputError
from validation.logs.earth import face_axes, place_and_axes, site_frame
from validation.logs.map.fields import CHANNEL_PLACES, STATE_PLACES, UNITS, LogMap, Matrix, Source
from validation.series.times import Times, seconds_between
from validation.series.units import SECONDS_IN
from validation.tables.table import Column, Table
from validation.tables.times.date_parts import date_parts
from validation.tables.times.time_column import times_in
from validation.tracks.coordinates import locate
from validation.wording import nearest_or_all

TWO_AT_ONCE = (
    "different values at one time; pick one track with --where COLUMN=VALUE, or name the column of runs in "
    "the map"
)
UNIX_FROM_S = 1e8
_NED = np.array([[0.0, 1, 0], [1, 0, 0], [0, 0, -1]])


def column_of(table: Table, header: str) -> Column:
    """The column that a map names."""
    found = [column for column in table.columns if column.header == header]
    if len(found) > 1:
        raise InputError(f"{table.origin.source}: has several columns {header!r}; rename all but one")
    if not found:
        hint = nearest_or_all(header, [column.header for column in table.columns])
        raise InputError(f"{table.origin.source}: has no column {header!r}; {hint}")
    return found[0]


def times_of_rows(table: Table, time: Source) -> tuple[Times, list[str]]:
    """Each row's time in seconds, with an epoch if it is a date, and the columns that gave it."""
    column = column_of(table, time.column)
    if time.unit == "date" or column.holds_instants:
        times, used = times_in(table, date_parts(table, [column]) or [column])
        return replace(times, values=times.seconds, unit="s"), [one.header for one in used]
    return Times(column.numbers(required=True) * SECONDS_IN[time.unit], "s"), [column.header]


def on_clock_of(ours: Times, theirs: Times) -> Floats:
    """Their seconds as we count them. Beside dates, numbers that are as large as Unix times are such."""
    zeros = [
        one.epoch or ("1970-01-01" if one.values.min() > UNIX_FROM_S else None) for one in (ours, theirs)
    ]
    if zeros[0] and zeros[1]:
        return theirs.values + seconds_between(zeros[0], zeros[1])
    return theirs.values


def vector(table: Table, sources: Mapping[str, Source], places: Mapping[str, int], size: int) -> Floats:
    """The fields (rows, size), with NaN for any that the map lacks."""
    values = np.full((len(table), size), np.nan)
    for field, (header, unit) in sources.items():
        values[:, places[field]] = column_of(table, header).numbers() * _factor(field, unit)
    return values


def channels(table: Table, sources: Mapping[str, Source], *, squared: bool = False) -> Floats:
    """Range and two angles, and range rate if the map has it. `squared` columns give their roots."""
    values = vector(table, sources, CHANNEL_PLACES, 3 + ("range_rate" in sources))
    for field, (_, unit) in sources.items() if squared else ():
        values[:, CHANNEL_PLACES[field]] *= _factor(field, unit)
    with np.errstate(invalid="ignore"):
        return np.sqrt(values) if squared else values


def matrix(table: Table, given: Matrix, places: Mapping[str, int], size: int) -> Floats:
    """A symmetric matrix (rows, size, size). An entry that is given on neither side of the diagonal is 0."""
    values = np.full((len(table), size, size), np.nan)
    rows = [(i, field, _factor(field, given.units[i])) for i, field in enumerate(given.order) if field]
    for i, one, factor in rows:
        for j, other, other_factor in rows:
            header = given.columns[i][j] or given.columns[j][i]
            entry = column_of(table, header).numbers() if header else np.nan if i == j else 0.0
            values[:, places[one], places[other]] = entry * factor * other_factor
    return values


def decibels(table: Table, source: Source) -> Floats:
    """SNR in dB or a cross-section in dBsm."""
    return in_decibels(column_of(table, source.column), source.unit)


def in_decibels(column: Column, unit: str) -> Floats:
    """A column that is in decibels already, or is a ratio of powers."""
    if unit.startswith("dB"):
        return column.numbers()
    if (wrong := column.numbers() <= 0).any():
        raise InputError(f"{column.place(int(wrong.argmax()))}: must be positive, or be in decibels")
    return 10 * np.log10(column.numbers())


def states(table: Table, sources: Mapping[str, Source], axes: str, radar: LogMap) -> tuple[Floats, Floats]:
    """States (rows, 6) in the radar's frame, and the rotations (rows or 1, 3, 3) that turned them into it.

    Beside latitude and longitude, velocities are east, north and up at the target. Without a third axis the
    states lie in the plane, and have NaN there.
    """
    values = vector(table, sources, STATE_PLACES, 6)
    flat = not any(STATE_PLACES[field] == 2 for field in sources)
    if flat:
        values[:, [2, 5]] = radar.site[2] if radar.site and "latitude" in sources else 0, 0
    position, turn = values[:, :3], np.eye(3)[None]
    if "range" in sources:
        position, axes = locate(position, "dish"), "enu"
    elif "east" in sources:
        axes = "enu"
    elif "latitude" in sources:
        _check_latitude(column_of(table, sources["latitude"].column), position[:, 0])
        position, local = place_and_axes(*position.T)
        turn, axes = local.mT, "ecef"
    to_radar = _NED if axes == "ned" else np.eye(3)
    if axes == "ecef":
        if radar.site is None:
            raise InputError(
                f"{table.origin.source}: gives places on the Earth, so say where the radar stands, with "
                "--site=LAT_DEG,LON_DEG,HEIGHT_M"
            )
        origin, to_radar = site_frame(radar.site)
        position = position - origin
    if radar.sensor == "phased_array" and axes != "radar":
        if radar.boresight is None:
            raise InputError(
                f"{table.origin.source}: is not in the axes of the face, so say which way that points, with "
                "--boresight=AZ_DEG,EL_DEG"
            )
        to_radar = face_axes(radar.boresight) @ to_radar
    turn = to_radar @ turn
    result = np.hstack([position @ to_radar.T, (turn @ values[:, 3:, None])[..., 0]])
    if flat:
        result[:, [2, 5]] = np.nan
    return result, turn


def _check_latitude(column: Column, latitude: Floats) -> None:
    if (wrong := np.abs(latitude) > np.pi / 2).any():
        raise InputError(
            f"{column.place(int(wrong.argmax()))}: the latitude is beyond 90 degrees; check its unit, and "
            "that it is not the longitude"
        )


def _factor(field: str, unit: str) -> float:
    return UNITS[field][unit] * (-1 if field.endswith("down") else 1)
