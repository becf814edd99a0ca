"""Reading an orbit file of any supported kind, told apart by content."""

import re
from dataclasses import replace
from pathlib import Path

from radar_sim.orbits.ccsds.reading import is_message, read_segments
from radar_sim.orbits.ccsds.segment import Segment
from radar_sim.orbits.ephemeris.element_sets import ElementOrbit
from radar_sim.orbits.ephemeris.oem import read_oem
from radar_sim.orbits.ephemeris.omm import json_segments, read_omm, table_segments
from radar_sim.orbits.ephemeris.state_table import orbit_in_table
from radar_sim.orbits.ephemeris.tabulated import TabulatedOrbit
from radar_sim.orbits.ephemeris.tle import is_tle, read_tle
from radar_sim.orbits.frames import frame_named
from radar_sim.orbits.orbit import LimitedOrbit
from validation import InputError
from validation.files.text import text_and_warnings
from validation.tables.table import TableOptions, is_workbook, read_table


def read_orbit(
    path: Path | str,
    *,
    target: str | None = None,
    frame: str | None = None,
    table: TableOptions | None = None,
) -> LimitedOrbit:
    """The orbit in a TLE, an OMM, an OEM or a table of states.

    `target` is a name, catalogue number or international designator, and is needed if the file holds several
    objects. `frame` is for a table that has no frame column; the other formats state their own, and
    refuse another.
    """
    path, source = Path(path), str(path)
    text, notes = (
        ("", ()) if is_workbook(path) else text_and_warnings(path, table.encoding if table else None)
    )
    orbit: ElementOrbit | TabulatedOrbit
    if re.match(r"\s*(\{|\[\s*[\[\]{])", text):
        orbit = read_omm(json_segments(text, source), source, target)
    elif is_message(text):
        orbit = _in_messages(read_segments(text, source, ("OEM", "OMM")), source, target)
    elif is_tle(text):
        orbit = read_tle(text, source, target)
    elif (rows := read_table(path, table)).find("MEAN_MOTION"):
        orbit, notes = read_omm(table_segments(rows), source, target), (*notes, *rows.warnings)
    else:
        orbit = orbit_in_table(rows, target, frame)
    own = {arc.frame for arc in orbit.arcs} if isinstance(orbit, TabulatedOrbit) else {"TEME"}
    if frame is not None and own != {frame_named(frame, source)}:
        raise InputError(
            f"{source}: is in {' and '.join(sorted(own))}, not {frame}; leave out --frame (target.frame in a "
            "scenario)"
        )
    return replace(orbit, notes=(*notes, *orbit.notes))


def _in_messages(segments: list[Segment], source: str, target: str | None) -> ElementOrbit | TabulatedOrbit:
    ephemerides = [segment for segment in segments if segment.kind == "OEM"]
    if not ephemerides:
        return read_omm(segments, source, target)
    orbit = read_oem(ephemerides, source, target)
    if len(ephemerides) == len(segments):
        return orbit
    return replace(orbit, notes=(*orbit.notes, f"The OMMs in {source} are not used: it has an OEM."))
