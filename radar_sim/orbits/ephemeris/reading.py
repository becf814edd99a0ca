"""Reading an orbit file of any supported kind, told apart by content."""

import re
from pathlib import Path

from radar_sim.orbits.ccsds.reading import is_message, read_segments
from radar_sim.orbits.ccsds.segment import Segment
from radar_sim.orbits.ephemeris.element_sets import ElementOrbit
from radar_sim.orbits.ephemeris.oem import read_oem
from radar_sim.orbits.ephemeris.omm import json_segments, read_omm, table_segments
from radar_sim.orbits.ephemeris.state_table import orbit_in_table
from radar_sim.orbits.ephemeris.tle import is_tle, read_tle
from radar_sim.orbits.orbit import LimitedOrbit
from validation.files.text import read_text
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
    objects. `frame` is for a table that has no frame column; the other formats state their own.
    """
    path, source = Path(path), str(path)
    text = "" if is_workbook(path) else read_text(path, encoding=table.encoding if table else None)
    segments: list[Segment]
    if re.match(r"\s*(\{|\[\s*[\[\]{])", text):
        segments = json_segments(text, source)
    elif is_message(text):
        segments = read_segments(text, source, ("OEM", "OMM"))
    elif is_tle(text):
        return ElementOrbit(source, tuple(read_tle(text, source, target)))
    elif (rows := read_table(path, table)).find("MEAN_MOTION"):
        segments = table_segments(rows)
    else:
        return orbit_in_table(rows, target, frame)
    if ephemerides := [segment for segment in segments if segment.kind == "OEM"]:
        return read_oem(ephemerides, source, target)
    return ElementOrbit(source, tuple(read_omm(segments, source, target)))
