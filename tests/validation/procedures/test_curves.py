"""The runs' order statistics against numpy's."""

import numpy as np
import pytest

from validation.procedures.curves import Curves


@pytest.mark.parametrize("decimals", [0, 8])
@pytest.mark.parametrize("missing", [0, 0.3])
def test_the_bounds_and_median_are_of_the_runs_without_the_observation(missing, decimals):
    rng = np.random.default_rng(0)
    runs, observed = rng.normal(size=(12, 40)).round(decimals), rng.normal(0, 2, 40).round(decimals)
    runs[rng.random(runs.shape) < missing] = np.nan
    curves = Curves.where_comparable(np.arange(40.0), runs, observed)
    np.testing.assert_array_equal(curves.bounds, [np.nanmin(runs, axis=0), np.nanmax(runs, axis=0)])
    np.testing.assert_allclose(curves.median, np.nanmedian(runs, axis=0))
