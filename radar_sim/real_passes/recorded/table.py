"""A recorded pass as a table: a time and whatever the radar measured, perhaps with the truth beside it."""

from dataclasses import replace

import numpy as np

from radar_sim.orbits.table_columns import in_si, time_tags, unit_of, unused_columns
from radar_sim.orbits.time_systems import utc_of
from radar_sim.real_passes.recorded.detections import Detections, assemble
from radar_sim.real_passes.recorded.recorded_pass import RecordedPass
from radar_sim.truth.flights.true_positions import TruePositions
from validation import InputError
from validation.arrays import Floats
from validation.logs.map.fields import ANGLES, COSINES, LENGTHS, SPEEDS
from validation.logs.values import in_decibels
from validation.series.channels import Sensor
from validation.tables.table import Column, Table

_RANGE_NAMES = ("range", "slant_range", "rng", "r")
_RATE_NAMES = ("range_rate", "rangerate", "range_dot", "rdot", "r_dot", "radial_velocity", "doppler")
_MARKED = {
    "1": True,
    "true": True,
    "yes": True,
    "0": False,
    "false": False,
    "no": False,
    "": False,
    "nan": False,
}
_ANGLE_NAMES: dict[Sensor, tuple[tuple[str, ...], tuple[str, ...]]] = {
    "dish": (("azimuth", "az", "azim"), ("elevation", "el", "elev")),
    "phased_array": (("u", "u_sin"), ("v", "v_sin")),
}
_ANGLE_UNITS: dict[Sensor, dict[str, float]] = {
    "dish": ANGLES,
    "phased_array": COSINES | {"1": 1.0, "": 1.0},  # a direction cosine needs no unit
}


def pass_in_table(table: Table) -> RecordedPass:
    """The pass in a table. Its times are taken as those at which the pulse was at the target."""
    source, notes = table.origin.source, []
    if not table.has_header:
        raise InputError(f"{source}: has no header; add a first row such as time_utc,range_km,az_deg,el_deg")
    sensor, angles = _angle_columns(table)
    rate = table.find(*_RATE_NAMES)
    if rate and rate.key == "doppler" and rate.unit not in SPEEDS:
        notes.append(f"{rate.header!r} is not a speed; to use it, give the range rate in m/s.")
        rate = None
    channels = [table.find(*_RANGE_NAMES), *angles, rate]
    if not any(channels):
        raise InputError(f"{source}: has no range column, such as range_km; it has {table.headers}")
    snr, rcs, marks = table.find("snr"), table.find("rcs"), table.find("lost_lock")
    origin, time_s = time_tags(table)
    units = (LENGTHS, _ANGLE_UNITS[sensor], _ANGLE_UNITS[sensor], SPEEDS)
    values = [
        in_si(c, own) if c else np.full(len(table), np.nan) for c, own in zip(channels, units, strict=True)
    ]
    rows = Detections(
        time_s,
        np.column_stack(values),
        table.origin.lines,
        snr_db=_decibels(snr, "dB", "1"),
        rcs_dbsm=_decibels(rcs, "dBsm", "m2"),
    )
    epoch = None if origin is None else utc_of(origin)
    truth = TruePositions.beside_a_pass(table, epoch, time_s)
    unused = unused_columns(table, [*channels, snr, rcs, marks, *(truth.columns if truth else ())])
    if unused and not any(angles):
        notes.append(f"read as ranges alone: none of {table.headers} is azimuth, elevation, u or v.")
    recorded = assemble(source, sensor, epoch, rows, [*table.warnings, *notes, *unused])
    return replace(recorded, truth=truth, lost_lock_s=_marked_stretches(marks, time_s) if marks else ())


def _angle_columns(table: Table) -> tuple[Sensor, list[Column | None]]:
    """Azimuth and elevation come before u and v, since they need no boresight."""
    for sensor, names in _ANGLE_NAMES.items():
        if any(found := [table.find(*spellings) for spellings in names]):
            return sensor, found
    return "dish", [None, None]


def _marked_stretches(marks: Column, time_s: Floats) -> tuple[tuple[float, float], ...]:
    words = [text.lower().removesuffix(".0") for text in marks.texts()]
    for row, word in enumerate(words):
        if word not in _MARKED:
            raise InputError(f"{marks.place(row)}: is {word[:40]!r}; write 1 where lock was lost, and else 0")
    order = np.argsort(time_s)
    edges = np.flatnonzero(np.diff([_MARKED[words[row]] for row in order], prepend=False, append=False))
    return tuple((float(time_s[order[a]]), float(time_s[order[b - 1]])) for a, b in edges.reshape(-1, 2))


def _decibels(column: Column | None, logarithmic: str, linear: str) -> Floats | None:
    if column is None or np.isnan(column.numbers()).all():
        return None
    return in_decibels(column, unit_of(column, {logarithmic: 1.0, linear: 1.0}))
