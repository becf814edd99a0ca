"""Telling a CCSDS message by its content, and reading it in either form."""

from radar_sim.orbits.ccsds.kvn import VERSION_KEY, kvn_segments
from radar_sim.orbits.ccsds.segment import Segment
from radar_sim.orbits.ccsds.xml_form import xml_segments
from validation import InputError


def is_message(text: str) -> bool:
    """Whether the text is XML or has a CCSDS version line."""
    return _is_xml(text) or VERSION_KEY.search(text[:100_000]) is not None


def read_segments(text: str, source: str, kinds: tuple[str, ...]) -> list[Segment]:
    """The segments of the messages of the wanted kinds; there is at least one."""
    segments = xml_segments(text, source) if _is_xml(text) else kvn_segments(text, source)
    wanted = [segment for segment in segments if segment.kind in kinds]
    if not wanted:
        found = f"is a CCSDS {segments[0].kind}" if segments else "holds no CCSDS segment"
        raise InputError(f"{source}: {found}; a CCSDS {' or '.join(kinds)} is needed here")
    return wanted


def _is_xml(text: str) -> bool:
    return text.lstrip().startswith("<")
