"""The global envelope tests against R's GET, and against their definitions written as plain loops."""

import json
import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy.stats import rankdata

import validation
from validation.procedures import envelope
from validation.procedures.curves import Curves
from validation.procedures.ranking import Ranking
from validation.procedures.result import Settings


def curves_of(values):
    """From (curves, times), with the observation first."""
    return Curves.where_comparable(np.arange(float(values.shape[1])), values[1:], values[0])


def areas_of(values):
    ranking = curves_of(values).ranking
    return envelope.area_measure(ranking, envelope.pointwise_depths(ranking))


def plain_continuous_depth(value, values):
    """The two-sided continuous rank of one of the values at a time."""
    ordered, count = sorted(values), len(values)
    below = ordered.index(value)
    if ordered.count(value) > 1:
        rank = below + ordered.count(value) / 2
    elif below == 0:
        rank = math.exp(-(ordered[1] - value) / (ordered[-1] - ordered[1]))
    elif below == count - 1:
        rank = count - math.exp(-(value - ordered[-2]) / (ordered[-2] - ordered[0]))
    else:
        rank = below + (value - ordered[below - 1]) / (ordered[below + 1] - ordered[below - 1])
    return min(rank, count - rank)


def plain_area(curve, curves):
    depths = [plain_continuous_depth(value, values) for value, values in zip(curve, curves.T, strict=True)]
    extreme = math.ceil(min(depths))
    return extreme - sum(extreme - depth for depth in depths if depth < extreme) / len(depths)


def test_p_values_are_those_of_get(reference_data):
    folder = reference_data / "oracle"
    simulated = pd.read_csv(folder / "simulated.csv", index_col="time").to_numpy().T
    observations = pd.read_csv(folder / "observations.csv")
    for name, expected in json.loads((folder / "expected.json").read_text())["observations"].items():
        found = validation.score(simulated, observations[name].to_numpy()).to_dict()["metrics"]["value"]
        assert (found["envelope"]["p_erl"], found["envelope"]["p_area"]) == (
            expected["p_erl"],
            expected["p_area"],
        )


@pytest.mark.parametrize("decimals", [0, 8])
@pytest.mark.parametrize("seed", range(4))
def test_erl_and_its_band_follow_the_definition(seed, decimals):
    curves = np.random.default_rng(seed).normal(size=(40, 12)).cumsum(axis=1).round(decimals)
    ranks = rankdata(curves, axis=0)
    profiles = [sorted(row) for row in np.minimum(ranks, 41 - ranks).tolist()]
    p_values = np.array([sum(other <= own for other in profiles) / 40 for own in profiles])
    card = validation.score(curves[1:], curves[0], alphas=[0.1])
    assert card.metrics["value"].results["envelope"].p_erl == p_values[0]
    kept = curves[p_values > 0.1]
    assert np.array_equal(card.sketches["value"].band, [kept.min(axis=0), kept.max(axis=0)])


@pytest.mark.parametrize("decimals", [0, 8])
def test_continuous_ranks_follow_the_definition(decimals):
    values = np.random.default_rng(4).normal(0, 3, size=(15, 10)).round(decimals)
    times, places = np.divmod(np.arange(150), 15)
    expected = [plain_continuous_depth(value, column) for column in values.T for value in sorted(column)]
    assert envelope.continuous_depths(curves_of(values).ranking, times, places) == pytest.approx(expected)


@pytest.mark.parametrize("decimals", [0, 1, 8])
@pytest.mark.parametrize("seed", range(2))
def test_the_area_measure_and_its_p_value_follow_the_definition(seed, decimals):
    values = np.random.default_rng(seed).normal(0, 2, size=(25, 8)).cumsum(axis=1).round(decimals)
    areas = np.array([plain_area(curve, values) for curve in values])
    assert areas_of(values) == pytest.approx(areas)
    for turn, area in enumerate(areas):
        result = envelope.assess(curves_of(np.roll(values, -turn, axis=0)), Settings())
        assert result.p_area == np.mean(areas <= area + 1e-9)


def test_pointwise_ranks_are_rescaled_to_the_nearest_half_where_runs_are_missing():
    values = np.array([[4, 1, 3, 2, 6, 5], [1, 1, 2, 3, 3, 3], [2, np.nan, 1, np.nan, 3, 4]]).T
    assert envelope.pointwise_depths(curves_of(values).ranking).tolist() == [
        [3, 1, 3, 2, 1, 2],
        [1.5, 1.5, 3, 2, 2, 2],
        [3, np.inf, 1.5, np.inf, 3, 1.5],
    ]


def test_the_area_of_a_run_with_gaps_is_a_mean_over_its_own_samples():
    values = np.array([[0, 0], [1, 1], [3, 3], [7, np.nan]])
    stretch = 4 / 3  # from the three curves at the second time to all four
    assert areas_of(values) == pytest.approx(
        [
            (math.exp(-1 / 6) + stretch * math.exp(-1 / 2)) / 2,
            (4 / 3 + stretch * 4 / 3) / 2,
            (1 + stretch * math.exp(-2)) / 2,
            math.exp(-4 / 3),
        ]
    )


def test_erl_judges_a_run_with_gaps_on_the_share_of_its_own_samples():
    values = np.tile(np.arange(10.0)[:, None], 4)
    values[:, 3] = np.roll(values[:, 3], 4)  # no run is outermost at both of the last two times
    values[0] = [99, 99, 4.5, 4.5]  # outermost half of the time
    values[1] = [-99, -99, np.nan, np.nan]  # outermost all of its time
    assert envelope.assess(curves_of(values), Settings()).p_erl == 2 / 10


def test_a_curve_beyond_all_runs_is_rejected_at_one_over_the_number_of_curves():
    values = np.random.default_rng(5).normal(size=(20, 6))
    values[0] += 30
    result = envelope.assess(curves_of(values), Settings())
    assert (result.p_erl, result.p_area) == (0.05, 0.05)
    assert (result.rejects(0.05), result.rejects(0.049)) == (True, None)


def test_identical_curves_are_not_rejected():
    result = validation.score(np.zeros((99, 5)), np.zeros(5)).metrics["value"].results["envelope"]
    assert (result.p_erl, result.p_area) == (1, 1)


awkward = st.sampled_from(
    [0.0, -0.0, 1.0, np.nextafter(1, 2), np.nextafter(1, 0), -1.0, 5e-324, 1e300, np.nan]
)


@given(arrays(np.float64, (3, 9), elements=awkward | st.floats(-10, 10)))
def test_the_shared_sort_is_exact(values):
    ranking = Ranking.of(values, (~np.isnan(values)).sum(axis=1))
    assert np.array_equal(ranking.ascending, np.sort(values, axis=1), equal_nan=True)
    ranks = ranking.by_rank(np.arange(1, 10, dtype=np.float32), ranking.irregular_ranks)
    assert np.array_equal(ranks, rankdata(values, axis=1, nan_policy="omit"), equal_nan=True)
