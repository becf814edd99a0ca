"""Orbit determination from a recorded pass, with the checks that the record and the site must pass."""

import numpy as np

from radar_sim.orbits.geometry import Geometry, converted
from radar_sim.real_passes.orbit_fit.least_squares import NoOrbitError, OrbitFit, fit_orbit
from radar_sim.real_passes.orbit_fit.plausibility import latitude_shift_deg, why_not_a_satellite
from radar_sim.real_passes.recorded.recorded_pass import RecordedPass
from validation import InputError
from validation.logs.earth import Boresight, Site

MIN_SAMPLES = 10
LONG_SPAN_S = 1_800.0
MAX_SPAN_S = 6 * 3_600.0
LOWEST_ELEVATION_DEG = -5.0


def recording_geometry(record: RecordedPass, site: Site, boresight: Boresight | None) -> Geometry:
    """The frame of the record's own coordinates."""
    if record.sensor == "dish":
        return Geometry.dish(*site)
    if boresight is None:
        raise InputError(
            f"{record.source}: u and v do not say which way the face points; "
            "add --boresight=AZIMUTH_DEG,ELEVATION_DEG"
        )
    return Geometry.face(*site, *boresight)


def require_samples(record: RecordedPass) -> None:
    """Refuse a record too short to leave any residuals to judge."""
    if record.time.size < MIN_SAMPLES:
        raise InputError(
            f"{record.source}: has {record.time.size} samples; at least {MIN_SAMPLES} are needed"
            + record.remarks
        )


def orbit_through(record: RecordedPass, site: Site, boresight: Boresight | None) -> OrbitFit:
    """The orbit that fits a record's range and angles, in its own coordinates."""
    require_samples(record)
    geometry = recording_geometry(record, site, boresight)
    if (span_s := np.ptp(record.time)) > MAX_SPAN_S:
        raise InputError(
            f"{record.source}: spans {span_s / 3600:,.1f} hours, and one orbit is fitted over at most "
            f"{MAX_SPAN_S / 3600:g}; check the unit of time, or give each pass a file of its own"
        )
    dish = Geometry.dish(*site)
    elevation_deg = np.degrees(np.median(converted(record.measurement, geometry, dish)[:, 2]))
    if elevation_deg < LOWEST_ELEVATION_DEG:
        raise _implausible(record, f"the target would be {-elevation_deg:.0f} degrees below the horizon")
    try:
        return fit_orbit(record.time, record.measurement[:, :3], geometry)
    except NoOrbitError as error:
        raise _implausible(record, str(error)) from None


def doubts_about(
    record: RecordedPass, fit: OrbitFit, site: Site, boresight: Boresight | None
) -> dict[str, str]:
    """Warnings, by topic, that the fitted orbit may not stand for the truth; an error if it cannot."""
    if cause := why_not_a_satellite(fit):
        raise _implausible(record, cause)
    warnings = {}
    north = recording_geometry(record, (site[0] + 1, site[1], site[2]), boresight)
    if shift := latitude_shift_deg(fit, north):
        also = "" if record.sensor == "dish" else " and the boresight"
        side = "north" if shift > 0 else "south"
        warnings["wrong site"] = (
            f"Check the site{also} before relying on this result: the pass fits an orbit much better "
            f"from about {abs(shift):.0f} degrees {side} of latitude {site[0]:g}. "
            "A wrong site, or a target under thrust, makes a correct model fail."
        )
    if (span_s := np.ptp(record.time)) > LONG_SPAN_S:
        warnings["long record"] = (
            f"The record spans {span_s / 60:.0f} minutes. Over so long, forces other than two-body "
            "gravity and J2 may show in the residuals and be taken for noise."
        )
    return warnings


def _implausible(record: RecordedPass, cause: str) -> InputError:
    also = "" if record.sensor == "dish" else ", the boresight"
    return InputError(
        f"{record.source}: does not move like a satellite in free flight: {cause}. Check the units of time, "
        f"range (one way) and angles{also} and the site, and that the file holds one target. "
        "Any other target needs its truth, with --reference"
    )
