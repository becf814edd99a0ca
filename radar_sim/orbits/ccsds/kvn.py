"""The keyword = value form."""

import re

from radar_sim.orbits.ccsds.segment import COVARIANCE, STATE, Entry, Segment
from validation import InputError

VERSION_KEY = re.compile(r"^[^\S\n]*CCSDS_([A-Z]{3})_VERS[^\S\n]*=", re.MULTILINE | re.IGNORECASE)

_ENDS = {"META_START": "META_STOP", "DATA_START": "DATA_STOP", "COVARIANCE_START": "COVARIANCE_STOP"}


def kvn_segments(text: str, source: str) -> list[Segment]:
    """The segments of one message or of several joined together."""
    segments: list[Segment] = []
    kind = block = ""
    in_header = True
    for number, raw in enumerate(text.split("\n"), start=1):
        line = raw.strip()
        word = line.upper()
        if not line or word.startswith("COMMENT"):
            continue
        key, equals, value = (part.strip() for part in line.partition("="))
        entry = Entry(key.upper(), value, number)
        version = VERSION_KEY.match(line)
        if block and (version or word in _ENDS):
            raise InputError(f"{source}, line {number}: {_ENDS[block]} is missing before this line")
        if version:
            kind = version[1].upper()
            in_header = kind in ("TDM", "OEM")  # the others have no META_START, and one segment each
            if not in_header:
                segments.append(Segment(source, kind, number))
        elif not kind or (word in ("META_START", "META_STOP") and kind not in ("TDM", "OEM")):
            continue
        elif word == "META_START":
            segments.append(Segment(source, kind, number))
            block, in_header = word, False
        elif in_header and equals:
            continue
        elif word in _ENDS and not in_header:
            block = word
        elif word == _ENDS.get(block):
            block = ""
        elif block == "COVARIANCE_START":
            segments[-1].add(Entry(COVARIANCE, "given", number))
        elif equals and block == "DATA_START":
            segments[-1].data.append(entry)
        elif equals and (block or kind not in ("TDM", "OEM")):
            segments[-1].add(entry)
        elif kind == "OEM" and not (equals or block or in_header):
            segments[-1].data.append(Entry(STATE, line, number))
        else:
            raise InputError(f"{source}, line {number}: {line[:60]!r} does not belong here in a CCSDS {kind}")
    if block:
        raise InputError(f"{source}: is cut short: it ends without {_ENDS[block]}")
    return segments
