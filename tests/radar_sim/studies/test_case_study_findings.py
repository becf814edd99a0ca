"""TR-1134's findings over many seeds, and the diagnosis of each cause."""

import re
from collections import defaultdict
from functools import partial
from unittest.mock import patch

import pytest

import validation
from radar_sim import load_scenario, simulate
from radar_sim.studies.case_study import case_study

SEEDS = 20


@pytest.fixture(scope="module")
def results():
    """For each case and metric, TR-1134's result with 10 runs at each seed."""
    found = defaultdict(list)
    lincoln_alone = partial(validation.score, methods="lincoln", diagnose=False)
    for seed in range(SEEDS):
        with patch("radar_sim.studies.case_study.score", lincoln_alone):
            study = case_study(seed, sizes=(10,))
        for case, cards in study.items():
            for name, metric in cards[10].metrics.items():
                found[case, name].append(metric.results["lincoln"])
    return found


@pytest.mark.slow
def test_the_findings_of_the_report(results):
    def rejected(case, names):
        """How often each metric is rejected, where its threshold is below 100 and so can be exceeded."""
        decisions = ([r.rejects(0.01) for r in results[case, name]] for name in names.split())
        return [found.count(True) / (SEEDS - found.count(None)) for found in decisions]

    for case, name in results:
        assert [r.gamma for r in results[case, name]] == [r.gamma for r in results["matched", name]]
        assert sum(bool(r.rejects(0.01)) for r in results["matched", name]) <= 0.2 * SEEDS
    assert min(rejected("mismatched-target", "SNR RCS sz1 sz2 sz3 tp tv sx1 sx2 sx3 sx4 sx5 sx6")) >= 0.8
    assert max(rejected("mismatched-target", "pe ve NEES NIS")) <= 0.2
    assert min(rejected("mismatched-environment", "dz3 dx3 pe ve NEES")) >= 0.8
    assert max(rejected("mismatched-environment", "tp tv sz1 sz2 sz3")) <= 0.2


SHORT = {"pass.duration_s": 300}

CAUSES = [
    ({"target.rcs_dbsm": 3}, "target_rcs", None, "dB above"),
    ({"radar.reference_range_km": 8000 / 2**0.25}, "radar_sensitivity", None, r"3\.0 dB below"),
    ({"noise.v.correlated_sigma_msin": 1, "noise.v.correlated_tau_s": 130}, "correlated_noise", "v", "msin"),
    ({"noise.u.bias_msin": 1.5}, "bias", "u", r"about 1\.(4[5-9]|5[0-4]?) msin above"),
    ({"noise.range.white_factor": 0.5}, "noise_level", "range", r"is 0\."),
    ({"noise.u.a_msin": 8, "noise.u.b_msin": 0.1}, "noise_level", "u", r"is 2\.0([0-4]\d?)? times"),
    ({"tracker.process_noise_m2_s3": 0.01}, "tracker", None, "measurements match"),
]


@pytest.fixture(scope="module")
def ensemble():
    return simulate(load_scenario("matched", SHORT), 99, seed=1)


@pytest.mark.parametrize(("changes", "cause", "channel", "words"), CAUSES)
@pytest.mark.slow
def test_the_cause_comes_first(ensemble, changes, cause, channel, words):
    scenario, right = load_scenario("matched", SHORT | changes), 0
    for seed in range(4):
        observed = simulate(scenario, observed=True, seed=seed, engine="numba")
        first = validation.score(ensemble, observed, methods="exact").diagnosis[0]
        right += (first.cause, first.channel) == (cause, channel) and bool(re.search(words, first.text))
    assert right >= 3


def test_without_rcs_target_and_radar_cannot_be_told_apart(ensemble):
    observed = simulate(load_scenario("mismatched-target", SHORT), observed=True)
    first = validation.score(ensemble, observed, metrics=["SNR", "tp", "sz1"]).diagnosis[0]
    assert (first.cause, first.alternatives) == ("target_rcs", ("radar_sensitivity",))
