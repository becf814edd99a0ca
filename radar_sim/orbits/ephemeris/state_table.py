"""An orbit as a table of times, positions and velocities."""

import numpy as np

from radar_sim.orbits.ephemeris.tabulated import UNDATED, Arc, TabulatedOrbit
from radar_sim.orbits.frames import FRAMES, frame_named
from radar_sim.orbits.orbit import Identity, choose_object
from radar_sim.orbits.table_columns import in_si, time_tags, unused_columns
from radar_sim.orbits.time_systems import after, tai_of
from validation import InputError
from validation.logs.map.fields import LENGTHS, SPEEDS
from validation.tables.table import Table

_COLUMNS = [
    *(((axis, f"r{axis}", f"pos_{axis}"), LENGTHS) for axis in "xyz"),
    *(((f"v{axis}", f"v_{axis}", f"{axis}_dot", f"{axis}dot", f"vel_{axis}"), SPEEDS) for axis in "xyz"),
]
_FRAME_NAMES = ("frame", "ref_frame")
_MAX_SECONDS = 3e7


def orbit_in_table(table: Table, wanted: str | None, frame: str | None) -> TabulatedOrbit:
    """One object's states, from the Earth's centre, in `frame` or in that of the frame column."""
    source, name, notes = table.origin.source, "the target", [*table.warnings]
    if objects := table.find("object", "object_name"):
        rows, _ = choose_object(
            [(Identity(text), row) for row, text in enumerate(objects.texts())], wanted, source
        )
        name, table = objects.texts()[rows[0]], table.rows(np.isin(np.arange(len(table)), rows))
    elif wanted is not None:
        notes.append(f"It has no object column, so all its states are taken to be those of {wanted!r}.")
    parts, used = [], [objects, table.find(*_FRAME_NAMES)]
    for names, units in _COLUMNS:
        if (column := table.find(*names)) is None:
            raise InputError(
                f"{source}: is not a TLE, an OMM, an OEM or a table of states: it has no column {names[0]}. "
                "A table needs time_utc, x_km, y_km, z_km, vx_km_s, vy_km_s and vz_km_s, or the like"
            )
        parts.append(in_si(column, units, required=True))
        used.append(column)
    frame = _frame(table, frame)
    origin, time_s = time_tags(table)
    if origin is None and frame != "ITRF":
        raise InputError(
            f"{source}: states in {frame} need dates, not seconds, to say how the Earth was turned"
        )
    if origin is None and np.abs(time_s).max() > _MAX_SECONDS:
        raise InputError(
            f"{source}: its seconds count from over a year away; give dates in a time_utc column"
        )
    tai = after(tai_of(UNDATED) if origin is None else origin, time_s)
    arc = Arc.of(source, frame, tai, np.column_stack(parts), table.origin.lines)
    notes = [f"{source}: {note}" for note in (*notes, *unused_columns(table, used))]
    return TabulatedOrbit(source, name, (arc,), dated=origin is not None, notes=tuple(notes))


def _frame(table: Table, given: str | None) -> str:
    source = table.origin.source
    frames = set() if given is None else {frame_named(given, source)}
    if column := table.find(*_FRAME_NAMES):
        first_rows = {text: row for row, text in reversed(list(enumerate(column.texts())))}
        frames |= {frame_named(text, column.place(row)) for text, row in first_rows.items()}
    if len(frames) > 1:
        raise InputError(f"{source}: its states are said to be in both {' and '.join(sorted(frames))}")
    if not frames:
        raise InputError(
            f"{source}: does not say which frame its states are in; add a frame column, or give --frame "
            f"(target.frame for a scenario's orbit_file) as one of {', '.join(FRAMES)}"
        )
    return frames.pop()
