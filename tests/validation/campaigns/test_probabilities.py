"""An event's cumulative probability, by hand and against numpy's interpolation."""

import numpy as np
import pytest

from validation.campaigns import probabilities

RUNS = np.array([4, 1, np.nan, 2, 2, 8])


def test_between_runs_smiths_probability_is_the_joined_up_empirical_distribution():
    rng = np.random.default_rng(0)
    simulated, observed = rng.normal(size=(40, 7)), rng.normal(0, 2, 40)
    expected = [
        np.interp(value, np.sort(runs), np.arange(1, 8) / 7, left=0)
        for value, runs in zip(observed, simulated, strict=True)
    ]
    fraction = probabilities.step_fraction(simulated, observed)
    found = probabilities.interpolated(*probabilities.ranks(simulated, observed), fraction)
    assert found == pytest.approx(expected)


def test_a_tied_value_takes_the_mean_of_its_steps():
    observed = np.array([1.0, 2.0, 8.0])
    fraction = probabilities.step_fraction(RUNS, observed)
    found = probabilities.interpolated(*probabilities.ranks(RUNS, observed), fraction)
    assert found == pytest.approx([1 / 5, 2.5 / 5, 1])


@pytest.mark.parametrize(("observed", "first", "last"), [(0, 0, 1), (2, 1, 4), (3, 3, 4), (9, 5, 6)])
def test_a_randomised_rank_spans_the_places_that_the_observation_could_take(observed, first, last):
    found = probabilities.randomised(*probabilities.ranks(RUNS, np.array(observed)), np.linspace(0, 1, 5))
    assert found == pytest.approx(np.linspace(first, last, 5) / 6)
