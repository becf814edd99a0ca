import json
import re
import tomllib
from pathlib import Path

import pytest

from radar_sim.scenario.loading import load_scenario, scenario_from, shipped_scenarios
from radar_sim.scenario.section import keys_of
from radar_sim.scenario.world import World
from radar_sim.simulation.monte_carlo import simulate
from validation.errors import InputError

ROOT = Path(__file__).parents[3]
VERSION_1 = ROOT / "tests" / "formats" / "scenario_v1.toml"
MATCHED = shipped_scenarios()["matched"].read_text()


def saved(folder, text, encoding="utf-8"):
    path = folder / "matched.toml"
    path.write_bytes(text.encode(encoding))
    return path


def test_the_case_study_shares_one_simulated_world():
    matched, target, environment = map(
        load_scenario, ("matched", "mismatched-target", "mismatched-environment")
    )
    assert matched.simulated == matched.observed == target.simulated == environment.simulated
    assert target.observed == matched.simulated.changed({"target.rcs_dbsm": 3})
    coloured = ["noise.v.correlated_sigma_msin=1", "noise.v.correlated_tau_s=130"]
    assert environment.observed == matched.simulated.changed(coloured)


def test_version_1_loads_whole_and_runs():
    scenario = load_scenario(VERSION_1)
    assert scenario.to_dict(defaults=False) == tomllib.loads(VERSION_1.read_text())
    assert simulate(scenario, observed=True).time.tolist()[:4] == [0, 1, 3, 4]


@pytest.mark.parametrize("name", [*shipped_scenarios(), VERSION_1], ids=lambda name: Path(name).stem)
def test_a_scenario_comes_back_from_its_json_and_its_toml(name, tmp_path):
    scenario = load_scenario(name)
    from_json = scenario_from(json.loads(json.dumps(scenario.to_dict(), allow_nan=False)))
    for back in (from_json, load_scenario(saved(tmp_path, scenario.to_toml()))):
        assert (back.simulated, back.observed) == (scenario.simulated, scenario.observed)


def test_every_key_is_in_the_manual():
    manual = (ROOT / "docs" / "scenarios.md").read_text()
    keys = (re.sub(r"^(noise\..*)_(msin|mrad|m_s)$", r"\1_m", key) for key in keys_of(World))
    names = {key.rpartition(".")[2] for key in keys}
    assert [name for name in names if not re.search(rf"[`.\[]{name}[`\]]", manual)] == []


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (MATCHED, "utf-8-sig"),
        (MATCHED.replace("\n", "\r\n"), "utf-16"),
        (MATCHED.replace("= ", "=\xa0"), "utf-8"),
        (MATCHED + "# 45°\n", "cp1252"),
        (MATCHED.replace("[radar]", "[Radar]").replace("rcs_dbsm", "RCS_dBsm"), "utf-8"),
        (MATCHED.replace("12:00:00Z", "14:00:00+02:00").replace("130.0", "130"), "utf-8"),
        (MATCHED.replace("2009-07-28T12:00:00Z", '"2009-07-28 12:00 UTC"'), "utf-8"),
    ],
    ids=["bom", "utf-16", "no-break space", "code page", "letter case", "time zone", "date as text"],
)
@pytest.mark.filterwarnings("ignore:.* was read as cp1252")
def test_a_file_as_people_save_it_gives_the_clean_result(tmp_path, text, encoding):
    assert load_scenario(saved(tmp_path, text, encoding)) == load_scenario("matched")


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ("latitude_deg", "latitde_deg", "did you mean radar.latitude_deg"),
        ("latitude_deg", "latitude", "did you mean radar.latitude_deg"),
        ("a_m =", "a_km =", r"did you mean noise.range.a_m\?"),
        ("[tracker]", "[traker]", "did you mean tracker"),
        ("height_m = 130.0", "rcs_dbsm = 1", "did you mean target.rcs_dbsm"),
        ("latitude_deg = 42.6", "latitude_deg = 142.6", "less than or equal to 90, not 142.6"),
        ("latitude_deg = 42.6", "latitude_deg = 42,6", "not valid TOML.*decimal point"),
        ("latitude_deg = 42.6", "latitude_deg = true", "must be a number"),
        ("rcs_dbsm = 0.0", "rcs_dbsm = nan", "finite"),
        ("b_m = 10.0", "b_m = 1e9", "check the unit"),
        ("b_m = 10.0", "correlated_sigma_m = 1", "needs correlated_tau_s"),
        ("semi_major_axis_km = 7878.0", "semi_major_axis_km = 1500", "Earth's centre"),
        ("revisit_s = 1.0", "revisit_s = 0.0001", "over 1,000,000 samples"),
        ("revisit_s = 1.0", "revisit_s = 400", "fewer than 3 samples"),
        ("format_version = 1", "format_version = 2", "upgrade"),
        ("# No [observed]", "[observed.targt] #", "did you mean observed.target"),
    ],
)
def test_a_fault_names_its_file_line_and_cause(tmp_path, right, wrong, message):
    line = MATCHED[: MATCHED.index(right)].count("\n") + 1
    with pytest.raises(InputError, match=f"matched.toml, line {line}: .*{message}"):
        load_scenario(saved(tmp_path, MATCHED.replace(right, wrong)))


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("target.rcs_dbms=3", "with --set: target.rcs_dbms: unknown key; did you mean target.rcs_dbsm"),
        ("target.rcs_dbsm", "key=value"),
        ("target.rcs_dbsm=3,5", "must be a number, not '3,5'"),
        ("target.rcs_dbsm.mean=3", "is a value, not a table"),
        ("observed.noise.v.bias_mrad=1", "did you mean observed.noise.v.bias_msin"),
        ("noise.azimuth.b_mrad=1", "does not apply"),
        ("tracker.process_noise_m2_s3=inf", "finite"),
        ("observed=3", "must be a table"),
    ],
)
def test_a_bad_setting_is_named(setting, message):
    with pytest.raises(InputError, match=message):
        load_scenario("matched", [setting])


def test_an_unknown_name_suggests_the_nearest():
    with pytest.raises(InputError, match="Did you mean mismatched-target"):
        load_scenario("mismatch-target")


def test_the_observed_world_follows_a_setting_unless_it_has_its_own():
    settings = ["target.rcs_dbsm=-1", "target.rcs_spread_db=.5", "observed.noise.u.bias_msin=2"]
    scenario = load_scenario("mismatched-target", settings)
    simulated, observed = scenario.simulated, scenario.observed
    assert (simulated.target.rcs_dbsm, simulated.target.rcs_spread_db, simulated.noise.u.bias) == (-1, 0.5, 0)
    assert (observed.target.rcs_dbsm, observed.target.rcs_spread_db, observed.noise.u.bias) == (3, 0.5, 2)
    assert [text.split()[0] for text in scenario.without_effect(settings, observed=True)] == [
        "target.rcs_dbsm"
    ]


def test_one_manoeuvre_can_be_changed_in_the_observed_world_alone():
    scenario = load_scenario(VERSION_1).changed({"observed.target.manoeuvres.1.start_s": 9})
    (simulated,), (observed,) = scenario.simulated.target.manoeuvres, scenario.observed.target.manoeuvres
    assert (simulated.start_s, observed.start_s, observed.radial_m_s2) == (5, 9, 0.1)


def test_another_tracker_inherits_only_the_parameters_that_it_has():
    scenario = load_scenario(
        "matched", ["tracker.alpha=0.5", "tracker.name=ukf", "observed.tracker.name=ekf"]
    )
    assert scenario.simulated.tracker.parameters == {"process_noise_m2_s3": 1e-9, "alpha": 0.5}
    assert scenario.observed.tracker.parameters == {"process_noise_m2_s3": 1e-9}


def test_a_scenario_never_runs_the_code_that_it_names(tmp_path):
    code, trace = tmp_path / "mine.py", tmp_path / "ran"
    code.write_text(f"open({str(trace)!r}, 'w')")
    with pytest.raises(InputError, match="cannot load code"):
        simulate(load_scenario(saved(tmp_path, MATCHED.replace('"ekf"', f"'{code}:Mine'"))), 1)
    assert not trace.exists()


def test_a_guessed_code_page_draws_a_warning_at_its_line(tmp_path):
    text = load_scenario("matched", {"description": "Größe"}).to_toml()
    (tmp_path / "s.toml").write_text(text, encoding="cp1252")
    with pytest.warns(UserWarning, match="s.toml was read as cp1252") as caught:
        assert load_scenario(tmp_path / "s.toml").description == "Größe"
    assert caught[0].lineno == 2
