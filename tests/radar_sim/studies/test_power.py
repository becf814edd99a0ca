"""Power studies."""

import json
from dataclasses import replace

import pytest
from scipy import stats

import radar_sim
from radar_sim.studies.power import sweep
from radar_sim.studies.power.result import Rate

QUICK = ["--runs", 19, "--alpha", 0.05, "--trials", 5, "--set", "pass.duration_s=40"]


@pytest.fixture(scope="module")
def study():
    scenario = radar_sim.load_scenario("matched", {"pass.duration_s": 40})
    return radar_sim.power(scenario, "target.rcs_dbsm", [0, 9], runs=19, trials=5, alpha=0.05, workers=1)


def test_a_gross_mismatch_is_always_caught_and_none_is_a_false_alarm(study):
    assert study.detection["exact"] == (study.false_alarms["exact"], Rate.of(5, 5))
    assert study.smallest_caught == [9]


def test_the_interval_is_clopper_and_pearsons():
    assert Rate.of(0, 100).high == pytest.approx(1 - 0.025 ** (1 / 100))


def test_each_end_of_the_interval_leaves_the_count_a_chance_of_one_in_forty():
    found = Rate.of(7, 20)
    assert found.rate == 0.35
    assert (stats.binom.sf(6, 20, found.low), stats.binom.cdf(7, 20, found.high)) == pytest.approx(
        (0.025, 0.025)
    )


@pytest.mark.parametrize(
    ("simulated", "values", "caught"),
    [(5, (6, 7, 8), [7]), (5, (4, 3, 2), [3]), (5, (4, 5, 6), [6]), ("a", ("b", "c", "d"), ["c", "d"])],
)
def test_nine_trials_in_ten_catch_a_mismatch_on_either_side(study, simulated, values, caught):
    detection = {"exact": tuple(Rate.of(count, 100) for count in (89, 90, 100))}
    assert (
        replace(study, simulated_value=simulated, values=values, detection=detection).smallest_caught
        == caught
    )


def test_the_smallest_caught_has_no_miss_beyond_it(study):
    rates = tuple(Rate(rate, 0, 1) for rate in (1, 0.95, 0.5, 0.9, 0.8, 1))
    assert replace(study, values=(-3, -2, -1, 1, 2, 3), detection={"exact": rates}).smallest_caught == [-2, 3]


def test_a_false_alarm_rate_is_swept_by_powers_of_ten():
    rates = {"radar.false_alarm_probability": 1e-4, "observed.radar.false_alarm_probability": 1e-14}
    assert sweep.toward_observed(radar_sim.load_scenario("matched", rates))[1][-3:] == [1e-7, 1e-9, 1e-14]


def test_an_entry_of_a_list_can_be_swept():
    changes = {"target.rcs_by_aspect": [[0, -5], [180, 3]], "observed.target.rcs_by_aspect.2.2": 9}
    scenario = radar_sim.load_scenario("aircraft", changes)
    worlds = scenario.simulated, scenario.observed
    assert [sweep.value_of(world, "target.rcs_by_aspect.2.2") for world in worlds] == [3, 9]
    assert sweep.value_of(scenario.simulated, "target.aircraft.legs.2.turn_rate_deg_s") == 1.5


def test_sweeps():
    assert sweep.parse("a.b=0:1:3") == ("a.b", [0, 0.5, 1])
    assert sweep.parse("tracker.name = ukf, imm") == ("tracker.name", ["ukf", "imm"])
    key, values = sweep.toward_observed(radar_sim.load_scenario("mismatched-target"))
    assert (key, values[0], values[-1]) == ("target.rcs_dbsm", 0.15, 3)


@pytest.mark.slow
def test_the_command_gives_the_same_rates_on_two_workers(study, command, tmp_path):
    command(
        "radar-sim",
        "power",
        "matched",
        "--sweep",
        "target.rcs_dbsm=0,9",
        *QUICK,
        "--workers",
        2,
        "--out",
        tmp_path,
    )
    saved = json.loads((tmp_path / "power.json").read_text())
    assert saved["detection"] == study.to_dict()["detection"]
    assert {"power.png", "power.csv", "report.html", "report.pdf"} <= {
        path.name for path in tmp_path.iterdir()
    }


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "differs in no key"),
        ({"key": "target.rcs_dbms", "values": [1]}, "did you mean"),
        ({"key": "target.rcs_dbsm", "values": [1], "runs": 10}, "99 are needed"),
        ({"key": "target.rcs_dbsm", "values": [1], "trials": 0}, "number of trials"),
    ],
)
def test_bad_studies_are_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        radar_sim.power("matched", **arguments)
