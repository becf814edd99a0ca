import numpy as np
import pytest
from scipy import stats

from validation.campaigns.planning import plan
from validation.errors import InputError
from validation.report.plan import plan_text
from validation.studies.lincoln import gauss_markov


@pytest.mark.parametrize("samples", [5, 12, 100, 3000])
@pytest.mark.parametrize("threshold", [20, 35])
def test_the_runs_are_the_fewest_that_reach_the_threshold(samples, threshold):
    for key, runs in plan(duration=samples * 0.1, tau=0.1, threshold=threshold).metrics["value"].runs.items():
        gammas = stats.binom.isf(float(key), samples, 2 / np.array([runs + 1, runs]))
        assert 100 * gammas[0] / samples <= threshold < 100 * gammas[1] / samples


@pytest.mark.parametrize(("threshold", "fewest"), [(20, 5), (30, 4), (50, 2)])
def test_one_sample_outside_must_stay_within_the_threshold(threshold, fewest):
    assert plan(duration=fewest - 1, tau=1, threshold=threshold).too_short == ("value",)
    assert plan(duration=fewest, tau=1, threshold=threshold).too_short == ()


def test_the_exact_test_needs_one_run_fewer_than_one_over_alpha():
    result = plan(alphas=[0.001, 0.05, 0.03])
    assert result.runs == result.exact_runs == {"0.001": 999, "0.03": 33, "0.05": 19}


def test_the_answer_is_enough_for_both_procedures():
    result = plan(duration=5, tau=1, alphas=[0.1])
    assert result.runs["0.1"] == result.metrics["value"].runs["0.1"] > result.exact_runs["0.1"]


@pytest.mark.parametrize(
    ("duration", "words"), [(30, "to decide anything"), (400, "for a TR-1134 threshold")]
)
def test_a_short_observation_is_called_too_short(duration, words):
    result = plan(duration=duration, tau=100)
    text = " ".join(plan_text(result, "s").split())
    assert result.too_short == ("value",)
    assert f"too short {words}" in text
    assert "at least 500 s" in text


def test_a_pilot_gives_each_metric_its_own_tau():
    rng = np.random.default_rng(0)
    pilot = {
        "quick": gauss_markov(rng, 60, 500, 5),
        "slow": gauss_markov(rng, 60, 500, 400),
        "flat": np.ones((60, 500)),
    }
    result = plan(pilot=pilot, time=2.0 * np.arange(500))
    assert result.metrics["quick"].tau == pytest.approx(10, rel=0.15)
    assert result.too_short == ("slow",)
    assert "flat" in result.warnings[0]
    assert plan(pilot=pilot, duration=1e5).too_short == ()


@pytest.mark.parametrize(
    "arguments",
    [
        {"duration": 10},
        {"duration": 10, "tau": 0},
        {"duration": np.nan, "tau": 1},
        {"threshold": 100},
        {"tau": 1, "pilot": np.eye(3)},
        {"pilot": np.arange(9.0)},
    ],
)
def test_bad_arguments_are_refused(arguments):
    with pytest.raises(InputError):
        plan(**arguments)


def test_the_command_plans_from_a_file(tmp_path, command):
    runs = gauss_markov(np.random.default_rng(1), 10, 200, 3)
    header = ",".join(["time", *(f"run{number}" for number in range(10))])
    np.savetxt(
        tmp_path / "pilot.csv",
        np.column_stack([np.arange(200), *runs]),
        delimiter=",",
        header=header,
        comments="",
    )
    assert "Use at least 99 runs" in command("radar-validate", "plan", tmp_path / "pilot.csv").stdout


def test_a_threshold_that_allows_every_sample_outside_needs_one_run():
    result = plan(duration=5, tau=1, threshold=100 - 1e-8, alphas=[0.01])
    assert result.metrics["value"].runs == {"0.01": 1}
