"""Which variable holds the times, and the times that it holds."""

import re
import warnings
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from math import prod

import numpy as np

from validation.errors import InputError
from validation.reading.options import ReadOptions, Role, flag
from validation.reading.variables.dimensions import names_place, names_runs, time_dimension
from validation.reading.variables.variable import Variable, leaf
from validation.series.series import UNNAMED
from validation.series.times import Times, like_a_clock, times_of
from validation.series.units import SECONDS_IN, canonical, split_suffix
from validation.tables import naming
from validation.wording import quoted

NETCDF_EXTRA = "pip install 'radar-scorecard[netcdf]'"

SINCE = re.compile(r"\s*(\w+) since (.+)", re.IGNORECASE)
_USUAL_CALENDARS = ("standard", "gregorian", "proleptic_gregorian", "utc", "none", "")
# Each date of these is a real day. The others have days, like 30 February, that no real year has.
_REAL_DAYS = (*_USUAL_CALENDARS, "noleap", "365_day", "tai", "julian")


def time_name(
    variables: Mapping[str, Variable], chosen: list[str], place: str, options: ReadOptions, role: Role
) -> str | None:
    """The variable that was asked for, or the only likely one; None if the samples are to be numbered."""
    names = list(variables)
    if options.untimed or names == [UNNAMED]:
        return None
    if options.time_column:
        found = [names[index] for index in naming.select([options.time_column], names, place)]
    else:
        found = _likely(variables)
    if len(found) > 1 and chosen:
        found = [name for name in found if name.rpartition("/")[0] == chosen[0].rpartition("/")[0]] or found
    if len(found) > 1:
        option = flag("time-column", role)
        raise InputError(f"{place}: any of {quoted(found)} could be the time; name one with {option}")
    return found[0] if found else None


def _likely(variables: Mapping[str, Variable]) -> list[str]:
    """A vector counts for more than a single time, which may be when a forecast was made."""
    keys = {name: naming.bare(leaf(name)) for name in variables}
    axis = time_dimension({dim for variable in variables.values() for dim in variable.long_dims})
    vectors = [name for name, variable in variables.items() if len(variable.long_axes) == 1]
    if axis and naming.names_time(naming.bare(axis)):
        vectors = [name for name in vectors if variables[name].long_dims in ((axis,), ())]
    vectors = [
        n for n in vectors if leaf(n) != "T" or not variables[n].is_numeric or _may_be_time(variables[n])
    ]
    axes = [
        n
        for n in vectors
        if variables[n].dims == (leaf(n),) and variables[n].is_numeric and not names_runs(leaf(n))
    ]
    return (
        [name for name in vectors if keys[name] == "valid_time"]
        or [name for name in variables if keys[name] == "time" and variables[name].long_axes]
        or [name for name in vectors if naming.names_time(keys[name]) and leaf(name) != "T"]
        or [name for name in vectors if SINCE.fullmatch(variables[name].unit or "")]
        or [name for name in vectors if naming.names_time(keys[name], loosely=True)]
        or [name for name in variables if leaf(name) == "t" and len(variables[name].long_axes) == 2]
        or [name for name in variables if keys[name] == "time"]
        or [name for name in axes if len(axes) == 1 and not axis and not names_place(leaf(name))]
    )


def _may_be_time(variable: Variable) -> bool:
    return like_a_clock(np.ravel(variable.read()).astype(np.float64))


def dated(times: Times, variables: Mapping[str, Variable], place: str) -> Times:
    """A forecast's leads as dates, if one value says when it was made."""
    starts = [
        name
        for name, one in variables.items()
        if naming.bare(leaf(name)) in ("time", "forecast_reference_time", "reftime") and prod(one.shape) == 1
    ]
    if times.epoch or times.unit not in SECONDS_IN or len(starts) != 1:
        return times
    start = times_in(starts[0], variables[starts[0]], place, ReadOptions())
    if not start.epoch:
        return times
    return replace(
        start, values=start.values[0] + times.seconds, source=f"{times.source} after {starts[0]!r}"
    )


def times_in(name: str, variable: Variable, place: str, options: ReadOptions) -> Times:
    """The times in a variable: numbers in its unit, counted from a date or not, or dates."""
    if not prod(variable.shape):
        raise InputError(f"{place}: {name} is empty or a MATLAB object; save the times as seconds")
    values, place = np.atleast_1d(np.squeeze(variable.read())), f"{place}: {name}"
    if values.ndim == 2:  # each run has its own copy
        values = next((one[0] for one in (values, values.T) if (one == one[0]).all()), values)
    if (calendar := getattr(values.flat[0], "calendar", "")) not in _REAL_DAYS:  # dates that xarray decoded
        zero = type(values.flat[0])(1, 1, 1, calendar=calendar)
        values = np.array([(date - zero).total_seconds() / 86400 for date in values])
        variable = replace(variable, unit="days since 0001-01-01", calendar=calendar)
    times = times_of(values, place, options.date_order, options.time_zone)
    stated = variable.unit or split_suffix(leaf(name))[1] or ""
    if not times.unit and stated != "UTC":
        since = SINCE.fullmatch(stated)
        times = (
            _counted(times, since, variable.calendar, place)
            if since
            else replace(times, unit=canonical(stated))
        )
    return replace(times, source=f"variable {name!r}")


def _counted(times: Times, since: re.Match[str], calendar: str | None, place: str) -> Times:
    """Times in units like "days since 2020-01-01", as seconds after that date."""
    step, calendar = canonical(since[1]), (calendar or "").strip().lower()
    if step not in SECONDS_IN or calendar not in _REAL_DAYS:
        # These can be matched only with times in the very same units.
        return replace(
            times, unit=since[0].strip() + f" ({calendar} calendar)" * (calendar not in _USUAL_CALENDARS)
        )
    seconds = Times(times.values, step).seconds
    if calendar in _USUAL_CALENDARS:
        with suppress(InputError):
            return Times(seconds, "s", times_of([since[2]], place).epoch, zone="UTC")
    try:
        import cftime
    except ImportError:
        raise InputError(
            f"{place} is in {since[0]!r}{f', {calendar} calendar' * bool(calendar)}; "
            f"reading that needs: {NETCDF_EXTRA}"
        ) from None
    try:
        with warnings.catch_warnings(action="ignore"):
            kind = calendar if calendar not in ("utc", "none", "") else "standard"
            dates = cftime.num2date(np.append(0.0, seconds), f"seconds since {since[2]}", kind)
            if kind == "julian":
                dates = [date.change_calendar("proleptic_gregorian") for date in dates]
        # An origin in the year 0, as some models have, is no date of Python's.
        real = [datetime.fromisoformat(date.isoformat()) for date in dates[dates[0].year < 1 :]]
    except (ValueError, OverflowError, TypeError) as error:
        raise InputError(f"{place}: its times in {since[0]!r} are no dates ({error})") from error
    after = np.array([(date - real[0]).total_seconds() for date in real[-len(seconds) :]])
    return Times(
        after,
        "s",
        f"{real[0].isoformat()}Z",
        zone="UTC" + f", {kind} calendar" * (calendar not in _USUAL_CALENDARS),
    )
