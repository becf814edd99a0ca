"""CCSDS orbit mean-elements messages, and the JSON and CSV forms that CelesTrak and Space-Track serve."""

import json
import re
from collections.abc import Mapping, Sequence

import numpy as np

from radar_sim.orbits.ccsds.segment import COVARIANCE, Entry, Segment
from radar_sim.orbits.ephemeris.element_sets import ElementOrbit, ElementSet
from radar_sim.orbits.orbit import Identity, choose_object
from radar_sim.orbits.time_systems import after, utc_of
from validation import InputError
from validation.tables.table import Table, key_of

_ELEMENTS = {
    "MEAN_MOTION": "rev/day",
    "ECCENTRICITY": "",
    "INCLINATION": "deg",
    "RA_OF_ASC_NODE": "deg",
    "ARG_OF_PERICENTER": "deg",
    "MEAN_ANOMALY": "deg",
    "BSTAR": "",
}
_THEORIES = ("SGP4", "SGP/SGP4", "SDP4", "SGP4/SDP4", "TLE")
# Table 4-3 of 502.0-B-3 has more that describes the orbit or its error than SGP4 takes.
_UNUSED = "COVARIANCE|CX_X|REF_FRAME_EPOCH|GM|BTERM|AGOM|MASS|(SOLAR_RAD|DRAG)_(AREA|COEFF)"


def json_segments(text: str, source: str) -> list[Segment]:
    """One segment for each object in a JSON list."""
    try:
        records = json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"{source}, line {error.lineno}: broken JSON: {error.msg}") from error
    except (RecursionError, ValueError) as error:
        raise InputError(f"{source}: broken JSON: {error}") from error
    records = records if isinstance(records, list) else [records]
    if not records or not all(isinstance(record, dict) for record in records):
        raise InputError(f"{source}: holds no OMM: a list of objects with EPOCH, MEAN_MOTION, ... is needed")
    return [_segment(record, f"{source}, record {n}", 0) for n, record in enumerate(records, start=1)]


def table_segments(table: Table) -> list[Segment]:
    """One segment for each row, with numbers and dates in whatever spelling the table reader knows."""
    columns: dict[str, Sequence[object]] = {}
    for column in table.columns:
        key = key_of(column.label).upper()
        columns[key] = column.texts()
        if key in _ELEMENTS:
            columns[key] = [None if np.isnan(x) else x for x in column.numbers().tolist()]
        elif key == "EPOCH" and (times := column.times()).epoch:
            columns[key] = list(after(np.datetime64(times.epoch.removesuffix("Z")), times.values))
    return [
        _segment({key: cells[row] for key, cells in columns.items()}, table.origin.source, int(line))
        for row, line in enumerate(table.origin.lines)
    ]


def _segment(record: Mapping[str, object], source: str, line: int) -> Segment:
    segment = Segment(source, "OMM", line)
    for key, value in record.items():
        if value is not None:
            text = re.sub(r"^(\d+)\.0$", r"\1", str(value).strip())  # pandas saves whole numbers so
            segment.add(Entry(key.strip().upper(), text, line))
    return segment


def read_omm(segments: list[Segment], source: str, wanted: str | None) -> ElementOrbit:
    """The orbit of one object."""
    chosen, notes = choose_object([(_identity(segment), segment) for segment in segments], wanted, source)
    keys = (key for segment in chosen for key in segment.keywords if re.fullmatch(_UNUSED, key))
    if unused := sorted({COVARIANCE if key == "CX_X" else key for key in keys}):
        notes.append(f"{', '.join(unused)} in {source} not used: SGP4 takes mean elements in TEME of date.")
    if any(segment.text("EPHEMERIS_TYPE", "") == "3" for segment in chosen):
        notes.append(f"EPHEMERIS_TYPE 3 in {source} is taken as SDP4; some producers mean PPT3 by it.")
    return ElementOrbit(source, tuple(map(_element_set, chosen)), tuple(notes))


def _identity(segment: Segment) -> Identity:
    return Identity(*(segment.text(key, "") for key in ("OBJECT_NAME", "NORAD_CAT_ID", "OBJECT_ID")))


def _element_set(segment: Segment) -> ElementSet:
    # The JSON and CSV forms leave out the keywords that never vary.
    segment.choice("CENTER_NAME", ["EARTH"], "centre", "EARTH")
    segment.choice("MEAN_ELEMENT_THEORY", _THEORIES, "theory", "SGP4")
    segment.choice("REF_FRAME", ["TEME", "TEMEOFDATE"], "frame for SGP4 elements", "TEME")
    segment.choice("EPHEMERIS_TYPE", ["0", "2", "3"], "ephemeris type", "0")
    segment.keywords.setdefault("TIME_SYSTEM", Entry("TIME_SYSTEM", "UTC", segment.line))
    segment.text("EPOCH")
    epoch = utc_of(segment.tai([segment.keywords["EPOCH"]])[0])
    values = (segment.number(key, unit=unit) for key, unit in _ELEMENTS.items())
    return ElementSet(_identity(segment), segment.place("EPOCH"), epoch, *values)
