import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

from validation.campaigns import probabilities, uniformity
from validation.campaigns.pooling import campaign
from validation.campaigns.result import Campaign
from validation.documents.options import ReportOptions
from validation.errors import InputError
from validation.report.campaign.sentences import distances
from validation.report.results import write_results
from validation.report.terminal import summary
from validation.scoring.steps import score

SMITHS_EXAMPLE = np.array([0.6384, 0.1419, 0.2786, 1.0, 0.2651, 0.2893, 0.5365, 0.5567, 0.9060, 0.8062])
VERSION_1 = Path(__file__).parents[2] / "formats" / "campaign_v1.json"


def events(count=40, runs=39, shift=0.0, spread=1.0, seed=0):
    """Dissimilar events: each has its own centre and scale."""
    rng = np.random.default_rng(seed)
    centre, scale = rng.uniform(-50, 50, count), rng.uniform(0.1, 10, count)
    simulated = centre[:, None] + scale[:, None] * rng.normal(size=(count, runs))
    return simulated, centre + scale * rng.normal(shift, spread, count)


def at_ranks(below, runs):
    return np.tile(np.arange(runs, dtype=float), (len(below), 1)), np.asarray(below) - 0.5


@pytest.fixture(scope="module")
def cards():
    """Scorecards of an observation that is too high in `up` and right in `level`."""
    rng = np.random.default_rng(1)
    return [
        score(
            {"up": rng.normal(size=(19, 20)), "level": rng.normal(size=(19, 20))},
            {"up": rng.normal(3, 1, 20), "level": rng.normal(size=20)},
        )
        for _ in range(10)
    ]


def test_smiths_worked_example_gives_his_statistic_and_the_true_one():
    result = campaign(np.tile(np.arange(1, 101) / 100, (10, 1)), SMITHS_EXAMPLE, alphas=[0.1])
    assert [event.interpolated for event in result.events] == pytest.approx(SMITHS_EXAMPLE)
    assert result.as_published["smith"].statistic == pytest.approx(0.1107)
    assert result.as_published["ks"].statistic == pytest.approx(0.1651)
    assert result.as_published["smith"].accepted["0.1"][1] == pytest.approx(0.368, abs=0.001)
    assert result.verdict == {"0.1": "consistent"}


def test_statistics_and_p_values_are_scipys():
    values = np.random.default_rng(2).random(25) ** 1.4
    fishers = [stats.combine_pvalues(side) for side in (values, 1 - values)]
    expected = [
        (uniformity.TWO_SIDED["ks"], stats.kstest(values, "uniform"), 1),
        (uniformity.ONE_SIDED["ks"], stats.kstest(values, "uniform", alternative="greater"), 1),
        (uniformity.ONE_SIDED["fisher"], fishers[0], 1),
        (uniformity.TWO_SIDED["fisher"], max(fishers), 2),
    ]
    for test, scipys, sides in expected:
        assert test.statistic(values) == pytest.approx(scipys.statistic)
        assert test.p_value(scipys.statistic, 25) == pytest.approx(sides * scipys.pvalue)


@pytest.mark.parametrize("tests", [uniformity.TWO_SIDED, uniformity.ONE_SIDED])
@pytest.mark.parametrize("n_runs", [1, 4, 30])
def test_each_test_has_its_stated_size_with_few_runs_and_ties(tests, n_runs):
    rng, trials = np.random.default_rng(n_runs), 10_000
    counts = rng.poisson(0.7, (trials, 12, n_runs + 1)).astype(float)
    ranks = probabilities.ranks(counts[..., 1:], counts[..., 0])
    values = probabilities.randomised(*ranks, rng.random((trials, 12)))
    for test in tests.values():
        rejected = uniformity.outside(test.statistic(values), test.accepted(0.05, 12)).sum()
        assert stats.binomtest(rejected, trials, 0.05).pvalue > 0.001


def test_the_verdict_rejects_a_correct_model_at_most_alpha_of_the_time():
    results = [campaign(*events(30, 4, seed=seed), alphas=[0.1], seed=seed) for seed in range(200)]
    rejected = sum(result.verdict["0.1"] == "inconsistent" for result in results)
    assert stats.binomtest(rejected, 200, 0.1, alternative="greater").pvalue > 0.01
    assert sum(result.as_published["ks"].p_value <= 0.1 for result in results) > 100  # why it is not used


def test_randomised_ranks_are_never_zero_or_one():
    ends = probabilities.randomised(
        np.array([0, 9]), np.zeros(2, int), np.full(2, 9), np.array([0, 1 - 1e-16])
    )
    assert 0 < ends[0] < ends[1] < 1


def test_interpolated_zeros_and_ones_do_not_reject_an_ideal_batch():
    result = campaign(*at_ranks([0, 5, 2, 7, 9, 3, 8, 1, 6, 4], runs=9))
    assert {0.0, 1.0} <= {event.interpolated for event in result.events}
    assert set(result.verdict.values()) == {"consistent"}


def test_bunching_in_the_tails_that_kolmogorov_smirnov_misses_is_rejected():
    result = campaign(*at_ranks([0, 100, 0, 50, 100, 0, 85, 100, 10, 40], runs=100), alphas=[0.1])
    assert result.as_published["ks"].p_value > 0.1
    assert (result.verdict["0.1"], result.reading) == ("inconsistent", ("too_narrow",))


@pytest.mark.parametrize(
    ("shift", "spread", "reading"),
    [
        (1, 1, ("biased_low",)),
        (-1, 1, ("biased_high",)),
        (30, 1, ("biased_low",)),
        (0, 3, ("too_narrow",)),
        (0, 0.3, ("too_wide",)),
        (0.8, 0.3, ("biased_low", "too_wide")),
    ],
)
def test_the_reading_names_the_fault(shift, spread, reading):
    result = campaign(*events(60, shift=shift, spread=spread))
    assert (result.verdict["0.01"], result.reading) == ("inconsistent", reading)
    assert distances(result).max() == pytest.approx(result.tests["ks"].statistic)


def test_too_few_events_or_runs_are_inconclusive_whatever_is_seen():
    for shift in (0, 100):
        assert set(campaign(*events(2, 3, shift)).verdict.values()) == {"inconclusive"}
    assert campaign(*events(1, 39, 100)).verdict["0.01"] == "inconclusive"
    assert campaign(*events(1, 999, 100)).verdict["0.01"] == "inconsistent"


def test_ties_alone_never_reject():
    nothing = campaign(np.zeros((30, 20)), np.zeros(30))
    assert set(nothing.verdict.values()) == {"inconclusive"}
    assert "all tied" in summary(nothing)
    runs = np.zeros((30, 99))
    runs[:, 0] = np.arange(1, 31)
    results = [campaign(runs, np.zeros(30), alphas=[0.1], seed=seed) for seed in range(50)]
    assert min(result.p_value for result in results) < 0.1
    assert "inconsistent" not in {result.verdict["0.1"] for result in results}


def test_a_decision_that_hangs_on_the_seed_says_so():
    simulated, observed = events(6, 9)
    observed[:3], observed[3:] = simulated[:3].max(axis=1) + 1, np.median(simulated[3:], axis=1) + 1e-9
    results = [campaign(simulated, observed, alphas=[0.1], seed=seed) for seed in range(100)]
    share = results[0].share_of_seeds_rejecting["0.1"]
    assert stats.binomtest(sum(result.p_value <= 0.1 for result in results), 100, share).pvalue > 0.001
    assert "hangs on the randomisation" in results[0].warnings[0]
    assert not {"consistent", "inconsistent"} <= {result.verdict["0.1"] for result in results}


def test_order_and_container_change_nothing():
    simulated, observed = events(12, 7)
    names = [f"e{number}" for number in range(12)]
    frame, series = pd.DataFrame(simulated, names), pd.Series(observed, names)
    ensemble = xr.DataArray(simulated.T, {"shot": names}, ("member", "shot"))
    forms = [
        (simulated[::-1].tolist(), observed[::-1]),
        (frame, series[::-1]),
        (dict(zip(names, simulated, strict=True)), series.to_dict()),
        (ensemble, xr.DataArray(observed, {"shot": names}, "shot")),
    ]
    expected = campaign(simulated, observed, seed=5)
    assert expected.tests != campaign(simulated, observed, seed=6).tests
    for form in forms:
        assert campaign(*form, seed=5).tests["ks"] == expected.tests["ks"]


def test_missing_values_are_left_out_and_named():
    result = campaign([[1, 2, 3, np.nan], [1, 2], [5, 6], [np.nan]], [2.5, 0, None, 1], names="abcd")
    assert [(e.name, e.n_runs, e.runs_below) for e in result.events] == [("a", 3, 2), ("b", 2, 0)]
    assert [warning[-3:] for warning in result.warnings] == [" c.", " d."]


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        (([[1, 2]], [np.nan]), {}, "no event has both"),
        (([[1, np.inf]], [1]), {}, "event 1 has an infinite"),
        ((np.ones((3, 5)), np.ones(5)), {}, "transpose"),
        (([1, 2, 3], [1, 2, 3]), {}, "a row of runs"),
        (([[1], [2]], [1, 2]), {"names": "aa"}, "given 2 times"),
        (({"a": [1]}, {"b": 1}), {}, "no event is on both sides"),
        (([[1, 2]], [1]), {"alphas": [1.5]}, "alpha"),
        (([[1, 2]], [1]), {"seed": -1}, "seed"),
        ((np.ones((3, 5)),), {}, "scorecards"),
    ],
)
def test_bad_arguments_are_named(arguments, options, message):
    with pytest.raises(InputError, match=message):
        campaign(*arguments, **options)


def test_dependent_events_draw_a_warning():
    simulated, observed = events(10)
    assert "Neighbouring" in campaign(simulated.repeat(8, axis=0), observed.repeat(8)).warnings[1]
    assert "same simulated runs" in campaign(np.tile(simulated[0], (10, 1)), observed).warnings[0]
    assert "equals the observation" in campaign(simulated, simulated[:, 3]).warnings[0]


def test_only_small_p_values_of_scorecards_count_against_the_model(cards):
    result = campaign(cards)
    assert (result.basis, result.verdict["0.01"], result.reading) == ("p-values", "inconsistent", ())
    assert all(
        card.p_value - 1 / 20 < e.probability <= card.p_value
        for card, e in zip(cards, result.events, strict=True)
    )
    bland = [replace(card, p_value=1.0, runs_more_extreme=19) for card in cards]
    assert set(campaign(bland).verdict.values()) == {"consistent"}


def test_a_named_metric_pools_its_mean(cards):
    assert campaign(cards, metric="up").reading == ("biased_low",)
    level = campaign(cards, metric="level")
    assert [e.runs_below for e in level.events] == [card.metrics["level"].mean.runs_below for card in cards]
    with pytest.raises(InputError, match="they have up, level"):
        campaign(cards, metric="down")


def test_a_scorecard_given_twice_counts_once(cards):
    twice = campaign(cards[:2] * 5)
    assert twice.tests == campaign(cards[:2]).tests
    assert "8 events scoring the same observation" in twice.warnings[0]


def test_results_are_saved_whole_and_names_stay_text(tmp_path):
    result = campaign(*events(3), names=["<b>x</b>", "=1+1", "$x$"])
    page = write_results(result, tmp_path, ReportOptions(marking="<i>DRAFT")).read_text()
    assert "&lt;b&gt;x" in page
    assert "&lt;i&gt;DRAFT" in page
    assert "\n'=1+1," in (tmp_path / "campaign-events.csv").read_text()
    assert replace(Campaign.load(tmp_path), provenance=result.provenance) == result
    write_results(campaign([[0, 0]], [0]), tmp_path)
    assert not (tmp_path / "campaign.png").exists()


def test_format_version_1_opens_whole():
    assert Campaign.load(VERSION_1).to_dict() == json.loads(VERSION_1.read_text()) | {
        "acceptance": None,
        "criteria": None,
    }


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format_version": 2}, "upgrade"),
        ({"events": 3}, "events"),
        ({"alphas": [0.2]}, "alphas"),
        ({"tests": {}}, "tests"),
    ],
)
def test_a_damaged_or_newer_file_is_refused(tmp_path, change, message):
    (tmp_path / "campaign.json").write_text(json.dumps(json.loads(VERSION_1.read_text()) | change))
    with pytest.raises(InputError, match=message):
        Campaign.load(tmp_path)
