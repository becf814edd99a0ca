"""The global envelope tests against R's GET, and against their definitions written as plain loops."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy.stats import rankdata

import validation
from validation.procedures.ranking import Ranking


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
