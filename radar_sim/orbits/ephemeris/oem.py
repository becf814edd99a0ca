"""CCSDS orbit ephemeris messages."""

from dataclasses import replace

import numpy as np

from radar_sim.orbits.ccsds.segment import Segment
from radar_sim.orbits.ephemeris.interpolation import Method
from radar_sim.orbits.ephemeris.tabulated import Arc, TabulatedOrbit
from radar_sim.orbits.frames import frame_named
from radar_sim.orbits.orbit import Identity, choose_object
from radar_sim.orbits.time_systems import after, forecast_warnings, seconds_since
from validation.wording import listing

_MAX_DEGREE = 31
# The metadata of 502.0-B-3, table 5-3.
_KEYWORDS = (
    "OBJECT_(NAME|ID)|CENTER_NAME|REF_FRAME(_EPOCH)?|TIME_SYSTEM|(USEABLE_)?(START|STOP)_TIME"
    "|INTERPOLATION(_DEGREE)?"
)


def read_oem(segments: list[Segment], source: str, wanted: str | None) -> TabulatedOrbit:
    """The orbit of one object, each segment interpolated as it advises."""
    chosen, notes = choose_object([(_identity(segment), segment) for segment in segments], wanted, source)
    arcs = tuple(_as_advised(_arc(segment), segment, notes) for segment in chosen)
    unused = sorted({key for segment in chosen for key in segment.other_keywords(_KEYWORDS)})
    if any(len(entry.value.split()) > 7 for segment in chosen for entry in segment.data):
        unused.append("accelerations")
    if unused:
        notes.append(f"{listing(unused)} in {source} not used: the orbit is its positions and velocities.")
    if chosen[0].text("TIME_SYSTEM").upper() == "UT1":
        notes += forecast_warnings(after(arcs[-1].origin, arcs[-1].time_s))
    return TabulatedOrbit(source, str(_identity(chosen[0])), arcs, notes=tuple(notes))


def _as_advised(arc: Arc, segment: Segment, notes: list[str]) -> Arc:
    name, degree = segment.text("INTERPOLATION", "").upper(), segment.number("INTERPOLATION_DEGREE", 7)
    advice = " ".join(filter(None, (name, segment.text("INTERPOLATION_DEGREE", ""))))
    if not advice:
        return arc
    # Each state gives Hermite's polynomial two conditions, so an even degree is raised by one.
    counts = {"LINEAR": 2, "LAGRANGE": int(degree) + 1, "HERMITE": max(int(degree) // 2 + 1, 2)}
    if name not in counts or (name != "LINEAR" and degree not in range(1, _MAX_DEGREE + 1)):
        cause = f"only LINEAR, and LAGRANGE and HERMITE of degree 1 to {_MAX_DEGREE}, are known"
    elif not arc.allows(method := Method(name == "HERMITE", counts[name])):
        cause = f"a segment has too few states for it ({method.count} are needed)"
    else:
        if advice in ("LAGRANGE", "HERMITE"):
            notes.append(f"{segment.source} gives no INTERPOLATION_DEGREE; {method} is used.")
        return replace(arc, method=method)
    notes.append(f"{segment.source} advises the interpolation {advice}, but {cause}: {arc.method} is used.")
    return arc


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
