"""The scenario that `radar-sim init` writes for an aircraft or a reentry: a shipped one, at any site."""

import re
import tomllib
from typing import Any

import numpy as np
import tomlkit

from radar_sim.scenario.loading import scenario_from, shipped_scenarios
from radar_sim.simulation.example_scenario import ExampleScenario
from radar_sim.truth.passes import pass_of
from validation.logs.earth import Site, site_frame
from validation.series.channels import Sensor

_PLACE = ("latitude_deg", "longitude_deg", "height_m")
_FOR_A_DISH = {
    r'"phased_array" .*': '"dish"',
    r"\[noise\.u\]": "[noise.azimuth]",
    r"\[noise\.v\]": "[noise.elevation]",
    "_msin": "_mrad",
    "a phased array": "a dish",
}


def example_flight(name: str, kind: Sensor, site: Site | None) -> ExampleScenario:
    """The shipped scenario of that name. The flight moves with the radar."""
    text = shipped_scenarios()[name].read_text(encoding="utf-8")
    for pattern, replacement in _FOR_A_DISH.items() if kind == "dish" else ():
        text = re.sub(pattern, replacement, text)
    if site:
        document: Any = tomlkit.parse(text)
        radar, start = (
            document["radar"],
            document["target"].get("aircraft") or document["target"]["ballistic"],
        )
        moved = _moved(_place_of(start), _place_of(radar), site)
        start["heading_deg"] = _turned(start["heading_deg"], _place_of(start), _place_of(radar), moved, site)
        for table, place in ((start, moved), (radar, site)):
            table.update(zip(_PLACE, place, strict=True))
        text = tomlkit.dumps(document)
    return ExampleScenario(text, name, [], pass_of(scenario_from(tomllib.loads(text)).simulated).warnings)


def _place_of(table: Any) -> Site:
    latitude_deg, longitude_deg, height_m = (float(table[key]) for key in _PLACE)
    return latitude_deg, longitude_deg, height_m


def _turned(heading_deg: float, place: Site, old_site: Site, new_place: Site, new_site: Site) -> float:
    """The heading that looks from the new site as it did from the old. Near a pole, north turns quickly."""
    seen = site_frame(place)[1] @ site_frame(old_site)[1].T
    east, north, _ = seen[1] @ site_frame(new_site)[1] @ site_frame(new_place)[1].T
    return float(round(heading_deg + np.degrees(np.arctan2(east, north)), 1) % 360)


def _moved(place: Site, old_site: Site, new_site: Site) -> Site:
    """The place that lies from the new site as `place` does from the old."""
    x, y, z = site_frame(place)[1][2] @ site_frame(old_site)[1].T @ site_frame(new_site)[1]
    latitude_deg, longitude_deg = (
        np.degrees([np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x)]).round(3).tolist()
    )
    return latitude_deg, longitude_deg, round(place[2] + new_site[2] - old_site[2], -2)
