"""Any target that is not in orbit, in one shape. Its time counts from the start of its flight."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from radar_sim.orbits.geometry import Geometry
from radar_sim.orbits.time_systems import seconds_since, tai_of
from radar_sim.scenario.world import World
from radar_sim.truth.flights import aircraft, ballistic
from validation import InputError
from validation.arrays import Floats
from validation.tracks.checks.motion import motion_slips

_JUST_AFTER_S = 1e-6  # so that a sample at the very end is taken
_SMOOTH_M = 1.0


@dataclass(frozen=True)
class Flight:
    """A path from time 0."""

    states_ecef: Callable[[Floats], Floats]
    duration_s: float  # that of the pass if it has one, and else its own
    epoch: datetime | None
    warnings: tuple[str, ...] = ()


def flight_of(world: World) -> Flight | None:
    """The flight of a world's target; None for a satellite."""
    target, start, duration_s = world.target, world.schedule.start_utc, world.schedule.duration_s
    if body := target.ballistic:
        return Flight(
            lambda time: ballistic.states_ecef([body], time)[0],
            duration_s or ballistic.duration_s(body),
            start,
        )
    if plane := target.aircraft:
        legs_s = sum(leg.duration_s for leg in plane.legs)
        return Flight(lambda time: aircraft.states_ecef(plane, time), duration_s or legs_s, start)
    return _tabulated(Path(target.path_file), world) if target.path_file else None


def _tabulated(file: Path, world: World) -> Flight:
    from radar_sim.truth.flights.true_positions import read_positions  # loads the readers of tables

    positions, site, start = read_positions(file), world.radar.site, world.schedule.start_utc
    path, epoch = positions.trajectory(site), positions.epoch
    first_s = seconds_since(tai_of(start), tai_of(epoch))[0] if start and epoch else path.time[0]
    left_s, span_s = path.time[-1] - first_s + _JUST_AFTER_S, path.time[-1] - path.time[0]
    duration_s = world.schedule.duration_s or left_s
    if first_s < path.time[0] or not 0 < duration_s <= left_s + world.schedule.revisit_s[0] / 2:
        begins = f" from {epoch + timedelta(seconds=path.time[0]):%Y-%m-%d %H:%M:%S} UTC" if epoch else ""
        raise InputError(
            f"{file}: its positions cover {span_s:g} s{begins}, and the pass does not lie within them; "
            "leave out pass.start_utc and pass.duration_s to follow them all"
        )
    if jump := path.jump(first_s, first_s + duration_s):
        raise InputError(f"{file}: {jump}")
    warnings = [*positions.remarks, *_doubts(path.time, *path.doubt(path.time), file)]
    if path.has_velocities:
        slips = motion_slips({"truth": path.states[None]}, path.time)
        warnings += (f"{file}: {slip}. Mend its velocities, or leave them out." for slip in slips)
    if unused := positions.time_s.size - path.time.size:
        warnings.append(f"{file}: repeated rows and those without a position are left out: {unused}.")
    return Flight(
        lambda time: Geometry.dish(*site).to_ecef(path.across_gaps(time + first_s)),
        duration_s,
        start or (epoch and epoch + timedelta(seconds=first_s)),
        tuple(warnings),
    )


def _doubts(time: Floats, position_m: float, speed_m_s: float, file: Path) -> list[str]:
    steps, found = np.diff(time), []
    if not position_m <= _SMOOTH_M:
        size = f" (typically by {position_m:,.1f} m and {speed_m_s:,.1f} m/s)" if position_m > 0 else ""
        found.append(
            f"{file}: its rows are few, far apart, noisy or of several targets, so the spline through "
            f"them is uncertain{size}. It is the truth all the same, and any noise in it is motion that the "
            "tracker must follow."
        )
    if steps.max() > 3 * np.median(steps):
        found.append(
            f"{file}: the spline also bridges its gaps; the longest is {steps.max():g} s, from "
            f"{time[steps.argmax()] - time[0]:g} s after its first row."
        )
    return found
