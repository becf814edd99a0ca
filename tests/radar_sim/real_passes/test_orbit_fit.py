from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import least_squares

from radar_sim.orbits.dynamics import trajectory
from radar_sim.orbits.geometry import Geometry
from radar_sim.real_passes.orbit_fit.determination import doubts_about, orbit_through
from radar_sim.real_passes.orbit_fit.least_squares import fit_orbit
from radar_sim.real_passes.recorded.reading import pass_files, read_pass
from radar_sim.real_passes.recorded.recorded_pass import RecordedPass
from radar_sim.scenario.loading import load_scenario
from radar_sim.truth.passes import pass_of
from validation.errors import InputError
from validation.tracks.coordinates import difference, measure

SITE = (42.6, -71.5, 130.0)
DISH = Geometry.dish(*SITE)
SIGMA = np.array([30.0, 2e-4, 1e-4])


@pytest.fixture(scope="module")
def truth():
    pass_ = pass_of(load_scenario("matched").simulated)
    return DISH.from_ecef(pass_.geometry.to_ecef(pass_.truth))


def record_of(truth, steps, sigma=SIGMA, seed=0):
    noise = np.random.default_rng(seed).normal(size=(len(steps), 3)) * sigma
    measurement = measure(truth[steps, :3], "dish") + noise
    return RecordedPass("pass.csv", "dish", None, np.asarray(steps, dtype=float), measurement)


def test_noise_free_measurements_give_the_orbit_back(truth):
    steps = np.r_[0:12, 180:200, 540:600]
    record = record_of(truth, steps, sigma=0)
    one_centimetre = 0.01
    assert (
        np.abs(fit_orbit(record.time, record.measurement, DISH).states - truth[steps]).max() < one_centimetre
    )


def test_channels_are_weighted_by_their_own_levels(truth):
    record = record_of(truth, np.arange(600))
    three_standard_errors = 3 / np.sqrt(2 * 600)
    fit = fit_orbit(record.time, record.measurement, DISH)
    assert fit.sigma[0] == pytest.approx(SIGMA, rel=three_standard_errors)


@pytest.mark.parametrize("sigma", [SIGMA, np.array([2.0, 1e-3, 1e-3])], ids=["ordinary", "contact lens"])
def test_a_runs_residuals_are_those_of_a_full_fit_of_its_own(truth, sigma):
    steps = np.arange(100, 160)
    record, run = (record_of(truth, steps, sigma, seed) for seed in (1, 2))
    fit = fit_orbit(record.time, record.measurement, DISH, np.tile(sigma, (60, 1)))

    def misfit(change):
        states = trajectory(fit.state + change, fit.elapsed, DISH)
        return np.ravel(difference(run.measurement, measure(states[:, :3], "dish"), "dish") / sigma)

    own = least_squares(misfit, np.zeros(6), x_scale="jac", jac="3-point").fun
    ours, again = fit.residuals_of(np.array([run.measurement, record.measurement])) / sigma
    assert np.abs(ours.ravel() - own).max() < 0.01
    assert np.abs(again - fit.residual / sigma).max() < 0.01


def doubts(record, site=SITE):
    return list(doubts_about(record, orbit_through(record, site, None), site, None).values())


def test_the_right_site_raises_no_doubt_even_with_a_lost_lock(truth):
    record = record_of(truth, np.arange(120))
    assert doubts(record) == []
    record.measurement[20:40] += np.arange(20)[:, None] ** 2 * [50.0, 2e-5, 4e-5]
    assert doubts(record) == []


def test_a_wrong_latitude_is_named_with_its_direction(truth):
    (warning,) = doubts(record_of(truth, np.arange(200)), (12.6, -71.5, 130.0))
    assert "Check the site" in warning and "degrees north of latitude 12.6" in warning


@pytest.mark.parametrize(
    "factors",
    [(1e3, 1, 1), (1e-3, 1, 1), (2, 1, 1), (1 / 1.852, 1, 1), (1, np.pi / 180, np.pi / 180), (1, 1, -1)],
    ids=["m as km", "km as m", "round trip", "nautical miles", "radians as degrees", "below the horizon"],
)
def test_wrong_units_are_refused(truth, factors):
    record = record_of(truth, np.arange(200, 290))
    with pytest.raises(InputError, match=r"pass\.csv: does not move like a satellite.*Check the units"):
        doubts(replace(record, measurement=record.measurement * factors))


def test_records_too_short_or_too_long_are_refused(truth):
    with pytest.raises(InputError, match="has 9 samples; at least 10"):
        doubts(record_of(truth, np.arange(9)))
    record = record_of(truth, np.arange(100))
    with pytest.raises(InputError, match="check the unit of time"):
        doubts(replace(record, time=record.time * 1e3))


@pytest.mark.slow
def test_every_real_pass_is_fitted(reference_data):
    sites = {"ascension": (-7.906638, -14.402492, 54.9), "kaena_point": (21.572120, -158.266585, 301.3)}
    range_rms = {}
    for name, site in sites.items():
        records = list(map(read_pass, pass_files([reference_data / "radar_passes" / name])))
        fits = [orbit_through(record, site, None) for record in records]
        for record, fit in zip(records, fits, strict=True):
            assert doubts_about(record, fit, site, None) == {}, record.source
        range_rms[name] = [fit.residual[:, 0].std() for fit in fits]
    assert [len(found) for found in range_rms.values()] == [40, 6]
    assert np.median(range_rms["ascension"]) == pytest.approx(37, abs=4)  # from an independent fit
