import json

import numpy as np
import pytest
from scipy.special import logsumexp

from validation.procedures.curves import Curves
from validation.procedures.jacobs import kde, percentile, sigma
from validation.procedures.jacobs.bandwidth import ucv_bandwidth, widest_bandwidth
from validation.procedures.result import Settings

ALL = [sigma, percentile, kde]


def assess(procedure, simulated, observed, **settings):
    time = np.arange(len(observed), dtype=float)
    curves = Curves.where_comparable(time, np.array(simulated, float), np.array(observed, float))
    return procedure.assess(curves, Settings(**settings))


@pytest.fixture(scope="module")
def oracle(reference_data):
    folder = reference_data / "oracle"
    simulated = np.loadtxt(folder / "simulated.csv", delimiter=",", skiprows=1)[:, 1:].T
    observed = np.genfromtxt(folder / "observations.csv", delimiter=",", names=True)
    return simulated, observed, json.loads((folder / "expected.json").read_text())


def test_fractions_and_counts_are_those_of_r(oracle):
    simulated, observed, expected = oracle
    for name, values in expected["observations"].items():
        results = [assess(procedure, simulated, observed[name]) for procedure in ALL]
        assert results[0].fraction_outside == values["sigma_fraction_outside"]
        assert results[1].fraction_outside == values["percentile_fraction_outside"]
        assert results[2].count == values["kde_count"]
        assert [result.rejected for result in results] == [name == "far"] * 3  # others only reach the limit


def test_bounds_and_bandwidths_are_those_of_r(oracle):
    simulated, observed, expected = oracle
    bounds = [assess(kde, simulated, observed["far"], kde_bound_rank=rank).bound for rank in (1, 2, 3, 4)]
    assert bounds == expected["kde_bounds"]
    r_search_tolerance = 0.03
    assert ucv_bandwidth(simulated.T) == pytest.approx(expected["ucv_bandwidth"], rel=r_search_tolerance)


def test_bandwidth_is_a_minimum_of_the_unbinned_criterion():
    rng = np.random.default_rng(0)
    samples = rng.normal(size=(10, 120)) + 8 * rng.integers(2, size=(10, 120))
    for sample, bandwidth in zip(samples, ucv_bandwidth(samples), strict=True):
        distance = (sample[:, None] - sample)[np.triu_indices(120, 1)]
        widths = bandwidth * np.array([0.97, 1, 1.03])
        square = (distance[:, None] / widths) ** 2
        criterion = (0.5 + (np.exp(-square / 4) - 8**0.5 * np.exp(-square / 2)).sum(axis=0) / 120) / widths
        assert criterion.argmin() == 1


def test_the_bandwidth_keeps_to_rs_range():
    even, tied = np.linspace(0, 1, 12), np.repeat([0.0, 1.0], 6)
    widest = 1.144 * np.std([even, tied], axis=1, ddof=1) / 12 ** (1 / 5)
    samples = np.column_stack([[even, tied], np.full((2, 3), np.nan)])
    assert widest_bandwidth(samples) == pytest.approx(widest)
    assert ucv_bandwidth(samples) == pytest.approx(widest * [1, 0.1])


def plain_low_density(runs, observed, quantile):
    """Jacobs' definitions for one time, with every pair summed."""
    bandwidth = ucv_bandwidth(runs[None])[0]
    exponent = -0.5 * ((runs[:, None] - runs) / bandwidth) ** 2
    np.fill_diagonal(exponent, -np.inf)
    own = logsumexp(np.sort(exponent), axis=1) - np.log(len(runs) - 1)
    seen = logsumexp(-0.5 * ((observed[:, None] - runs) / bandwidth) ** 2, axis=1) - np.log(len(runs))
    index, share = divmod(round((len(runs) - 1) * quantile, 12), 1)
    limit = logsumexp(np.sort(own)[int(index) : int(index) + 2], b=[1 - share, share]) - 1e-9
    return own < limit, seen < limit


@pytest.mark.parametrize("kind", ["normal", "uniform", "cauchy", "rounded"])
def test_pruned_kde_equals_the_full_sums_with_gaps_and_ties(kind):
    rng = np.random.default_rng(1)
    draw = {"uniform": rng.random, "cauchy": rng.standard_cauchy}.get(kind, rng.standard_normal)
    values = draw((130, 25)).round(1 if kind == "rounded" else 15)
    simulated, observed = values[:110], 1.5 * values[110:]
    simulated[rng.random(simulated.shape) < 0.2] = np.nan
    quantiles = [0.0005, 0.02, 0.25]
    runs_low, observed_low = kde.low_density(simulated, observed, quantiles)
    assert not runs_low[:, np.isnan(simulated)].any()
    for time, runs in enumerate(simulated.T):
        present = ~np.isnan(runs)
        for index, quantile in enumerate(quantiles):
            own, seen = plain_low_density(runs[present], observed[:, time], quantile)
            assert (runs_low[index, present, time] == own).all()
            assert (observed_low[index, :, time] == seen).all()


def test_the_kde_count_must_exceed_the_chosen_rank_among_the_runs_counts():
    values = np.random.default_rng(5).normal(size=(21, 30)) * np.r_[1, np.linspace(1.5, 0.5, 20)][:, None]
    lows = [plain_low_density(column[1:], column[:1], 0.1) for column in values.T]
    run_counts, count = sorted(sum(own for own, _ in lows), reverse=True), sum(seen[0] for _, seen in lows)
    assert run_counts[0] > count > run_counts[-1] and count in run_counts
    for rank, bound in enumerate(run_counts, 1):
        result = assess(kde, values[1:], values[0], kde_quantile=0.1, kde_bound_rank=rank)
        assert result == kde.KdeResult(count, bound, count > bound)


def test_densities_that_underflow_stay_in_order():
    runs = np.concatenate([np.linspace(-1, 1, 998), [-300, 400]])[:, None]
    assert (300 / ucv_bandwidth(runs.T)[0]) ** 2 / 2 > 746  # exp of minus this is zero in float64
    runs_low, observed_low = kde.low_density(runs, np.array([[650.0], [750.0], [1e300]]), [0.001])
    assert np.flatnonzero(runs_low).tolist() == [999]
    assert observed_low.ravel().tolist() == [False, True, True]


@pytest.mark.parametrize("procedure", ALL)
@pytest.mark.parametrize("value", [0.0, 0.1, 1e9 / 3])
def test_a_constant_is_rejected_only_by_a_different_value(procedure, value):
    simulated = np.full((37, 20), value)
    assert assess(procedure, simulated, np.full(20, value)).rejected is False
    assert assess(procedure, simulated, np.full(20, value + 1)).rejected is True


@pytest.mark.parametrize("procedure", ALL)
def test_an_observation_on_a_clipping_limit_is_not_rejected(procedure):
    simulated = np.maximum(np.random.default_rng(2).normal(size=(60, 50)), 0.1)
    assert assess(procedure, simulated, np.full(50, 0.1)).rejected is False


@pytest.mark.parametrize("procedure", ALL)
def test_units_and_offsets_change_nothing(procedure):
    values = np.random.default_rng(3).normal(size=(41, 60))
    values[0] *= 1.6
    moved = 1e-7 * values + 0.3
    assert assess(procedure, moved[1:], moved[0]) == assess(procedure, values[1:], values[0])


@pytest.mark.parametrize(("procedure", "n_runs"), [(sigma, 1), (percentile, 1), (kde, 1), (kde, 2)])
def test_too_few_runs_give_no_decision(procedure, n_runs):
    result = assess(procedure, np.arange(5 * n_runs).reshape(n_runs, 5), np.zeros(5))
    assert result.rejects(0.05) is None
    assert result.cell(0.05) == "-"


def test_a_kde_bound_that_cannot_be_exceeded_gives_no_decision():
    simulated = np.repeat([[0.0], [0.1], [0.2], [9.0]], 6, axis=1)
    assert assess(kde, simulated, np.full(6, 99.0)) == kde.KdeResult(count=6, bound=6, rejected=None)
    assert assess(kde, simulated, np.full(6, 99.0), kde_bound_rank=5).rejected is None


def test_a_run_with_gaps_has_its_kde_count_scaled_to_the_observation():
    simulated = np.repeat([[0.0], [0.0], [0.0], [0.0]], 8, axis=1)
    simulated[3] = [9, 0, 0, 0, np.nan, np.nan, np.nan, np.nan]
    assert assess(kde, simulated, np.zeros(8)).bound == 2


def test_intervals_use_the_runs_present_at_each_time():
    rng = np.random.default_rng(4)
    simulated, observed = rng.normal(size=(30, 200)), 2 * rng.normal(size=200)
    simulated[rng.random(simulated.shape) < 0.4] = np.nan
    simulated[1:, :20], simulated[0, :20] = np.nan, 0.0  # a lone run: neither inside nor outside
    runs, seen = simulated[:, 20:], observed[20:]
    low, high = np.nanquantile(runs, [0.005, 0.995], axis=0)
    assert assess(percentile, simulated, observed).fraction_outside == np.mean((seen < low) | (seen > high))
    scores = (seen - np.nanmean(runs, axis=0)) / np.nanstd(runs, axis=0, ddof=1)
    assert assess(sigma, simulated, observed).fraction_outside == np.mean(np.abs(scores) > 2.5)


@pytest.mark.parametrize(("procedure", "limit"), [(sigma, 2.5), (percentile, 0.99)])
@pytest.mark.parametrize(("beyond", "rejected"), [(2, False), (3, True)])
def test_more_than_a_tenth_of_the_times_must_be_outside_the_interval(procedure, limit, beyond, rejected):
    simulated = np.tile([[-1.0], [0.0], [1.0]], 20)
    observed = np.tile([limit, -limit], 10) * np.where(np.arange(20) < beyond, 1.001, 0.999)
    result = assess(procedure, simulated, observed)
    assert (result.fraction_outside, result.rejected) == (beyond / 20, rejected)


@pytest.mark.parametrize("n_runs", [2, 20, 21, 500])
def test_the_expected_fraction_outside_is_that_of_uniform_runs(n_runs):
    mean_order_statistics = np.arange(1, n_runs + 1) / (n_runs + 1)
    low, high = np.quantile(mean_order_statistics, [0.005, 0.995])
    assert percentile.expected_fraction_outside(n_runs) == pytest.approx(1 - (high - low))
