import numpy as np
import pytest
from scipy import stats

from radar_sim.radar import gauss_markov
from radar_sim.radar.measurements import draw_measurements
from radar_sim.scenario.loading import load_scenario
from radar_sim.truth.passes import pass_of
from validation.tracks.coordinates import difference, measure

UNEVEN = np.array([0.0, 0.001, 0.5, 2.0, 2.1, 9.0, 174.0])
UNLIKELY = 1e-3  # the p-value below which a distribution is taken to be wrong


@pytest.fixture(scope="module")
def world():
    return load_scenario("matched", {"pass.duration_s": 40}).simulated


@pytest.fixture(scope="module")
def draw(world):
    pass_ = pass_of(world)
    return lambda changes=(), runs=range(300), **options: draw_measurements(
        world.changed(changes), pass_, runs, **options
    )


def errors(tracks):
    return difference(tracks.measurement, measure(tracks.truth[..., :3], tracks.sensor), tracks.sensor)


def range_of(tracks):
    return np.linalg.norm(tracks.truth[0, :, :3], axis=-1)


@pytest.mark.parametrize("tau", [1e-3, 3.0, 130.0, 1e12])
def test_gauss_markov_paths_have_exactly_their_autocorrelation(tau):
    # The paths are linear in the draws, so unit draws give a square root of their covariance.
    lag = np.abs(UNEVEN[:, None] - UNEVEN) / tau
    first = gauss_markov.first_order(UNEVEN, tau, np.eye(7))
    second = gauss_markov.second_order(UNEVEN, tau, *np.hsplit(np.eye(14), 2))
    np.testing.assert_allclose(first.T @ first, np.exp(-lag), atol=1e-12)
    np.testing.assert_allclose(second.T @ second, (1 + lag) * np.exp(-lag), atol=1e-12)


def test_snr_and_sigmas_follow_equations_16_and_17(draw):
    tracks = draw()
    snr = (8e6 / range_of(tracks)) ** 4 * 10 ** (tracks.rcs_dbsm / 10)
    variance = np.array([150, 4e-3, 4e-3]) ** 2 / (2 * snr[..., None]) + np.array([10, 5e-5, 5e-5]) ** 2
    np.testing.assert_allclose(10 ** (tracks.snr_db / 10), snr)
    np.testing.assert_allclose(tracks.measurement_sigma**2, variance)
    assert stats.kstest((errors(tracks) / tracks.measurement_sigma).ravel(), "norm").pvalue > UNLIKELY


@pytest.mark.parametrize(("case", "degrees"), [(1, 2), (2, 10), (3, 4), (4, 20)])
def test_swerling_cross_sections_are_chi_square_about_their_mean(draw, case, degrees):
    tracks = draw(
        {"target.rcs_model": f"Swerling-{case}", "target.rcs_dbsm": 10, "radar.pulses_per_dwell": 5}
    )
    square_metres = 10 ** (tracks.rcs_dbsm.ravel() / 10)
    assert stats.kstest(square_metres / 10 * degrees, stats.chi2(degrees).cdf).pvalue > UNLIKELY


def test_log_normal_and_constant_cross_sections(draw):
    assert (
        stats.kstest(draw({"target.rcs_dbsm": -4}).rcs_dbsm.ravel(), stats.norm(-4, 3).cdf).pvalue > UNLIKELY
    )
    assert (draw({"target.rcs_model": "swerling-0", "target.rcs_dbsm": 2}).rcs_dbsm == 2).all()


def test_a_threshold_removes_the_weak_samples_and_changes_no_other(draw):
    every, some = draw(), draw({"radar.detection_threshold_db": 17})
    weak = every.snr_db < 17
    assert 0.2 < weak.mean() < 0.8
    for name in ("measurement", "measurement_sigma", "snr_db", "rcs_dbsm"):
        assert np.isnan(some.parts[name][weak]).all()
        np.testing.assert_array_equal(some.parts[name][~weak], every.parts[name][~weak])


@pytest.mark.parametrize("model", ["log-normal", "swerling-3"])
def test_without_misses_cross_sections_are_those_of_detections(draw, model):
    changes = {"radar.detection_threshold_db": 19, "target.rcs_model": model}
    given, survivors = draw(changes, misses=False).snr_db, draw(changes, seed=1).snr_db
    assert stats.ks_2samp(given.ravel(), survivors[~np.isnan(survivors)]).pvalue > UNLIKELY
    hopeless = draw({**changes, "radar.detection_threshold_db": 90}, misses=False).snr_db
    np.testing.assert_allclose(hopeless, 90, atol=2)


def test_a_recorded_snr_replaces_the_drawn_one(draw):
    recorded = np.linspace(10, 20, 40)
    tracks = draw(runs=range(2), snr_db=recorded)
    np.testing.assert_array_equal(tracks.snr_db, [recorded, recorded])
    np.testing.assert_allclose(tracks.measurement_sigma[1, 0, 0], np.hypot(150 / np.sqrt(20), 10))


def test_each_term_adds_to_draws_that_stay_as_they_were(draw):
    plain = draw()
    coloured = {"noise.v.correlated_sigma_msin": 1, "noise.v.correlated_tau_s": 130}
    tracks = draw({**coloured, "noise.range.bias_m": -7, "noise.u.white_factor": 0.5})
    np.testing.assert_array_equal(tracks.measurement_sigma, plain.measurement_sigma)
    np.testing.assert_allclose(errors(tracks)[..., 0], errors(plain)[..., 0] - 7, atol=1e-8)
    np.testing.assert_allclose(errors(tracks)[..., 1], errors(plain)[..., 1] / 2, atol=1e-15)
    added, decay = (errors(tracks) - errors(plain))[..., 2] / 1e-3, np.exp(-1 / 130)
    assert stats.kstest(added[:, 0], "norm").pvalue > UNLIKELY
    driving = (added[:, 1:] - decay * added[:, :-1]) / np.sqrt(1 - decay**2)
    assert stats.kstest(driving.ravel(), "norm").pvalue > UNLIKELY
    beside_another = draw({**coloured, "noise.u.correlated_sigma_msin": 2, "noise.u.correlated_tau_s": 5})
    np.testing.assert_array_equal(beside_another.measurement[..., 2], tracks.measurement[..., 2])


def test_range_dependence_is_reported_and_settling_is_not(draw):
    plain = draw()
    tracks = draw({"noise.u.range_exponent": 3, "noise.u.settling_excess": 4, "noise.u.settling_s": 2})
    gain = (range_of(plain) / 1e6) ** 3
    np.testing.assert_allclose(tracks.measurement_sigma[..., 1], plain.measurement_sigma[..., 1] * gain)
    expected = errors(plain)[..., 1] * gain * (1 + 4 * np.exp(-plain.time / 2))
    np.testing.assert_allclose(errors(tracks)[..., 1], expected, atol=1e-13)


def test_the_noise_level_varies_by_pass_and_by_fading_with_the_stated_correlation(draw):
    changes = {"noise.u.pass_level_db": 3, "noise.v.pass_level_db": 3, "noise.range.fading_db": 4}
    level_db = 20 * np.log10(errors(draw({**changes, "noise.level_correlation": 0.6})) / errors(draw()))
    assert np.ptp(level_db[..., 1], axis=1).max() < 1e-4
    assert stats.kstest(level_db[:, 0, 1], stats.norm(0, 3).cdf).pvalue > UNLIKELY
    assert stats.kstest(level_db[:, ::10, 0].ravel(), stats.norm(0, 4).cdf).pvalue > UNLIKELY
    interval = stats.pearsonr(level_db[:, 0, 1], level_db[:, 0, 2]).confidence_interval(1 - UNLIKELY)
    assert interval.low < 0.6 < interval.high


def test_no_seed_run_or_world_shares_a_draw_with_another(draw):
    seeds = [0, 1, 2, 2**32, 2**32 + 1, 2**63 - 1]
    draws = [
        draw(runs=range(3), seed=seed, observed=side).rcs_dbsm for seed in seeds for side in (False, True)
    ]
    assert np.unique(draws).size == np.size(draws)
