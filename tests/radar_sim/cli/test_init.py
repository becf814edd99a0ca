"""`radar-sim init` writes scenarios that load and see their target."""

import json
import re
import tomllib

import numpy as np
import pytest

from radar_sim.cli.options.site import parse_site
from radar_sim.scenario.loading import load_scenario, scenario_from
from radar_sim.simulation.example_flight import example_flight
from radar_sim.simulation.example_scenario import example_scenario
from radar_sim.truth.passes import pass_of
from validation.errors import InputError

ELEMENTS = {
    "OBJECT_NAME": 'TEST "SAT"\n[radar]',
    "NORAD_CAT_ID": 90001,
    "EPOCH": "2021-03-14T00:00:00",
    "MEAN_MOTION": 14.2,
    "ECCENTRICITY": 0.002,
    "INCLINATION": 71,
    "RA_OF_ASC_NODE": 130,
    "ARG_OF_PERICENTER": 40,
    "MEAN_ANOMALY": 200,
    "BSTAR": 2e-5,
}


@pytest.mark.slow
def test_a_scenario_from_an_orbit_file_can_be_moved_with_it(tmp_path, command):
    (tmp_path / "a").mkdir()
    (tmp_path / "a" / "my sat.json").write_text(json.dumps([ELEMENTS, ELEMENTS | {"NORAD_CAT_ID": 90002}]))
    words = [
        "init",
        "--orbit",
        "a/my sat.json",
        "--object",
        "90002",
        "--site=-33.9,18.4,10",
        "--out",
        "a/s.toml",
    ]
    assert "(chosen)" in command("radar-sim", *words, "--after", "2021-03-15", cwd=tmp_path).stdout
    assert "--force" in command("radar-sim", *words, cwd=tmp_path, status=2).stderr
    world = load_scenario((tmp_path / "a").rename(tmp_path / "b") / "s.toml").simulated
    found = pass_of(world)
    assert world.radar.site == (-33.9, 18.4, 10)
    assert found.epoch.day >= 15
    assert found.in_view.all()
    assert found.time.size > 200


@pytest.mark.parametrize("kind", ["phased_array", "dish"])
@pytest.mark.slow
def test_the_keys_in_the_comments_are_real(tmp_path, kind):
    text = example_scenario(tmp_path, kind=kind).text
    assert pass_of(scenario_from(tomllib.loads(text)).simulated).in_view.all()
    uncommented = re.sub(r"^# (?!orbit_file)(\w+ = |\[)", r"\1", text, flags=re.MULTILINE)
    scenario = scenario_from(tomllib.loads(uncommented))
    assert (scenario.observed.target.rcs_dbsm, scenario.simulated.noise.range.bias) == (3, 5)


@pytest.mark.parametrize("revolutions", [1.0027, 2.0])
def test_a_high_orbit_gives_half_an_hour(tmp_path, revolutions):
    (tmp_path / "high.json").write_text(json.dumps(ELEMENTS | {"MEAN_MOTION": revolutions, "INCLINATION": 1}))
    text = example_scenario(tmp_path, orbit_file=tmp_path / "high.json", site=(10, -160, 0)).text
    assert tomllib.loads(text)["pass"]["duration_s"] == 1800


@pytest.mark.parametrize("text", ["1,2", "42,6,-71,5,130", "north,2,3", "95,0,0", "nan,0,0"])
def test_a_faulty_site_is_refused(text):
    with pytest.raises(InputError, match="--site"):
        parse_site(text)


@pytest.mark.parametrize(("name", "kind"), [("aircraft", "dish"), ("reentry", "phased_array")])
@pytest.mark.slow
def test_a_flight_moves_with_its_radar(tmp_path, command, name, kind):
    command("radar-sim", "init", "--target", name, "--radar", kind, "--site=-33.9,179.9,10", cwd=tmp_path)
    world = load_scenario(tmp_path / "scenario.toml").simulated
    assert (world.radar.kind, world.radar.site) == (kind, (-33.9, 179.9, 10))
    moved, shipped = (pass_of(one) for one in (world, load_scenario(name).simulated))
    assert moved.in_view.all()
    assert np.linalg.norm(moved.truth[0, :3]) == pytest.approx(np.linalg.norm(shipped.truth[0, :3]), rel=0.01)


def test_a_flight_near_a_pole_looks_the_same_from_its_radar():
    polar = scenario_from(tomllib.loads(example_flight("reentry", "phased_array", (88.5, 0, 30)).text))
    moved, shipped = (pass_of(one.simulated).truth[:, :3] for one in (polar, load_scenario("reentry")))
    assert np.linalg.norm(moved - shipped, axis=1).max() < 5e3  # of 290 km; the ellipsoid is flatter there


def test_a_flight_takes_no_orbit(tmp_path, command):
    done = command(
        "radar-sim", "init", "--target", "aircraft", "--after", "2024-01-01", cwd=tmp_path, status=2
    )
    assert "for a satellite" in done.stderr
