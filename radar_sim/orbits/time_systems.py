"""Clock readings in the usual time systems, as readings of TAI, which has no leap seconds.

Readings are `datetime64[ns]`. Leap seconds and UT1 come from the tables inside Skyfield: nothing is fetched.
"""

from datetime import UTC, datetime, timedelta
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from validation import InputError
from validation.arrays import Floats

Readings = NDArray[np.datetime64]

SYSTEMS = ("UTC", "TAI", "TT", "GPS", "TDB", "UT1")
YEARS = range(1950, 2200)  # inside what datetime64[ns] can hold, and subtract
DAY_S = 86_400.0

_TAI_MINUS_S = {"TAI": 0.0, "GPS": 19.0, "TT": -32.184}
_SECOND = np.timedelta64(1_000_000_000, "ns")
_J2000 = np.datetime64("2000-01-01T12:00:00", "ns")
_J2000_JD = 2_451_545.0
_FORECAST_DAYS = 373  # Skyfield's table is the IERS file finals2000A.all, which ends in this long a forecast


def to_tai(readings: Readings, system: str) -> Readings:
    """TAI at the moments when a clock of `system` showed `readings`."""
    readings = readings.astype("datetime64[ns]")
    if system == "UTC":
        starts, offsets_s = _leap_seconds()
        return after(readings, offsets_s[np.searchsorted(starts, readings, side="right")])
    if system in _TAI_MINUS_S:
        return after(readings, _TAI_MINUS_S[system])
    # Both differences change too slowly for the minute by which `when` is off to matter.
    when = skyfield_time(readings)
    ahead_of_tt_s = {"TDB": (when.tdb_fraction - when.tt_fraction) * DAY_S, "UT1": -when.delta_t}[system]
    return after(readings, _TAI_MINUS_S["TT"] - ahead_of_tt_s)


def tai_of(epoch: datetime, time_s: Floats | float = 0.0) -> Readings:
    """TAI at `time_s` after `epoch`, which is taken as UTC if it names no zone."""
    if epoch.year not in YEARS:
        raise InputError(f"the date {epoch:%Y-%m-%d} is not between {YEARS[0]} and {YEARS[-1]}")
    naive = epoch.astimezone(UTC).replace(tzinfo=None) if epoch.tzinfo else epoch
    return after(to_tai(np.array([naive], "datetime64[ns]"), "UTC"), time_s)


def utc_of(tai: np.datetime64) -> datetime:
    """The UTC date and time, to the microsecond. Within a leap second it gives the second before."""
    starts, offsets_s = _leap_seconds()
    offset_s = offsets_s[np.searchsorted(after(starts, offsets_s[:-1]), tai, side="right")]
    naive: datetime = tai.astype("datetime64[us]").item()
    return naive.replace(tzinfo=UTC) - timedelta(seconds=float(offset_s))


def utc_text(tai: np.datetime64) -> str:
    """The moment as messages show it."""
    return f"{utc_of(tai):%Y-%m-%dT%H:%M:%S}Z"


def after(readings: Readings | np.datetime64, seconds: Floats | float) -> Readings:
    """`readings + seconds`, to the nanosecond."""
    later: Readings = np.atleast_1d(readings + np.round(np.asarray(seconds) * 1e9).astype("timedelta64[ns]"))
    return later


def seconds_since(readings: Readings | np.datetime64, origin: Readings | np.datetime64) -> Floats:
    """`readings - origin` in seconds."""
    return np.atleast_1d(np.asarray((readings - origin) / _SECOND, dtype=np.float64))


def skyfield_time(tai: Readings) -> Any:
    """The same moments as a Skyfield `Time`, with whole days kept apart so that no precision is lost."""
    days, rest = np.divmod((tai - _J2000).astype(np.int64), 86_400 * 10**9)
    return _timescale().tai_jd(_J2000_JD + days, rest / (DAY_S * 1e9))


def ut1_known_until() -> np.datetime64:
    """The last measurement in the installed table of the Earth's rotation."""
    last_jd = _timescale().delta_t_table[0][-1] - _FORECAST_DAYS
    last: np.datetime64 = after(_J2000, (last_jd - _J2000_JD) * DAY_S)[0]
    return last


def forecast_warnings(tai: Readings) -> list[str]:
    """A warning if UT1, the Earth's angle, is a forecast at any of those times."""
    if tai.max() <= (end := ut1_known_until()):
        return []
    return [
        f"The Earth's rotation (UT1) after {utc_of(end):%Y-%m-%d} is a forecast, which can misplace a low "
        "orbit by 100 m within a year, and by more after that or higher up. "
        "`pip install --upgrade skyfield` brings newer measurements."
    ]


def leap_seconds_between(tai: Readings) -> int:
    """How many leap seconds fall between the first and the last of these moments."""
    starts, offsets_s = _leap_seconds()
    return int(np.ptp(np.searchsorted(after(starts, offsets_s[1:]), tai, side="right")))


@cache
def _timescale() -> Any:
    from skyfield.api import load

    return load.timescale(builtin=True)


@cache
def _leap_seconds() -> tuple[Readings, Floats]:
    """The UTC dates on which TAI - UTC stepped, and its value before the first and after each."""
    scale = _timescale()
    starts = _J2000 + np.round((scale.leap_dates - _J2000_JD) * DAY_S).astype("timedelta64[s]")
    return starts, np.append(scale.leap_offsets[0] - 1, scale.leap_offsets)
