"""The checks that a pass's detections get, whatever file they came from."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np

from radar_sim.real_passes.recorded.recorded_pass import RecordedPass
from validation import InputError
from validation.arrays import Flags, Floats, Integers
from validation.series.channels import Sensor

MAX_RANGE_M = 2e9  # past the Earth's sphere of influence


@dataclass(frozen=True)
class Detections:
    """Rows as the file has them, in SI units: unsorted, perhaps repeated, NaN where a value is missing."""

    time_s: Floats
    range_m: Floats
    angles: Floats | None  # (rows, 2)
    lines: Integers
    snr_db: Floats | None = None
    rcs_dbsm: Floats | None = None


def assemble(
    source: str,
    sensor: Sensor,
    epoch: datetime | None,
    rows: Detections,
    notes: list[str],
    *,
    target: str | None = None,
) -> RecordedPass:
    """Refuse impossible values, leave out incomplete and repeated rows, and sort the rest."""
    nothing = np.full(len(rows.time_s), np.nan)
    angles = np.column_stack([nothing, nothing]) if rows.angles is None else rows.angles.copy()
    _refuse_impossible(source, sensor, rows, angles)
    if sensor == "dish":
        angles[:, 0] %= 2 * np.pi
    extras = [nothing if part is None else part for part in (rows.snr_db, rows.rcs_dbsm)]
    table = np.column_stack([rows.time_s, rows.range_m, angles, *extras])

    complete = ~np.isnan(table[:, : 2 if rows.angles is None else 4]).any(axis=1)
    if not complete.any():
        raise InputError(f"{source}: holds no complete detection")
    if not complete.all():
        notes = [
            *notes,
            f"{np.sum(~complete)} of {len(table)} rows lack a time, a range or an angle, and count as missed "
            f"detections (the first is on line {rows.lines[~complete][0]}).",
        ]
    order = np.flatnonzero(complete)[np.argsort(rows.time_s[complete], kind="stable")]
    table, lines = table[order], rows.lines[order]
    repeated = np.append(False, np.diff(table[:, 0]) == 0)
    for row in np.flatnonzero(repeated):
        if not np.array_equal(table[row], table[row - 1], equal_nan=True):
            raise InputError(
                f"{source}, lines {lines[row - 1]} and {lines[row]}: different detections at the same time; "
                "keep one target to a file, and check that the times have kept their fractions of a second"
            )
    if repeated.any():
        notes = [*notes, f"{repeated.sum()} repeated rows are left out."]
    table = table[~repeated]
    snr_db, rcs_dbsm = (None if np.isnan(part).all() else part.copy() for part in table[:, 4:].T)
    time, measurement = table[:, 0].copy(), table[:, 1:4].copy()
    return RecordedPass(source, sensor, epoch, time, measurement, snr_db, rcs_dbsm, target, tuple(notes))


def _refuse_impossible(source: str, sensor: Sensor, rows: Detections, angles: Floats) -> None:
    def refuse(wrong: Flags, cause: str) -> None:
        if wrong.any():
            raise InputError(f"{source}, line {rows.lines[wrong.argmax()]}: {cause}")

    refuse(rows.range_m <= 0, "the range is not positive; leave it empty for a missed detection")
    refuse(rows.range_m > MAX_RANGE_M, "the range is beyond any Earth orbit; check its unit")
    if sensor == "dish":
        refuse(np.abs(angles[:, 0]) > 4 * np.pi, "the azimuth is over two turns; check its unit")
        refuse(np.abs(angles[:, 1]) > np.pi / 2, "the elevation is beyond 90 degrees; check its unit")
    else:
        refuse(np.hypot(*angles.T) >= 1, "u and v are not direction cosines: u^2 + v^2 must be below 1")
