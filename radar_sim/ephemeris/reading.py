"""Reading an orbit file of any supported kind, told apart by content."""

from pathlib import Path

from radar_sim.ccsds.reading import is_message, read_segments
from radar_sim.ephemeris import omm, tle
from radar_sim.ephemeris.element_sets import ElementOrbit
from radar_sim.ephemeris.oem import read_oem
from radar_sim.ephemeris.orbit import LimitedOrbit
from validation.errors import InputError
from validation.files.text import read_text


def read_orbit(path: Path | str, *, target: str | None = None, frame: str | None = None) -> LimitedOrbit:
    """The orbit in a TLE, an OMM, an OEM or a table of states.

    `target` is a name, catalogue number or international designator, and is needed if the file holds several
    objects. `frame` is for a table that has no frame column; the other formats state their own.
    """
    path, source = Path(path), str(path)
    text = read_text(path)
    if is_message(text):
        segments = read_segments(text, source, ("OEM", "OMM"))
        if ephemerides := [segment for segment in segments if segment.kind == "OEM"]:
            return read_oem(ephemerides, source, target)
        return ElementOrbit(source, tuple(omm.read_omm(segments, source, target)))
    if text.lstrip().startswith(("[", "{")):
        return ElementOrbit(source, tuple(omm.read_omm(omm.json_segments(text, source), source, target)))
    if tle.is_tle(text):
        return ElementOrbit(source, tuple(tle.read_tle(text, source, target)))
    raise InputError(f"{path}: is not a TLE, an OMM or an OEM")
