"""Which simulated sample goes with which observed one.

Interpolating would shrink white noise and so reject correct models. Samples are matched to the nearest in
time, within a tolerance, or not at all.
"""

from dataclasses import dataclass

import numpy as np

from validation.arrays import Floats, Integers
from validation.errors import InputError
from validation.series.series import UNTIMED, Series
from validation.series.times import TOLERANCE_OF_STEP, sampling_step, seconds_between
from validation.series.units import SECONDS_IN

LEAST_SHARE_MATCHED = 0.9  # of the sparser grid's times, where the two overlap


@dataclass(frozen=True)
class Match:
    """The samples that go together, on the simulation's clock."""

    time: Floats
    simulated: Integers | slice
    observed: Integers | slice
    unit: str
    epoch: str | None
    warnings: tuple[str, ...] = ()


def match_times(simulated: Series, observed: Series, tolerance: float | None, offset: float | None) -> Match:
    """Match each time to its nearest on the other side. `offset` is added to the observed times first."""
    if tolerance is not None and not 0 <= tolerance < np.inf:
        raise InputError(f"the time tolerance must be zero or more, not {tolerance}")
    if offset is not None and not np.isfinite(offset):
        raise InputError(f"the time offset must be a number, not {offset}")
    if UNTIMED in (simulated.time_unit, observed.time_unit) and offset is None:
        return _by_position(simulated, observed)
    ours = simulated.time
    theirs, unit, epoch, warnings = _on_one_clock(simulated, observed, offset)
    if np.array_equal(ours, theirs):
        return Match(ours, slice(None), slice(None), unit, epoch, tuple(warnings))

    steps = [sampling_step(time) for time in (ours, theirs) if len(time) > 1]
    step = min(steps, default=0.0)
    tolerance = TOLERANCE_OF_STEP * step if tolerance is None else tolerance
    rounding = 1e-6 * step + 4 * np.spacing(np.abs(ours).max())
    reach = tolerance + rounding
    partner = _nearest(theirs, ours)
    mutual = _nearest(ours, theirs)[partner] == np.arange(len(theirs))
    matched = np.flatnonzero(mutual & (np.abs(ours[partner] - theirs) <= reach))

    start, end = max(ours[0], theirs[0]) - reach, min(ours[-1], theirs[-1]) + reach
    shared = min(int(((time >= start) & (time <= end)).sum()) for time in (ours, theirs))
    grids = f"simulated: {_grid(ours, unit)}; observed: {_grid(theirs, unit)}"
    if start > end:
        needed = ours[0] - theirs[0] + (offset or 0)
        raise InputError(
            f"the simulated and observed times do not overlap ({grids}); "
            f"if both start at the same moment of the event, add --time-offset={needed:.15g}"
        )
    if len(matched) < max(LEAST_SHARE_MATCHED * shared, min(2, len(ours), len(theirs))):
        raise InputError(
            f"the time grids do not match: only {len(matched):,} times agree within {tolerance:.3g} {unit} "
            f"({grids}). Values are never interpolated: simulate at the observed times, "
            "or set --time-tolerance or --time-offset"
        )

    if (worst := np.abs(ours[partner[matched]] - theirs[matched]).max()) > rounding:
        warnings.append(
            f"Times were matched to the nearest sample, up to {worst:.3g} {unit} away "
            f"(tolerance {tolerance:.3g} {unit}); nothing was interpolated."
        )
    if left := len(theirs) - len(matched):
        warnings.append(f"{left:,} of the {len(theirs):,} observed times match no sample and were left out.")
    time = ours[partner[matched]]
    if len(time) < len(ours):
        warnings.append(
            f"The observation covers {len(time):,} of the {len(ours):,} simulated times "
            f"({time[0]:.10g} to {time[-1]:.10g} {unit}); only those were compared."
        )
    return Match(
        time,
        partner[matched] if len(time) < len(ours) else slice(None),
        matched,
        unit,
        epoch,
        tuple(warnings),
    )


def _by_position(simulated: Series, observed: Series) -> Match:
    if len(simulated.time) != len(observed.time):
        raise InputError(
            f"the simulation has {len(simulated.time):,} samples a run and the observation "
            f"{len(observed.time):,}; give times for both, or pad with NaN. Arrays are (runs, times)"
        )
    timed = observed if simulated.time_unit == UNTIMED else simulated
    return Match(timed.time, slice(None), slice(None), timed.time_unit or "s", timed.epoch)


def _on_one_clock(
    simulated: Series, observed: Series, offset: float | None
) -> tuple[Floats, str, str | None, list[str]]:
    """The observed times on the simulation's clock, its unit and epoch, and what had to be assumed."""
    time, warnings = observed.time, []
    unit, their_unit = simulated.time_unit or "s", observed.time_unit or "s"
    if unit != their_unit:
        if "" in (simulated.time_unit, observed.time_unit) and np.array_equal(time, simulated.time):
            unit = simulated.time_unit or observed.time_unit
        elif unit in SECONDS_IN and their_unit in SECONDS_IN:
            time = time * (SECONDS_IN[their_unit] / SECONDS_IN[unit])
        else:
            raise InputError(f"simulated times are in {unit!r} but observed times are in {their_unit!r}")
    if simulated.epoch and observed.epoch:
        time = time + seconds_between(simulated.epoch, observed.epoch) / SECONDS_IN.get(unit, 1.0)
    elif (simulated.dated or observed.dated) and offset is None:
        dated, other = ("simulation", "observation") if simulated.dated else ("observation", "simulation")
        # Only when the two grids are alike from end to end is there one way to lay them side by side.
        if len(time) != len(simulated.time):
            raise InputError(
                f"the {dated} has dates but the {other} has plain numbers, so they cannot be lined up. "
                f"Dates count from the first, {simulated.epoch or observed.epoch}: give --time-offset, "
                "to be added to the observed times (0 if both count from that moment)"
            )
        time = time + (simulated.time[0] - time[0])
        warnings.append(f"The {dated} has dates and the {other} has not; their first samples were lined up.")
    same_zero = not offset and not warnings
    return time + (offset or 0.0), unit, simulated.epoch or (observed.epoch if same_zero else None), warnings


def _nearest(times: Floats, grid: Floats) -> Integers:
    after = np.searchsorted(grid, times).clip(max=len(grid) - 1)
    before = (after - 1).clip(min=0)
    return np.where(np.abs(grid[before] - times) <= np.abs(grid[after] - times), before, after)


def _grid(time: Floats, unit: str) -> str:
    return f"{len(time):,} from {time[0]:.10g} to {time[-1]:.10g} {unit}"
