"""A recorded pass as a table: a time, a range and, if the radar gave them, two angles, SNR and RCS."""

import numpy as np

from radar_sim.orbits.table_columns import LENGTH_UNITS, in_si, time_tags, unit_of, unused_columns
from radar_sim.orbits.time_systems import utc_of
from radar_sim.real_passes.recorded.detections import Detections, assemble
from radar_sim.real_passes.recorded.recorded_pass import RecordedPass
from validation import InputError
from validation.arrays import Floats
from validation.series.channels import Sensor
from validation.tables.table import Column, Table

_RANGE_NAMES = ("range", "slant_range", "rng", "r")
_ANGLE_NAMES: dict[Sensor, tuple[tuple[str, ...], tuple[str, ...]]] = {
    "dish": (("azimuth", "az", "azim"), ("elevation", "el", "elev")),
    "phased_array": (("u", "u_sin"), ("v", "v_sin")),
}
_ANGLE_UNITS: dict[Sensor, dict[str, float]] = {
    "dish": {"deg": np.pi / 180, "rad": 1.0, "mrad": 1e-3, "urad": 1e-6},
    "phased_array": {"sin": 1.0, "msin": 1e-3, "1": 1.0, "": 1.0},  # a direction cosine needs no unit
}


def pass_in_table(table: Table) -> RecordedPass:
    """The pass in a table. Its times are taken as those at which the pulse was at the target."""
    source, notes = table.origin.source, []
    if not table.has_header:
        raise InputError(f"{source}: has no header; add a first row such as time_utc,range_km,az_deg,el_deg")
    ranges = table.find(*_RANGE_NAMES)
    if ranges is None:
        raise InputError(f"{source}: has no range column, such as range_km; it has {table.headers}")
    sensor, angles = _angle_columns(table)
    snr, rcs = table.find("snr"), table.find("rcs")
    if not angles and len(table.columns) > 2:
        notes.append(f"read as ranges alone: none of {table.headers} is azimuth, elevation, u or v.")
    origin, time_s = time_tags(table)
    rows = Detections(
        time_s,
        in_si(ranges, LENGTH_UNITS),
        np.column_stack([in_si(column, _ANGLE_UNITS[sensor]) for column in angles]) if angles else None,
        table.origin.lines,
        snr_db=_decibels(snr, "dB", "1"),
        rcs_dbsm=_decibels(rcs, "dBsm", "m2"),
    )
    notes += unused_columns(table, [ranges, *angles, snr, rcs])
    epoch = None if origin is None else utc_of(origin)
    return assemble(source, sensor, epoch, rows, [*table.warnings, *notes])


def _angle_columns(table: Table) -> tuple[Sensor, list[Column]]:
    """Azimuth and elevation come before u and v, since they need no boresight."""
    for sensor, names in _ANGLE_NAMES.items():
        first, second = (table.find(*spellings) for spellings in names)
        if first and second:
            return sensor, [first, second]
        if found := first or second:
            missing = names[found is first][0]
            raise InputError(
                f"{table.origin.source}: has the column {found.header!r} but no {missing} column"
            )
    return "dish", []


def _decibels(column: Column | None, logarithmic: str, linear: str) -> Floats | None:
    if column is None or np.isnan(values := column.numbers()).all():
        return None
    if unit_of(column, {logarithmic: 1.0, linear: 1.0}) == logarithmic:
        return values
    if (wrong := values <= 0).any():
        raise InputError(f"{column.place(int(wrong.argmax()))}: must be positive, or be in {logarithmic}")
    return 10 * np.log10(values)
