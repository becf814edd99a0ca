"""A pass: when the radar looks, which way it faces, and where the target really is."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path

import numpy as np

from radar_sim.orbits.geometry import Geometry, elevation_deg
from radar_sim.orbits.orbit import Orbit
from radar_sim.orbits.visibility import find_passes, point_face
from radar_sim.scenario.section import BadKeyError
from radar_sim.scenario.world import Radar, Schedule, World
from radar_sim.truth.flights.ballistic import is_aloft
from radar_sim.truth.flights.flight import Flight, flight_of
from radar_sim.truth.kepler import kepler_orbit
from radar_sim.truth.manoeuvres import displacement
from radar_sim.truth.variation import Normal, true_states
from validation import InputError
from validation.arrays import Flags, Floats
from validation.tracks.coordinates import scan_angle_deg

MIN_SAMPLES_IN_VIEW = 3
LEAST_RANGE_M = 1.0


@dataclass(frozen=True)
class Pass:
    """What all runs of a world share."""

    geometry: Geometry
    time: Floats  # (times,), seconds from `epoch`, increasing
    truth: Floats  # (times, 6) in the radar frame; that of the nominal target if runs have their own
    epoch: datetime | None = None
    in_view: Flags | None = None  # (times,); None if the target always is
    warnings: tuple[str, ...] = ()
    own_truths: Callable[[Normal, int], Floats] | None = None  # those (runs, times, 6), from the runs' draws


def pass_of(world: World) -> Pass:
    """The pass that a world's `[pass]` table asks for; with no start given, the first that the radar sees."""
    target, flight = world.target, flight_of(world)
    coasting = _of_flight(world, flight) if flight else _of_orbit(world)
    geometry, time, truth, warnings = coasting.geometry, coasting.time, coasting.truth, [*coasting.warnings]
    if burns := target.manoeuvres:
        truth = truth + displacement(truth[0], time, burns, geometry)
        if any(burn.start_s >= time[-1] for burn in burns):
            warnings.append(
                f"A manoeuvre starts after the last sample, at {time[-1]:g} s, and has no effect."
            )
    if (near := np.linalg.norm(truth[:, :3], axis=1) < LEAST_RANGE_M).any():
        raise InputError(f"the target is at the antenna itself at {time[near][0]:g} s; move one of them")
    visible = in_view(world, geometry, truth)
    if not visible.all():
        warnings.append(f"The target is out of view at {np.sum(~visible)} of the {time.size} samples.")
    own = partial(true_states, target, coasting.truth, time, coasting.epoch, geometry)
    return Pass(
        geometry, time, truth, coasting.epoch, visible, tuple(warnings), own if target.path_varies else None
    )


def _of_orbit(world: World) -> Pass:
    orbit, radar, schedule = _orbit_of(world), world.radar, world.schedule
    for start, duration_s in _spans(orbit, radar, schedule):
        time = sample_times(schedule, duration_s)
        states = orbit.states_ecef(start, time)
        geometry = _geometry(radar, states)
        truth = geometry.from_ecef(states)
        seen = np.flatnonzero(in_view(world, geometry, truth))
        if seen.size >= MIN_SAMPLES_IN_VIEW:
            break
    else:
        when, advice = (
            f"in the pass from {start:%Y-%m-%d %H:%M:%S} UTC",
            "Leave out pass.start_utc to have a pass found",
        )
        raise _unseen(radar, geometry, truth, when, advice)
    if not (schedule.start_utc and schedule.duration_s):
        # The span is open, so it begins where the target enters the field of view and ends where it leaves.
        start += timedelta(seconds=time[seen[0]])
        time = sample_times(schedule, schedule.duration_s or time[seen[-1]] - time[seen[0]] + 1e-6)
        truth = geometry.from_ecef(orbit.states_ecef(start, time))
    return Pass(geometry, time, truth, start, warnings=tuple(orbit.warnings(start, time)))


def _of_flight(world: World, flight: Flight) -> Pass:
    """An open span is cut to what the radar sees. Its times still count from the start of the flight."""
    time = sample_times(world.schedule, flight.duration_s)
    states = flight.states_ecef(time)
    geometry = _geometry(world.radar, states)
    truth = geometry.from_ecef(states)
    seen = np.flatnonzero(in_view(world, geometry, truth))
    if seen.size < MIN_SAMPLES_IN_VIEW:
        when, advice = f"in its {flight.duration_s:g} s", "Lower that limit, or bring the target nearer"
        raise InputError(
            ". ".join([str(_unseen(world.radar, geometry, truth, when, advice)), *flight.warnings])
        )
    kept = slice(None) if world.schedule.duration_s else slice(seen[0], seen[-1] + 1)
    warnings = list(flight.warnings)
    if time[kept].size < time.size - 1 / min(world.schedule.revisit_s):  # an impact is known to a second
        warnings.append(
            f"The target is in view from {time[seen[0]]:g} to {time[seen[-1]]:g} s of its "
            f"{flight.duration_s:.6g} s, and only that part is simulated."
        )
    if (body := world.target.ballistic) and not (aloft := is_aloft(body, truth[kept], geometry)).all():
        warnings.append(
            f"The target lands by {time[kept][~aloft][0]:g} s. From then on it is not detected, but its "
            "truth goes on falling and a track coasts after it; shorten pass.duration_s to leave that out."
        )
    return Pass(geometry, time[kept], truth[kept], flight.epoch, warnings=tuple(warnings))


def sample_times(schedule: Schedule, duration_s: float) -> Floats:
    """The times from 0 to just before `duration_s`, with the revisit intervals taken in turn."""
    try:
        count = schedule.count(duration_s)
    except BadKeyError as error:
        raise InputError(f"pass.{error}, which is how long the target is in view") from None
    offsets = np.cumsum([0.0, *schedule.revisit_s])
    cycle, place = np.divmod(np.arange(count), len(schedule.revisit_s))
    time: Floats = cycle * offsets[-1] + offsets[place]
    return time[time < duration_s * (1 - 1e-12)]


def in_view(world: World, geometry: Geometry, truth: Floats) -> Flags:
    """When states (..., 6) are aloft, above the elevation limit and, for a face, within the largest scan."""
    radar, body = world.radar, world.target.ballistic
    visible = elevation_deg(radar.site, geometry.to_ecef(truth)) >= radar.min_elevation_deg
    if body:
        visible &= is_aloft(body, truth, geometry)
    return (
        visible if radar.kind == "dish" else visible & (scan_angle_deg(truth[..., :3]) <= radar.max_scan_deg)
    )


def _orbit_of(world: World) -> Orbit:
    target = world.target
    if target.elements:
        return kepler_orbit(target)
    if not target.orbit_file:
        raise InputError(
            "the scenario has no orbit or flight to simulate: give target.orbit_file, [target.elements], "
            "[target.ballistic], [target.aircraft] or target.path_file"
        )
    from radar_sim.orbits.ephemeris.reading import read_orbit  # loads every reader; elements need none

    chosen = None if target.object is None else str(target.object)
    return read_orbit(Path(target.orbit_file), target=chosen, frame=target.frame)


def _spans(orbit: Orbit, radar: Radar, schedule: Schedule) -> list[tuple[datetime, float]]:
    """The starts and durations in which to look for the target, best first; at least one."""
    if schedule.start_utc and schedule.duration_s:
        return [(schedule.start_utc, schedule.duration_s)]
    found = find_passes(
        orbit, radar.site, after=schedule.start_utc, min_elevation_deg=radar.min_elevation_deg
    )
    if schedule.start_utc is None:
        found.sort(key=lambda overpass: not overpass.whole)
    # A face is pointed at the part of a pass that is used; a fixed one may see only a later part.
    longest_s = (radar.boresight_azimuth_deg is None and schedule.duration_s) or np.inf
    spans = [(overpass.rise, min(overpass.duration_s + 1e-6, longest_s)) for overpass in found]
    return [span for span in spans if span[1] > sum((schedule.revisit_s * 2)[:2])] or spans


def _geometry(radar: Radar, states_ecef: Floats) -> Geometry:
    if radar.kind == "dish":
        return Geometry.dish(*radar.site)
    if radar.boresight_azimuth_deg is not None and radar.boresight_elevation_deg is not None:
        return Geometry.face(*radar.site, radar.boresight_azimuth_deg, radar.boresight_elevation_deg)
    above = elevation_deg(radar.site, states_ecef) >= radar.min_elevation_deg
    return Geometry.face(
        *radar.site, *point_face(radar.site, states_ecef[above] if above.any() else states_ecef)
    )


def _unseen(radar: Radar, geometry: Geometry, truth: Floats, when: str, if_low: str) -> InputError:
    elevation = elevation_deg(radar.site, geometry.to_ecef(truth))
    above = elevation >= radar.min_elevation_deg
    if above.sum() < MIN_SAMPLES_IN_VIEW or radar.kind == "dish":
        why = (
            f"it climbs to {elevation.max():.1f} degrees, and is above radar.min_elevation_deg = "
            f"{radar.min_elevation_deg:g} at {above.sum()} samples. {if_low}"
        )
    else:
        why = (
            f"it comes no nearer the boresight than {scan_angle_deg(truth[above]).min():.1f} degrees, and "
            f"radar.max_scan_deg is {radar.max_scan_deg:g}. "
            "Leave out both boresight angles to have the face pointed"
        )
    return InputError(f"the target is never in view: {when} {why}")
