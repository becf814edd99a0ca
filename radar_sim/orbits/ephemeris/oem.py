"""CCSDS orbit ephemeris messages."""

from dataclasses import replace

import numpy as np

from radar_sim.orbits.ccsds.segment import Segment
from radar_sim.orbits.ephemeris.tabulated import Arc, TabulatedOrbit
from radar_sim.orbits.frames import frame_named
from radar_sim.orbits.orbit import Identity, choose_object
from radar_sim.orbits.time_systems import seconds_since


def read_oem(segments: list[Segment], source: str, wanted: str | None) -> TabulatedOrbit:
    """The orbit of one object. Accelerations, covariances and the advised interpolation are not used."""
    chosen = choose_object([(_identity(segment), segment) for segment in segments], wanted, source)
    return TabulatedOrbit(source, str(_identity(chosen[0])), tuple(map(_arc, chosen)))


def _identity(segment: Segment) -> Identity:
    return Identity(segment.text("OBJECT_NAME", ""), designator=segment.text("OBJECT_ID", ""))


def _arc(segment: Segment) -> Arc:
    segment.choice("CENTER_NAME", ["EARTH"], "centre")
    frame = frame_named(segment.text("REF_FRAME"), segment.place("REF_FRAME"))
    if frame in ("TOD", "TEME") and "REF_FRAME_EPOCH" in segment.keywords:
        raise segment.error(f"unsupported frame: {frame} frozen at an epoch; use EME2000", "REF_FRAME_EPOCH")
    if not segment.data:
        raise segment.error("the segment has no states")
    tags, states_km = [], []
    for entry in segment.data:
        tag, *numbers = entry.value.split()
        if len(numbers) not in (6, 9):
            raise segment.error(f"a state is a time and 6 or 9 numbers, not {len(numbers)}", entry.line)
        tags.append(entry._replace(value=tag))
        states_km.append(
            [segment.to_number(text, "each part of a state", entry.line) for text in numbers[:6]]
        )
    lines = np.array([entry.line for entry in segment.data])
    arc = Arc.of(segment.source, frame, segment.tai(tags), 1e3 * np.array(states_km), lines)

    def limit_s(key: str, default_s: float) -> float:
        if key not in segment.keywords:
            return default_s
        return float(seconds_since(segment.tai([segment.keywords[key]]), arc.origin).clip(*arc.usable_s)[0])

    usable_s = limit_s("USEABLE_START_TIME", 0.0), limit_s("USEABLE_STOP_TIME", arc.usable_s[1])
    return replace(arc, usable_s=usable_s)
