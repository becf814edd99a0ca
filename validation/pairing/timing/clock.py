"""The observed times on the simulation's clock."""

from dataclasses import dataclass, replace

import numpy as np

from validation.arrays import Floats
from validation.errors import InputError
from validation.series.calendar.zones import HOW_TO_NAME
from validation.series.series import Series
from validation.series.times import DATE_COUNTS, seconds_between, span_of
from validation.series.units import SECONDS_IN


@dataclass(frozen=True)
class Clock:
    """How the matched times are counted."""

    unit: str
    epoch: str | None
    dated: bool  # a user knows them as dates

    @property
    def dates_from(self) -> str | None:
        """The epoch, if times are to be shown as dates."""
        return self.epoch if self.dated else None

    def span(self, time: Floats) -> str:
        """The first of these times to the last, for messages."""
        return span_of(time, self.unit, self.dates_from)

    def grids(self, ours: Floats, theirs: Floats) -> str:
        """The times of both sides, for messages."""
        sides = (("simulated", ours), ("observed", theirs))
        return "; ".join(f"{side}: {len(time):,} from {self.span(time)}" for side, time in sides)


def on_one_clock(
    simulated: Series, observed: Series, offset: float | None
) -> tuple[Floats, Clock, list[str]]:
    """The observed times on the simulation's clock, that clock, and what had to be assumed."""
    warnings: list[str] = []
    if offset is None:
        simulated = _as_dates(simulated, observed, "simulated", warnings)
        observed = _as_dates(observed, simulated, "observed", warnings)
    time, same_zero = observed.time, not offset
    unit, their_unit = simulated.time_unit or "s", observed.time_unit or "s"
    if unit != their_unit:
        convertible = unit in SECONDS_IN and their_unit in SECONDS_IN
        converted = time * (SECONDS_IN[their_unit] / SECONDS_IN[unit]) if convertible else time[:0]
        as_they_are, once_converted = (int(np.isin(one, simulated.time).sum()) for one in (time, converted))
        # Times without a unit are seconds, unless they are plainly the other side's own numbers.
        if "" in (simulated.time_unit, observed.time_unit) and (
            np.array_equal(time, simulated.time) or as_they_are > 2 * max(once_converted, 1)
        ):
            unit = simulated.time_unit or observed.time_unit
            warnings.append(
                f"The {'observed' if simulated.time_unit else 'simulated'} times have no unit, and were "
                f"taken to be in {unit}, as the other side's are. If they are seconds, write 'time (s)'."
            )
        elif convertible:
            time = converted
        else:
            ours, theirs = (
                "real dates" if one.dated else f"in {one.time_unit!r}" for one in (simulated, observed)
            )
            raise InputError(f"simulated times are {ours} but observed times are {theirs}")
    if simulated.epoch and observed.epoch:
        time = time + seconds_between(simulated.epoch, observed.epoch) / SECONDS_IN.get(unit, 1.0)
        warnings += _zone_doubts(simulated, observed)
    elif (simulated.dated or observed.dated) and offset is None:
        dated, other = ("simulation", "observation") if simulated.dated else ("observation", "simulation")
        # Only when the two grids are alike from end to end is there one way to lay them side by side.
        spans = np.ptp(time), np.ptp(simulated.time)
        if len(time) != len(simulated.time) or not np.isclose(*spans, rtol=0.1):
            raise InputError(
                f"the {dated} has dates but the {other} has plain numbers, so they cannot be lined up. "
                f"Dates count from the first, {simulated.epoch or observed.epoch}: give --time-offset, "
                "to be added to the observed times (0 if both count from that moment)"
            )
        time, same_zero = time + (simulated.time[0] - time[0]), False
        warnings.append(f"The {dated} has dates and the {other} has not; their first samples were lined up.")
    epoch = simulated.epoch or (observed.epoch if same_zero else None)
    return (
        time + (offset or 0.0),
        Clock(unit, epoch, bool(epoch) and (simulated.dated or observed.dated)),
        warnings,
    )


def _as_dates(series: Series, other: Series, role: str, warnings: list[str]) -> Series:
    """Plain numbers as dates, if some usual way of counting dates puts them among those of the other side."""
    if series.epoch or not other.epoch:
        return series
    seconds = other.time * SECONDS_IN.get(other.time_unit, 1.0)
    for name, (unit, zero) in DATE_COUNTS.items():
        own = series.time * SECONDS_IN[unit] - seconds_between(zero, other.epoch)
        # Numbers near zero count from the start of the event, even if that is dated 1970.
        if (
            series.time_unit in ("", unit)
            and series.time[0] > 1e4
            and own[0] <= seconds[-1]
            and seconds[0] <= own[-1]
        ):
            warnings.append(
                f"The {role} times are numbers, and were read as {name}: {span_of(series.time, unit, zero)}."
            )
            return replace(series, time_unit=unit, epoch=zero, dated=True)
    return series


def _zone_doubts(simulated: Series, observed: Series) -> list[str]:
    """Beside local times, those without a zone may well be local too."""
    sides = (
        ("simulated", simulated, observed, "--time-zone"),
        ("observed", observed, simulated, "--observed-time-zone"),
    )
    for role, series, other, option in sides:
        if series.reading.vague_zone and (other.reading.zone or not other.dated):
            raise InputError(
                f"the {role} times are marked {series.reading.vague_zone}, which names no one zone; "
                f"add {option} with {HOW_TO_NAME}"
            )
    return [
        f"The {role} dates name no zone and were taken as UTC, but those of the other side are local "
        f"({other.reading.zone}). If both are, add {option}."
        for role, series, other, option in sides
        if series.dated
        and not series.reading.zone
        and other.reading.zone.partition(",")[0] not in ("", "UTC")
    ]
