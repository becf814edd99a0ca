"""The commented scenario that `radar-sim init` writes."""

import os
import tomllib
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

import jinja2
import numpy as np
import tomlkit

from radar_sim.orbits.ephemeris.reading import read_orbit
from radar_sim.orbits.geometry import Geometry
from radar_sim.orbits.orbit import Orbit
from radar_sim.orbits.visibility import Overpass, find_passes, point_face
from radar_sim.scenario.loading import load_scenario, scenario_from
from radar_sim.truth.kepler import KeplerOrbit
from radar_sim.truth.passes import pass_of
from validation import InputError
from validation.logs.earth import Site
from validation.series.channels import Sensor
from validation.tracks.coordinates import scan_angle_deg
from validation.wording import printable

MIN_ELEVATION_DEG = 5.0
MAX_SCAN_DEG = 60.0

_GOOD_ELEVATION_DEG = 30.0
_LONGEST_S = 1800.0
_TYPICAL_RANGE_SHARE = 0.25  # of R0: 24 dB from 1 m^2, as in the case study
_PASSES_LISTED = 12


@dataclass(frozen=True)
class ExampleScenario:
    """A scenario's text, with what went into it."""

    text: str
    target: str
    passes: list[str]  # a line for each of the first passes, with the chosen one marked
    warnings: tuple[str, ...]


def example_scenario(
    folder: Path,
    *,
    kind: Sensor = "phased_array",
    site: Site | None = None,
    orbit_file: Path | None = None,
    target: str | None = None,
    frame: str | None = None,
    after: datetime | None = None,
) -> ExampleScenario:
    """A scenario to be saved in `folder`. What is not given is as in the case study."""
    example = load_scenario("matched").simulated
    orbit: Orbit
    if orbit_file is None:
        if target or frame:
            raise InputError("--object and --frame describe an orbit file; give one with --orbit")
        assert example.target.elements
        orbit, site = (
            KeplerOrbit(example.target.elements, name="the example orbit"),
            site or example.radar.site,
        )
    elif site is None:
        raise InputError("--orbit needs --site=LAT_DEG,LON_DEG,HEIGHT_M, to find the passes over the radar")
    else:
        orbit = read_orbit(orbit_file, target=target, frame=frame)

    found = find_passes(orbit, site, after=after, min_elevation_deg=MIN_ELEVATION_DEG)
    chosen = max(found, key=lambda one: (one.whole, min(one.peak_elevation_deg, _GOOD_ELEVATION_DEG)))
    start, duration_s, range_m = _part_in_view(orbit, site, chosen, kind)
    listed = [one for n, one in enumerate(found) if n < _PASSES_LISTED or one is chosen]
    passes = [_described(one) + (" (chosen)" if one is chosen else "") for one in listed]
    text = _template().render(
        kind=kind,
        site=site,
        min_elevation_deg=MIN_ELEVATION_DEG,
        max_scan_deg=MAX_SCAN_DEG,
        reference_range_km=float(f"{range_m / 1e3 / _TYPICAL_RANGE_SHARE:.2g}"),
        name=" ".join(printable(orbit.name).split()),
        orbit_file=orbit_file and _seen_from(folder, orbit_file),
        target=target,
        frame=frame,
        elements=example.target.elements,
        passes=passes,
        start=start,
        duration_s=duration_s,
    )
    # Whatever `run` would refuse is refused now, before a file is written.
    location = {"target.orbit_file": str(orbit_file)} if orbit_file else {}
    warnings = pass_of(scenario_from(tomllib.loads(text), location).simulated).warnings
    return ExampleScenario(text, orbit.name, passes, warnings)


def _part_in_view(
    orbit: Orbit, site: Site, overpass: Overpass, kind: Sensor
) -> tuple[datetime, float, float]:
    """The start, duration and median range of the middle of a pass, as much as one face can hold."""
    time_s = np.arange(min(overpass.duration_s, _LONGEST_S))
    if overpass.whole:
        time_s += (overpass.duration_s - time_s.size) // 2
    states = orbit.states_ecef(overpass.rise, time_s)
    sight = Geometry.face(*site, *point_face(site, states)).from_ecef(states)[:, :3]
    range_m = np.linalg.norm(sight, axis=1)
    # A degree is kept in hand, because the face is pointed again at the part that is left.
    seen = (scan_angle_deg(sight) < MAX_SCAN_DEG - 1) | (kind == "dish")
    first_s, last_s = time_s[seen][[0, -1]] if seen.any() else time_s[[0, -1]]
    start = overpass.rise + timedelta(seconds=first_s)
    return start, float(last_s - first_s + 1), float(np.median(range_m[seen] if seen.any() else range_m))


def _described(overpass: Overpass) -> str:
    return (
        f"{overpass.rise:%Y-%m-%dT%H:%M:%S}Z {overpass.duration_s:6.0f} s, "
        f"up to {overpass.peak_elevation_deg:2.0f} degrees"
    )


def _seen_from(folder: Path, file: Path) -> str:
    """A relative path where the two lie together, so that they can be moved as one."""
    folder, file = folder.resolve(), file.resolve()
    return Path(os.path.relpath(file, folder) if file.is_relative_to(folder.parent) else file).as_posix()


def _template() -> jinja2.Template:
    def line(key: str, value: object, comment: str = "") -> str:
        shown = f"{value:%Y-%m-%dT%H:%M:%S}Z" if isinstance(value, datetime) else None
        text = f"{key} = {shown}" if shown else tomlkit.dumps({key: value}).strip()
        return f"{text:<33} # {comment}" if comment else text

    source = Path(__file__).with_name("example_scenario.toml.jinja").read_text(encoding="utf-8")
    environment = jinja2.Environment(
        trim_blocks=True, keep_trailing_newline=True, undefined=jinja2.StrictUndefined
    )
    return environment.from_string(source, globals={"line": line})
