"""When a site can see an orbit, and where to point a face at it."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

import numpy as np

from radar_sim.orbits.geometry import east_north_up, elevation_deg
from radar_sim.orbits.orbit import LimitedOrbit, Orbit
from radar_sim.orbits.time_systems import DAY_S, tai_of, utc_of
from validation import InputError
from validation.arrays import Floats
from validation.logs.earth import Site
from validation.tracks.coordinates import measure

_SAMPLE_STEP_S = 60.0  # a cubic between states this far apart is within a metre of a low orbit


@dataclass(frozen=True)
class Overpass:
    """A stretch above the elevation limit, from its first whole second to its last."""

    rise: datetime
    duration_s: float
    peak_elevation_deg: float
    whole: bool  # False if the search, or the orbit file, begins or ends within it


def find_passes(
    orbit: Orbit,
    site: Site,
    *,
    after: datetime | None = None,
    min_elevation_deg: float = 10.0,
    search_s: float = 3 * DAY_S,
) -> list[Overpass]:
    """The passes in the `search_s` from `after` (default: the orbit's start), in order; at least one."""
    start = after or orbit.start
    start = start.astimezone(UTC) if start.tzinfo else start.replace(tzinfo=UTC)
    start += timedelta(microseconds=-start.microsecond % 1_000_000)
    spans = orbit.known_spans(start, search_s) if isinstance(orbit, LimitedOrbit) else [(0.0, search_s)]
    found, highest_deg = [], -90.0
    for first_s, last_s in spans:
        time_s = np.arange(np.ceil(first_s), np.floor(last_s) + 1)
        if time_s.size < 2:
            continue
        elevations_deg = _elevations_deg(lambda when_s: orbit.states_ecef(start, when_s), site, time_s)
        highest_deg = max(highest_deg, elevations_deg.max())
        edges = np.flatnonzero(np.diff(elevations_deg >= min_elevation_deg, prepend=False, append=False))
        found += [
            Overpass(
                rise=utc_of(tai_of(start, time_s[rise])[0]),
                duration_s=float(end - 1 - rise),
                peak_elevation_deg=float(elevations_deg[rise:end].max()),
                whole=bool(rise > 0 and end < time_s.size),
            )
            for rise, end in edges.reshape(-1, 2)
            if end - rise > 1
        ]
    if not found:
        raise InputError(
            f"{orbit.name} is never in view from latitude {site[0]:g}, longitude {site[1]:g} in the "
            f"{spans[-1][1] / 3600:.3g} hours from {start:%Y-%m-%dT%H:%M:%S}Z: its elevation reaches "
            f"{highest_deg:.1f} degrees, and {min_elevation_deg:g} are needed"
        )
    return found


def point_face(site: Site, states_ecef: Floats) -> tuple[float, float]:
    """The boresight's azimuth and elevation, in degrees, that make the largest scan angle least.

    That is the direction of the point nearest the origin in the convex hull of the lines of sight, which is
    a non-negative least-squares problem.
    """
    from scipy.optimize import nnls

    sight = east_north_up(site, states_ecef)
    sight /= np.linalg.norm(sight, axis=1, keepdims=True)
    weights, _ = nnls(np.vstack([sight.T, np.ones(len(sight))]), np.array([0.0, 0.0, 0.0, 1.0]))
    boresight = weights @ sight
    if np.linalg.norm(boresight) < 1e-9:  # no half of the sky holds them all
        return 0.0, 90.0
    _, azimuth, elevation = measure(boresight, "dish")
    return float(np.degrees(azimuth)), float(np.degrees(elevation))


def _elevations_deg(states_at: Callable[[Floats], Floats], site: Site, time_s: Floats) -> Floats:
    from scipy.interpolate import CubicHermiteSpline

    nodes_s = np.linspace(time_s[0], time_s[-1], int((time_s[-1] - time_s[0]) / _SAMPLE_STEP_S) + 2)
    states = states_at(nodes_s)
    position = CubicHermiteSpline(nodes_s, states[:, :3], states[:, 3:])(time_s)
    return elevation_deg(site, position)
