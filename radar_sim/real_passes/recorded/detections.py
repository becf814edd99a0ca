"""The checks that a pass's detections get, whatever file they came from."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np

from radar_sim.real_passes.recorded.recorded_pass import RecordedPass
from validation import InputError
from validation.arrays import Flags, Floats, Integers
from validation.series.channels import Sensor
from validation.tracks.checks.motion import AGREES, motion_misfit, moves

MAX_RANGE_M = 2e9  # past the Earth's sphere of influence
MAX_RATE_M_S = 1e5

_RATE_CONVENTIONS = {
    -1.0: "positive while the range falls",
    0.5: "of the round trip",
    -0.5: "of the round trip, and positive while the range falls",
}


@dataclass(frozen=True)
class Detections:
    """Rows as the file has them, in SI units: unsorted, perhaps repeated, NaN where a value is missing."""

    time_s: Floats
    measurement: Floats  # (rows, 4); a channel that the file lacks is NaN throughout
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
    measurement = rows.measurement.copy()
    _refuse_impossible(source, sensor, measurement, rows.lines)
    if sensor == "dish":
        measurement[:, 1] %= 2 * np.pi
    extras = [nothing if part is None else part for part in (rows.snr_db, rows.rcs_dbsm)]
    table = np.column_stack([rows.time_s, measurement, *extras])

    # A detection may lack its range rate, unless that is all that the radar measures.
    measured = np.flatnonzero(~np.isnan(measurement).all(axis=0))
    complete = ~np.isnan(measurement[:, measured[measured < 3] if (measured < 3).any() else [3]]).any(axis=1)
    if not complete.any():
        raise InputError(f"{source}: holds no complete detection")
    if not complete.all():
        notes = [
            *notes,
            f"{np.sum(~complete)} of {len(table)} rows lack a range or an angle, and count as missed "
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
    snr_db, rcs_dbsm = (None if np.isnan(part).all() else part.copy() for part in table[:, 5:].T)
    time, measurement = table[:, 0].copy(), table[:, 1 : 4 + (3 in measured)].copy()
    notes = [*notes, *_match_rate_to_range(time, measurement)] if {0, 3} <= set(measured) else notes
    missed_s = np.setdiff1d(rows.time_s[~complete], time)
    return RecordedPass(
        source, sensor, epoch, time, measurement, snr_db, rcs_dbsm, target, tuple(notes), missed_s
    )


def _match_rate_to_range(time: Floats, measurement: Floats) -> list[str]:
    """Doppler is written with either sign, and one way or both. The ranges show which, and it is undone."""
    as_states = np.zeros((1, len(time), 6))
    as_states[0, :, ::3] = measurement[:, ::3]
    moved, integral = moves(time, as_states)
    if not motion_misfit(moved, integral) > AGREES:
        return []
    for factor, what in _RATE_CONVENTIONS.items():
        if motion_misfit(moved, factor * integral) < AGREES / 2:
            measurement[:, 3] *= factor
            return [f"The range rate is {what}, as the ranges show, and is multiplied by {factor:g}."]
    return [
        "The range rate does not clearly follow the ranges, and is taken as it stands: check its sign and "
        "unit."
    ]


def _refuse_impossible(source: str, sensor: Sensor, measurement: Floats, lines: Integers) -> None:
    def refuse(wrong: Flags, cause: str) -> None:
        if wrong.any():
            raise InputError(f"{source}, line {lines[wrong.argmax()]}: {cause}")

    range_m, first, second, rate = measurement.T
    refuse(range_m <= 0, "the range is not positive; leave it empty for a missed detection")
    refuse(range_m > MAX_RANGE_M, "the range is beyond any Earth orbit; check its unit")
    refuse(np.abs(rate) > MAX_RATE_M_S, "the range rate is beyond that of any target; check its unit")
    if sensor == "dish":
        refuse(np.abs(first) > 4 * np.pi, "the azimuth is over two turns; check its unit")
        refuse(np.abs(second) > np.pi / 2, "the elevation is beyond 90 degrees; check its unit")
    else:
        beyond = np.hypot(*np.nan_to_num([first, second])) >= 1
        refuse(beyond, "u and v are not direction cosines: u^2 + v^2 must be below 1")
