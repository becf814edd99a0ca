"""Saying what a TDM holds that does not reach the tracker."""

from radar_sim.orbits.ccsds.segment import Segment
from validation.wording import listing

USED = ("RANGE", "ANGLE_1", "ANGLE_2", "RCS")
DOPPLERS = ("DOPPLER_INSTANTANEOUS", "DOPPLER_INTEGRATED")

# The metadata of 503.0-B-2, table 3-3, that the reader obeys, and then those that only label the data.
_ACCOUNTED_FOR = (
    r"TIME_SYSTEM|PARTICIPANT_\d|MODE|PATH|TIMETAG_REF|INTEGRATION_(INTERVAL|REF)|RANGE_(MODULUS|UNITS)"
    r"|ANGLE_TYPE|(TRANSMIT|RECEIVE)_DELAY_\d|DATA_QUALITY|CORRECTIONS_APPLIED|CORRECTION_\w+"
    r"|TRACK_ID|DATA_TYPES|(START|STOP)_TIME|EPHEMERIS_NAME_\d|(TRANSMIT|RECEIVE)_BAND|RANGE_MODE"
)


def holds(segment: Segment, *keys: str) -> bool:
    """Whether a segment has data of one of these kinds."""
    return any(entry.key in keys for entry in segment.data)


def left_out(segments: list[Segment], doppler: str | None) -> list[str]:
    """A sentence for each kind of data or keyword that is not used. One kind of `doppler` may have been."""
    used = [segment for segment in segments if holds(segment, *USED)]
    data = {entry.key for segment in segments for entry in segment.data} - {*USED, doppler}
    clocks = {key for key in data if key.startswith("CLOCK_")}
    reasons = {
        "Doppler must be of the radar's own echoes, with the middle of its interval at a range's time": data
        & {*DOPPLERS}
        if not doppler
        else set(),
        "only range, angles, range rate and cross-section are compared": data
        - clocks
        - {*DOPPLERS * (not doppler)},
        "the time tags are taken as they stand, so correct them first": clocks,
        "the file has not applied these corrections, and neither does the reader": {
            key for segment in used for key in _pending_corrections(segment)
        },
        "they are not known to bear on a radar's range, azimuth or elevation": {
            key for segment in used for key in segment.other_keywords(_ACCOUNTED_FOR)
        },
    }
    notes = [f"{', '.join(sorted(keys))} not used: {reason}." for reason, keys in reasons.items() if keys]
    tracks = {segment.text("TRACK_ID", "") for segment in used if holds(segment, "RANGE")} - {""}
    if len(tracks) > 1:
        notes.append(f"The tracks {listing(sorted(tracks))} are joined as one pass of one object.")
    return notes


def _pending_corrections(segment: Segment) -> list[str]:
    if segment.text("CORRECTIONS_APPLIED", "").upper() == "YES":
        return []
    keys = (key for key in segment.keywords if key.startswith("CORRECTION_"))
    return [
        key
        for key in keys
        if key.removeprefix("CORRECTION_") not in (*USED, "DOPPLER") and segment.number(key)
    ]
