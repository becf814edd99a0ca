"""CCSDS tracking data messages (503.0-B-2), as far as a monostatic radar's tracker can use them."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from radar_sim.orbits.ccsds.segment import Segment
from radar_sim.orbits.time_systems import Readings, after, seconds_since, utc_of
from radar_sim.real_passes.recorded.detections import Detections, assemble
from radar_sim.real_passes.recorded.recorded_pass import RecordedPass
from validation import InputError
from validation.arrays import Floats, Integers

RangeConvention = Literal["one-way", "round-trip"]

LIGHT_M_S = 299_792_458.0

_METRES = {"KM": 1e3, "S": LIGHT_M_S}
_USED = ("RANGE", "ANGLE_1", "ANGLE_2", "RCS")
_LEAST_MODULUS_M = 1e8  # below it, the range of an Earth satellite can wrap


@dataclass(frozen=True)
class _Records:
    """The records of one keyword."""

    tag: Readings  # TAI, as written
    value: Floats  # corrected; a range is one-way, in m
    line: Integers
    to_target_s: Floats  # for a range: from the tag until the pulse was at the target


def read_tdm(segments: list[Segment], convention: RangeConvention | None = None) -> RecordedPass:
    """One pass from all the segments, which must be of one radar and one target."""
    source = segments[0].source
    used = [segment for segment in segments if any(entry.key in _USED for entry in segment.data)]
    keys = sorted({entry.key for segment in segments for entry in segment.data})
    if "RANGE" not in keys:
        held = ", ".join(keys[:6]) or "no data"
        raise InputError(f"{source}: has no RANGE, which a radar tracker needs; it holds {held}")
    ends = list(dict.fromkeys(map(_radar_and_target, used)))
    if len(ends) > 1:
        pairs = "; ".join(f"{radar} tracking {target}" for radar, target in ends[:4])
        raise InputError(
            f"{source}: holds several tracks ({pairs}); save each one's segments in its own file"
        )

    notes: list[str] = []
    ranges, azimuths, elevations, cross_sections = (_gather(used, key, convention, notes) for key in _USED)
    if ignored := [key for key in keys if key not in _USED]:
        notes.append(f"{', '.join(ignored)} not used: the trackers take range and angles.")
    if ranges is None or (azimuths is None) != (elevations is None):
        raise InputError(f"{source}: has one of ANGLE_1 and ANGLE_2 without the other")
    angles = None
    if azimuths and elevations:
        angles = np.stack([_at(azimuths, ranges.tag), _at(elevations, ranges.tag)], axis=1)
        if np.isnan(angles).any(axis=1).all():
            raise InputError(f"{source}: no RANGE shares its time tag with both angles, as a detection must")
        if spare := np.count_nonzero(~np.isin(azimuths.tag, ranges.tag)):
            notes.append(f"{spare} pairs of angles have no RANGE at their time, and are left out.")

    epoch = ranges.tag.min().astype("datetime64[s]")
    detections = Detections(
        time_s=seconds_since(after(ranges.tag, ranges.to_target_s), epoch),
        range_m=ranges.value,
        angles=None if angles is None else np.radians(angles),
        lines=ranges.line,
        rcs_dbsm=10 * np.log10(_at(cross_sections, ranges.tag)) if cross_sections else None,
    )
    return assemble(source, "dish", utc_of(epoch), detections, list(dict.fromkeys(notes)), target=ends[0][1])


def _radar_and_target(segment: Segment) -> tuple[str, str]:
    segment.choice("MODE", ["SEQUENTIAL"], "mode", "SEQUENTIAL")
    path = _path(segment)
    has_range = any(entry.key == "RANGE" for entry in segment.data)
    # Angles belong to the last leg alone, so a segment of angles may give just that.
    if not (len(path) == 3 and path[0] == path[2] != path[1]) and (has_range or len(path) != 2):
        kind = "one-way" if len(path) == 2 else "bistatic or relayed"
        raise segment.error(
            f"PATH = {segment.text('PATH')} is {kind}; a radar's goes out and back, as in 1,2,1", "PATH"
        )
    return segment.text(f"PARTICIPANT_{path[-1]}"), segment.text(f"PARTICIPANT_{path[-2]}")


def _path(segment: Segment) -> list[str]:
    return [word.strip() for word in segment.text("PATH").split(",")]


def _gather(
    segments: list[Segment], key: str, convention: RangeConvention | None, notes: list[str]
) -> _Records | None:
    parts = []
    for segment in segments:
        if any(entry.key == key for entry in segment.data):
            records = _records(segment, key)
            parts.append(_as_ranges(segment, records, convention, notes) if key == "RANGE" else records)
    if not parts:
        return None
    tag, value, line, to_target_s = (
        np.concatenate(arrays) for arrays in zip(*(vars(p).values() for p in parts), strict=True)
    )
    order = np.argsort(tag, kind="stable")
    tag, value, line = tag[order], value[order], line[order]
    if (clash := np.flatnonzero((tag[1:] == tag[:-1]) & (value[1:] != value[:-1]))).size:
        first, second = line[clash[0] : clash[0] + 2]
        raise InputError(
            f"{segments[0].source}, lines {first} and {second}: two values of {key} for one time"
        )
    return _Records(tag, value, line, to_target_s[order])


def _records(segment: Segment, key: str) -> _Records:
    if key.startswith("ANGLE"):
        segment.choice("ANGLE_TYPE", ["AZEL"], "kind of angle")
    tags, values = [], []
    for entry in (entry for entry in segment.data if entry.key == key):
        words = entry.value.split()
        if len(words) != 2:
            raise segment.error(f"{key} takes a time tag and one number", entry.line)
        tags.append(entry._replace(value=words[0]))
        values.append(segment.to_number(words[1], key, entry.line))
    value = np.array(values)
    correction = segment.number(f"CORRECTION_{key}", 0.0)
    if correction and segment.choice("CORRECTIONS_APPLIED", ["YES", "NO"], "answer") == "NO":
        value += correction
    if key == "RCS" and value.min() <= 0:
        raise segment.error("RCS is in square metres, and must be positive", tags[value.argmin()].line)
    return _Records(segment.tai(tags), value, np.array([tag.line for tag in tags]), np.zeros(len(tags)))


def _as_ranges(
    segment: Segment, records: _Records, convention: RangeConvention | None, notes: list[str]
) -> _Records:
    """Turn range observables into distances, and find when each pulse was at the target."""
    unit = segment.choice("RANGE_UNITS", _METRES, "range unit", "km")
    if convention is None:
        # The standard leaves this to an agreement between the parties.
        convention = "round-trip" if unit == "S" else "one-way"
        notes.append(
            f"RANGE in {unit.lower()} is taken as {convention}, which a TDM cannot state; "
            "--tdm-range says otherwise."
        )
    metres = _METRES[unit] / (2 if convention == "round-trip" else 1)
    if 0 < (modulus_m := segment.number("RANGE_MODULUS", 0.0) * metres) < _LEAST_MODULUS_M:
        raise segment.error(
            f"the ranges are ambiguous: they wrap every {modulus_m / 1e3:.6g} km. Unwrap them, or remove "
            "RANGE_MODULUS if none has wrapped",
            "RANGE_MODULUS",
        )

    radar, target = _path(segment)[:2]
    out_s, back_s = (segment.number(f"{end}_DELAY_{radar}", 0.0) for end in ("TRANSMIT", "RECEIVE"))
    aboard_s = sum(segment.number(f"{end}_DELAY_{target}", 0.0) for end in ("TRANSMIT", "RECEIVE"))
    if delay_s := out_s + back_s + aboard_s:
        notes.append(f"The transmit and receive delays, {delay_s:g} s in all, are taken off each round trip.")
    range_m = records.value * metres - LIGHT_M_S * delay_s / 2

    one_way_s = range_m / LIGHT_M_S + aboard_s / 2
    at_transmit = segment.choice("TIMETAG_REF", ["TRANSMIT", "RECEIVE"], "time tag", "RECEIVE") == "TRANSMIT"
    to_target_s = out_s + one_way_s if at_transmit else -back_s - one_way_s
    return _Records(records.tag, range_m, records.line, to_target_s + _to_middle_s(segment, notes))


def _to_middle_s(segment: Segment, notes: list[str]) -> float:
    """From a tag to the middle of the interval over which its measurement was integrated."""
    interval_s = segment.number("INTEGRATION_INTERVAL", 0.0)
    shares = {"START": 0.5, "MIDDLE": 0.0, "END": -0.5}
    shift_s = interval_s * shares[segment.choice("INTEGRATION_REF", shares, "time tag", "MIDDLE")]
    # The interval is defined for Doppler counts; a range beside them is of its instant.
    counted = any(entry.key.startswith(("DOPPLER_INTEGRATED", "RECEIVE_FREQ")) for entry in segment.data)
    if shift_s:
        notes.append(
            "INTEGRATION_INTERVAL is taken to apply to the Doppler data alone."
            if counted
            else f"The tags are moved by {shift_s:+g} s, to the middle of INTEGRATION_INTERVAL."
        )
    return 0.0 if counted else shift_s


def _at(records: _Records, tags: Readings) -> Floats:
    """The values with those very tags, or NaN."""
    index = np.searchsorted(records.tag, tags).clip(max=len(records.tag) - 1)
    return np.where(records.tag[index] == tags, records.value[index], np.nan)
