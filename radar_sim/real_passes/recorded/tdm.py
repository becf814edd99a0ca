"""CCSDS tracking data messages (503.0-B-2), as far as a monostatic radar's tracker can use them."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from radar_sim.orbits.ccsds.segment import Segment
from radar_sim.orbits.time_systems import Readings, after, forecast_warnings, seconds_since, utc_of
from radar_sim.real_passes.recorded.detections import Detections, assemble
from radar_sim.real_passes.recorded.recorded_pass import RecordedPass
from radar_sim.real_passes.recorded.tdm_left_out import DOPPLERS, USED, holds, left_out
from radar_sim.real_passes.recorded.tdm_pairing import carried, nearest, upright
from validation import InputError
from validation.arrays import Flags, Floats, Integers

RangeConvention = Literal["one-way", "round-trip"]

LIGHT_M_S = 299_792_458.0

_METRES = {"km": 1e3, "s": LIGHT_M_S}
_COUNTED = ("DOPPLER_INTEGRATED", "DOPPLER_COUNT", "RECEIVE_FREQ", "RECEIVE_PHASE_CT", "TRANSMIT_PHASE_CT")
_LEAST_MODULUS_M = 1e8  # below it, the range of an Earth satellite can wrap


@dataclass(frozen=True)
class _Records:
    """The records of one keyword."""

    tag: Readings  # TAI, as written
    value: Floats  # corrected; a range is one-way, in m
    line: Integers
    to_middle_s: Floats  # from the tag to the middle of the measurement
    way: Floats  # 1 if the tag is of transmission, -1 if of reception
    degraded: Flags
    to_target_s: Floats  # for a range: from the tag until the pulse was at the target


def read_tdm(segments: list[Segment], convention: RangeConvention | None = None) -> RecordedPass:
    """One pass from all the segments, which must be of one radar and one target."""
    source = segments[0].source
    used = [segment for segment in segments if holds(segment, *USED)]
    if not any(holds(segment, "RANGE") for segment in used):
        held = ", ".join(sorted({entry.key for segment in segments for entry in segment.data})[:6])
        raise InputError(f"{source}: has no RANGE, which a radar tracker needs; it holds {held or 'no data'}")
    ends = list(dict.fromkeys(map(_radar_and_target, used)))
    if len(ends) > 1:
        pairs = "; ".join(f"{radar} tracking {target}" for radar, target in ends[:4])
        raise InputError(
            f"{source}: holds several tracks ({pairs}); save each one's segments in its own file"
        )

    notes: list[str] = []
    ranges, azimuths, elevations, cross_sections = (_gather(used, key, convention, notes) for key in USED)
    assert ranges is not None
    rate, doppler = _range_rates([s for s in segments if _is_of(s, ends[0])], ranges, convention, notes)
    notes += left_out(segments, doppler)
    if any(segment.text("TIME_SYSTEM").upper() == "UT1" for segment in used):
        notes += forecast_warnings(ranges.tag)
    angles, degraded = np.full((len(rate), 2), np.nan), ranges.degraded
    if azimuths or elevations:
        angles, degraded = _angles(azimuths, elevations, ranges, notes)
    rcs_m2 = _joined(cross_sections, "RCS", ranges, notes)[0] if cross_sections else None
    if degraded.any():
        notes.append(
            f"{degraded.sum()} of the {degraded.size} detections are marked DATA_QUALITY = DEGRADED, from "
            f"line {ranges.line[degraded.argmax()]}. They are used; delete their segment to leave them out."
        )

    epoch = ranges.tag.min().astype("datetime64[s]")
    detections = Detections(
        time_s=seconds_since(after(ranges.tag, ranges.to_target_s), epoch),
        measurement=np.column_stack([ranges.value, angles, rate]),
        lines=ranges.line,
        rcs_dbsm=None if rcs_m2 is None else 10 * np.log10(rcs_m2),
    )
    return assemble(source, "dish", utc_of(epoch), detections, list(dict.fromkeys(notes)), target=ends[0][1])


def _angles(
    azimuths: _Records | None, elevations: _Records | None, ranges: _Records, notes: list[str]
) -> tuple[Floats, Flags]:
    """The angles (ranges, 2) in radians or NaN, and which detections are degraded."""
    level = (
        0 * ranges.value,
        0 * ranges.value,
        ranges.degraded,
    )  # stands in for an angle that is not measured
    azimuth, late_s, degraded = _joined(azimuths, "ANGLE_1", ranges, notes) if azimuths else level
    elevation, elevation_late_s, elevation_degraded = (
        _joined(elevations, "ANGLE_2", ranges, notes) if elevations else level
    )
    given = np.column_stack([azimuth, elevation])
    if np.isnan(given).any(axis=1).all():
        notes.append("No RANGE has both angles near its time, so the pass is read as ranges alone.")
        return given * np.nan, ranges.degraded
    angles = np.radians(upright(given))
    if (over := np.abs(elevation) > 90).any():
        notes.append(f"{over.sum()} values of ANGLE_2 are past 90 degrees, and are turned upright.")
    if largest_s := np.abs([late_s, elevation_late_s]).max():
        notes.append(f"The angles are up to {largest_s:.3g} s from their ranges, and are moved to them.")
        time_s = _at_target_s(ranges, ranges)
        moved = [
            carried(angles, time_s + by_s, -by_s)[:, n] for n, by_s in enumerate((late_s, elevation_late_s))
        ]
        angles = np.column_stack(moved)
    angles[:, [not azimuths, not elevations]] = np.nan
    return angles, ranges.degraded | degraded | elevation_degraded


def _range_rates(
    segments: list[Segment], ranges: _Records, convention: RangeConvention | None, notes: list[str]
) -> tuple[Floats, str | None]:
    """The range rate at each range, in m/s or NaN, and the keyword that gave any.

    Integrated Doppler is the rate at the middle of its interval, so it serves only where a range is of then.
    """
    for key in DOPPLERS:
        if records := _gather(segments, key, convention, notes):
            if key == "DOPPLER_INSTANTANEOUS":
                rate, late_s, _ = _joined(records, key, ranges, notes)
            else:
                time_s, wanted_s = _at_target_s(records, ranges), _at_target_s(ranges, ranges)
                index = nearest(time_s, wanted_s)
                rate, late_s = np.where(index >= 0, records.value[index], np.nan), time_s[index] - wanted_s
            if (known := ~np.isnan(rate) & np.append(True, ranges.tag[1:] > ranges.tag[:-1])).sum() > 1:
                time_s = _at_target_s(ranges, ranges)[known] + late_s[known]
                rate[known] -= late_s[known] * np.gradient(rate[known], time_s)
                return 1e3 * rate, key
    return np.full(len(ranges.value), np.nan), None


def _is_of(segment: Segment, ends: tuple[str, str]) -> bool:
    """Whether a segment is of this radar's own echoes from this target."""
    try:
        return len(_path(segment)) == 3 and _radar_and_target(segment) == ends
    except InputError:
        return False


def _joined(records: _Records, key: str, ranges: _Records, notes: list[str]) -> tuple[Floats, Floats, Flags]:
    """For each range: the value that goes with it or NaN, how much later that is, and if it is degraded."""
    time_s, wanted_s = _at_target_s(records, ranges), _at_target_s(ranges, ranges)
    same = np.searchsorted(records.tag, ranges.tag).clip(max=len(records.tag) - 1)
    shares_tag = records.tag[same] == ranges.tag
    index = np.where(shares_tag, same, nearest(time_s, wanted_s))
    found = index >= 0
    if spare := np.setdiff1d(records.tag, records.tag[index[found]]).size:
        notes.append(f"{spare} values of {key} have no RANGE at their time, and are left out.")
    late_s = np.where(found, time_s[index] - wanted_s, 0.0)
    if late_s[shares_tag].any():
        notes.append(
            f"{key} has the tags of RANGE and is taken to be of its times, though its segment's TIMETAG_REF "
            f"or INTEGRATION_REF puts it up to {np.abs(late_s[shares_tag]).max():.3g} s away."
        )
    late_s[shares_tag] = 0.0
    return np.where(found, records.value[index], np.nan), late_s, found & records.degraded[index]


def _at_target_s(records: _Records, ranges: _Records) -> Floats:
    """When the pulse of each record was at the target, but for delays, from the first range's tag."""
    tag_s, range_tag_s = (seconds_since(part.tag, ranges.tag[0]) for part in (records, ranges))
    return tag_s + records.to_middle_s + records.way * np.interp(tag_s, range_tag_s, ranges.value) / LIGHT_M_S


def _radar_and_target(segment: Segment) -> tuple[str, str]:
    segment.choice("MODE", ["SEQUENTIAL"], "mode", "SEQUENTIAL")
    path = _path(segment)
    # Angles belong to the last leg alone, so a segment of angles may give just that.
    if not (len(path) == 3 and path[0] == path[2] != path[1]) and (holds(segment, "RANGE") or len(path) != 2):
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
        if holds(segment, key):
            records = _records(segment, key, notes)
            parts.append(_as_ranges(segment, records, convention, notes) if key == "RANGE" else records)
    if not parts:
        return None
    whole = [np.concatenate(arrays) for arrays in zip(*(vars(part).values() for part in parts), strict=True)]
    order = np.argsort(whole[0], kind="stable")
    records = _Records(*(array[order] for array in whole))
    tag, value = records.tag, records.value
    if (clash := np.flatnonzero((tag[1:] == tag[:-1]) & (value[1:] != value[:-1]))).size:
        first, second = records.line[clash[0] : clash[0] + 2]
        raise InputError(
            f"{segments[0].source}, lines {first} and {second}: two values of {key} for one time"
        )
    return records


def _records(segment: Segment, key: str, notes: list[str]) -> _Records:
    if key.startswith("ANGLE"):
        segment.choice("ANGLE_TYPE", ["AZEL"], "kind of angle")
    unit = (
        _range_unit(segment)
        if key == "RANGE"
        else "m**2"
        if key == "RCS"
        else "km/s"
        if key in DOPPLERS
        else "deg"
    )
    tags, values = [], []
    for entry in (entry for entry in segment.data if entry.key == key):
        words = entry.value.split()
        if len(words) < 2 or (len(words) > 2 and not words[2].startswith("[")):
            raise segment.error(f"{key} takes a time tag and one number", entry.line)
        tags.append(entry._replace(value=words[0]))
        values.append(segment.to_number(" ".join(words[1:]), key, entry.line, unit=unit))
    value = np.array(values)
    correction = segment.number(f"CORRECTION_{'DOPPLER' if key in DOPPLERS else key}", 0.0, unit=unit)
    if correction and segment.choice("CORRECTIONS_APPLIED", ["YES", "NO"], "answer") == "NO":
        value += correction
    if key == "RCS" and value.min() <= 0:
        raise segment.error("RCS is in square metres, and must be positive", tags[value.argmin()].line)
    sent = segment.choice("TIMETAG_REF", ["TRANSMIT", "RECEIVE"], "time tag", "RECEIVE") == "TRANSMIT"
    quality = segment.text("DATA_QUALITY", "RAW").upper()
    if quality not in ("RAW", "VALIDATED", "DEGRADED"):
        notes.append(f"DATA_QUALITY = {quality[:40]} is not a value of the standard; the data are used.")
    to_middle_s = _to_middle_s(segment, key, notes if key == "RANGE" else [])
    alike = (to_middle_s, 1.0 if sent else -1.0, quality == "DEGRADED", 0.0)
    lines = np.array([tag.line for tag in tags])
    return _Records(segment.tai(tags), value, lines, *(np.full(len(tags), each) for each in alike))


def _range_unit(segment: Segment) -> str:
    return segment.choice("RANGE_UNITS", ["KM", "S"], "range unit", "km").lower()


def _as_ranges(
    segment: Segment, records: _Records, convention: RangeConvention | None, notes: list[str]
) -> _Records:
    """Turn range observables into distances, and find when each pulse was at the target."""
    unit = _range_unit(segment)
    if convention is None:
        # The standard leaves this to an agreement between the parties.
        convention = "round-trip" if unit == "s" else "one-way"
        notes.append(
            f"RANGE in {unit} is taken as {convention}, which a TDM cannot state; --tdm-range says otherwise."
        )
    metres = _METRES[unit] / (2 if convention == "round-trip" else 1)
    if 0 < (modulus_m := segment.number("RANGE_MODULUS", 0.0, unit=unit) * metres) < _LEAST_MODULUS_M:
        raise segment.error(
            f"the ranges are ambiguous: they wrap every {modulus_m / 1e3:.6g} km. Unwrap them, or remove "
            "RANGE_MODULUS if none has wrapped",
            "RANGE_MODULUS",
        )

    radar, target = _path(segment)[:2]
    out_s, back_s = (segment.number(f"{end}_DELAY_{radar}", 0.0, unit="s") for end in ("TRANSMIT", "RECEIVE"))
    aboard_s = sum(segment.number(f"{end}_DELAY_{target}", 0.0, unit="s") for end in ("TRANSMIT", "RECEIVE"))
    if delay_s := out_s + back_s + aboard_s:
        notes.append(f"The transmit and receive delays, {delay_s:g} s in all, are taken off each round trip.")
    range_m = records.value * metres - LIGHT_M_S * delay_s / 2

    one_way_s = range_m / LIGHT_M_S + aboard_s / 2
    to_target_s = np.where(records.way > 0, out_s + one_way_s, -back_s - one_way_s)
    return replace(records, value=range_m, to_target_s=to_target_s + records.to_middle_s)


def _to_middle_s(segment: Segment, key: str, notes: list[str]) -> float:
    """From a tag to the middle of the interval over which its measurement was integrated."""
    interval_s = segment.number("INTEGRATION_INTERVAL", 0.0, unit="s")
    shares = {"START": 0.5, "MIDDLE": 0.0, "END": -0.5}
    shift_s = interval_s * shares[segment.choice("INTEGRATION_REF", shares, "time tag", "MIDDLE")]
    # The interval is defined for Doppler counts; a range beside them is of its instant.
    counted = any(entry.key.startswith(_COUNTED) for entry in segment.data)
    if interval_s and not counted and "INTEGRATION_REF" not in segment.keywords:
        notes.append("With no INTEGRATION_REF, each tag is taken as the middle of INTEGRATION_INTERVAL.")
    if shift_s:
        notes.append(
            "INTEGRATION_INTERVAL is taken to apply to the Doppler data alone."
            if counted
            else f"The tags are moved by {shift_s:+g} s, to the middle of INTEGRATION_INTERVAL."
        )
    return 0.0 if counted and key not in _COUNTED else shift_s
