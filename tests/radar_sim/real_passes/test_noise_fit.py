from dataclasses import replace
from datetime import UTC, datetime
from itertools import pairwise

import numpy as np
import pytest
from scipy import optimize, stats
from scipy.linalg import block_diag, solve_triangular

from radar_sim.radar.measurements import draw_measurements
from radar_sim.real_passes.noise_fit.elements import elements_of
from radar_sim.real_passes.noise_fit.fitting import fit_noise
from radar_sim.real_passes.noise_fit.terms.likelihood import Residuals, Shape, fit_levels
from radar_sim.real_passes.noise_fit.terms.whitening import whiten
from radar_sim.real_passes.orbit_fit.determination import orbit_through
from radar_sim.real_passes.recorded.recorded_pass import RecordedPass
from radar_sim.real_passes.replay.one_pass import replay
from radar_sim.scenario.loading import load_scenario, scenario_from
from radar_sim.truth.kepler import KeplerOrbit
from radar_sim.truth.passes import Pass, pass_of
from validation.errors import InputError

SITE = (42.6, -71.5, 130.0)
WHITE = {"range": {"b_m": 30.0}, "azimuth": {"b_mrad": 0.2}, "elevation": {"b_mrad": 0.1}}


def records_of(noise, count, samples=120):
    """Stretches from all along one pass over a dish, each with noise of its own."""
    radar = {"kind": "dish", "latitude_deg": SITE[0], "longitude_deg": SITE[1], "height_m": SITE[2]}
    table = load_scenario("matched").to_dict(defaults=False) | {"radar": radar, "noise": noise}
    world = scenario_from(table).simulated
    whole, records = pass_of(world), []
    for number, first in enumerate(np.linspace(0, 600 - samples, count).astype(int)):
        part = Pass(whole.geometry, whole.time[first : first + samples], whole.truth[first : first + samples])
        measurement = draw_measurements(world, part, [number]).measurement[0]
        records.append(RecordedPass(f"p{number}.csv", "dish", whole.epoch, part.time, measurement))
    return records


def covariance(time, shape):
    lag = np.abs(time[:, None] - time) / shape.tau_s
    slow = np.exp(-lag) * (1 + lag * (shape.order == 2))
    return shape.white_share * np.eye(time.size) + (1 - shape.white_share) * slow


@pytest.mark.parametrize("order", [1, 2])
def test_whitening_is_the_inverse_cholesky_factor(order):
    rng = np.random.default_rng(0)
    times, shape = [np.cumsum(rng.exponential(size=size)) for size in (25, 15)], Shape(order, 0.02, 3.0)
    steps = np.concatenate([np.diff(time, prepend=time[0] + 1) for time in times]) / shape.tau_s
    factor = np.linalg.cholesky(block_diag(*(covariance(time, shape) for time in times)))
    columns = rng.normal(size=(40, 3))
    whitened, spread = whiten(steps, order, shape.white_share, columns)
    np.testing.assert_allclose(whitened, solve_triangular(factor, columns, lower=True), atol=1e-9)
    np.testing.assert_allclose(spread, np.diag(factor))


def test_the_likelihood_is_that_of_the_contrasts_that_no_orbit_can_change():
    (record,) = records_of(WHITE, 1, samples=30)
    fit = orbit_through(record, SITE, None)
    residuals, sigma = Residuals.of([fit], 2e6), fit.sigma[0]
    others = sum(residuals.columns[c].T @ residuals.columns[c] / sigma[c] ** 2 for c in (0, 1))[None]
    design = (fit.jacobian / sigma[:, None]).swapaxes(0, 1).reshape(-1, 6)
    contrasts = np.linalg.svd(design)[0][:, 6:].T
    values = contrasts @ (fit.residual / sigma).T.ravel()
    differences = []
    for shape in (Shape(), Shape(1, 0.3, 20.0), Shape(2, 0.6, 4.0)):
        found = fit_levels(residuals, 2, shape, others)
        noise = block_diag(np.eye(60), covariance(record.time, shape) * (found.levels[0] / sigma[2]) ** 2)
        spread = contrasts @ noise @ contrasts.T
        dense = np.linalg.slogdet(spread)[1] + values @ np.linalg.solve(spread, values)
        differences.append(found.deviance + np.log(2 * found.freedom[0]) - dense)
    assert np.ptp(differences) < 1e-6


def dense_restricted_fit(columns, noise):
    """-2 log L, and the last channel's degrees of freedom, beside two channels of unit white noise."""
    design, residual = np.vstack(columns)[:, :6], np.vstack(columns)[:, 6]
    weight = np.linalg.inv(block_diag(np.eye(2 * len(noise)), noise))
    information = design.T @ weight @ design
    leaves = np.eye(len(design)) - design @ np.linalg.solve(information, design.T @ weight)
    left = leaves @ residual
    deviance = np.linalg.slogdet(noise)[1] + np.linalg.slogdet(information)[1] + left @ weight @ left
    return deviance, np.diag(leaves)[-len(noise) :].sum()


@pytest.mark.parametrize("levels", [(0.5, 0.5, 0.5), (0.3, 0.6, 1.5)])
def test_each_pass_has_its_likeliest_level_and_the_levels_count_as_log_normal(levels):
    rng, bounds = np.random.default_rng(1), np.array([0, 20, 50, 100])
    shape = Shape(1, 0.6, 3.0, range_exponent=1.5, settling_excess=2.0, settling_s=4.0)
    age = np.concatenate([np.arange(float(count)) for count in np.diff(bounds)])
    log_range, columns = rng.normal(0, 0.2, 100), rng.normal(size=(3, 100, 7))
    gain = np.exp(log_range) ** 1.5 * (1 + 2 * np.exp(-age / 4))
    columns[2, :, 6] *= gain * np.repeat(levels, np.diff(bounds))
    passes = [slice(start, end) for start, end in pairwise(bounds)]
    others = np.array([sum(channel.T @ channel for channel in columns[:2, part]) for part in passes])
    found = fit_levels(Residuals(bounds, age, np.where(age, 1.0, -1.0), log_range, columns), 2, shape, others)

    total = 0
    for part, level, freedom in zip(passes, found.levels, found.freedom, strict=True):
        noise = covariance(age[part], shape) * np.outer(gain[part], gain[part]) * level**2
        lower, best, higher = (dense_restricted_fit(columns[:, part], noise * f) for f in (0.99, 1, 1.01))
        assert best[0] < min(lower[0], higher[0])
        assert freedom == pytest.approx(best[1], rel=1e-3)
        total += best[0]
    logs, sampling = np.log(found.levels), 1 / (2 * found.freedom)
    spread = np.sqrt(sampling + max(0, logs.var() - sampling.mean()))
    of_levels = optimize.minimize_scalar(
        lambda centre: -2 * stats.norm.logpdf(logs, centre, spread).sum()
    ).fun
    assert found.deviance == pytest.approx(total + of_levels - 3 * np.log(2 * np.pi))


def test_white_noise_comes_back_with_no_other_term():
    noise = fit_noise(records_of(WHITE, 10), SITE).scenario.to_dict(defaults=False)["noise"]
    three_standard_errors = 3 * 0.76 / np.sqrt(1200)
    for name, table in WHITE.items():
        assert noise[name] == pytest.approx(table, rel=three_standard_errors)


def test_the_dependence_on_range_comes_back():
    records = records_of(WHITE | {"range": {"b_m": 10.0, "range_exponent": 2.0}}, 10)
    noise = fit_noise(records, SITE, model="white").scenario.simulated.noise
    log_range = np.log(np.concatenate([record.measurement[:, 0] for record in records]))
    three_standard_errors = 3 / np.sqrt(2 * log_range.size)
    assert noise.range.range_exponent == pytest.approx(2, abs=three_standard_errors / log_range.std())
    assert noise.range.b == pytest.approx(
        10 * (noise.nominal_range_km / 1000) ** 2, rel=three_standard_errors
    )


@pytest.mark.slow
def test_slow_noise_comes_back_although_the_orbit_absorbs_much_of_it():
    slow = {"b_mrad": 0.1, "correlated_sigma_mrad": 0.3, "correlated_tau_s": 25.0}
    records = records_of(WHITE | {"elevation": slow}, 40)
    left = np.mean([orbit_through(record, SITE, None).residual[:, 2].var() for record in records[::4]])
    assert left < 0.7 * (0.1e-3**2 + 0.3e-3**2)
    found = fit_noise(records, SITE, model="gauss-markov").scenario.simulated.noise.elevation
    # 4,800 s of data hold about a hundred independent values of the slow part, and the orbits take some.
    assert found.correlated_sigma == pytest.approx(0.3, rel=0.2)
    assert found.correlated_tau_s == pytest.approx(25, rel=0.45)
    assert found.b * found.white_factor == pytest.approx(0.1, rel=0.07)


@pytest.mark.slow
def test_the_full_models_terms_come_back():
    level = {"pass_level_db": 3.0, "fading_db": 4.0, "fading_tau_s": 4.0}
    servo = {"b_mrad": 0.1, "white_factor": 0.15, "correlated_sigma_mrad": 0.1, "correlated_tau_s": 2.5}
    angle = servo | level | {"correlated_order": 2}
    ranging = {"b_m": 20.0, "settling_excess": 8.0, "settling_s": 0.5} | level
    truth = {"nominal_range_km": 2000.0, "level_correlation": 0.6, "range": ranging}
    noise = fit_noise(
        records_of(truth | {"azimuth": angle, "elevation": angle}, 30), SITE
    ).scenario.simulated.noise
    assert noise.level_correlation == pytest.approx(0.6, abs=0.2)
    assert noise.range.settling_excess == pytest.approx(8, rel=0.6)
    assert not noise.range.correlated_sigma
    for channel in noise.channels:
        assert channel.pass_level_db == pytest.approx(3, abs=1.5)
        assert channel.fading_db == pytest.approx(4, abs=1)
    for channel in noise.channels[1:]:
        assert (channel.correlated_order, channel.correlated_tau_s) == (2, pytest.approx(2.5, rel=0.15))


def test_a_wild_pass_is_set_aside_and_a_repeated_one_counted_once():
    records = records_of(WHITE, 6, samples=60)
    records[2].measurement[20:40, 0] += np.arange(20) ** 2 * 40
    fitted = fit_noise([*records, replace(records[0], source="copy.csv")], SITE, model="white")
    assert fitted.set_aside == ("p2.csv",) and len(fitted.scenario.fitted_on) == 6
    assert fitted.scenario.simulated.noise.range.b == pytest.approx(30, rel=3 / np.sqrt(2 * 300))
    assert any(warning.startswith("copy.csv: Counted once") for warning in fitted.warnings)


def test_the_saved_scenario_repeats_the_pass_and_warns_when_it_is_replayed(tmp_path):
    (record,) = records_of(WHITE, 1)
    fitted = fit_noise([replace(record, source='a "b"\n[c].csv')], SITE)
    fitted.save(tmp_path / "fitted.toml")
    scenario = load_scenario(tmp_path / "fitted.toml")
    assert scenario.to_dict() == fitted.scenario.to_dict()
    one_metre = 1.0
    assert (
        np.abs(pass_of(scenario.simulated).truth - orbit_through(record, SITE, None).states).max() < one_metre
    )
    assert any("used to fit" in warning for warning in replay(record, scenario=scenario, runs=19).warnings)
    with pytest.raises(InputError, match="--force"):
        fitted.save(tmp_path / "fitted.toml")


def test_elements_are_the_inverse_of_a_kepler_orbit():
    changes = {"target.elements.eccentricity": 0.1, "target.elements.argument_of_perigee_deg": 250.0}
    elements = load_scenario("matched", changes).simulated.target.elements
    state = KeplerOrbit(elements).states_ecef(elements.epoch_utc, np.zeros(1))[0]
    assert elements_of(state, elements.epoch_utc) == pytest.approx(
        elements.model_dump(exclude={"epoch_utc", "sigma"})
    )
    assert elements_of(state * [1, 1, 1, 3, 3, 3], datetime(2020, 1, 1, tzinfo=UTC)) is None


def test_records_that_cannot_be_fitted_are_named():
    (record,) = records_of(WHITE, 1, samples=30)
    ranges = replace(record, measurement=record.measurement * [1, np.nan, np.nan])
    with pytest.raises(InputError, match=r"p0\.csv: has ranges but no angles"):
        fit_noise([ranges], SITE)
    with pytest.raises(InputError, match="differ in coordinates"):
        fit_noise([record, replace(record, sensor="phased_array")], SITE)
    with pytest.raises(InputError, match="no passes"):
        fit_noise([], SITE)


def test_the_command_fits_a_table_and_lists_the_terms(tmp_path, command):
    (record,) = records_of(WHITE, 1)
    rows = np.column_stack([record.time, record.measurement])
    np.savetxt(tmp_path / "pass.csv", rows, delimiter=",", header="time_s,range_m,az_rad,el_rad", comments="")
    done = command("radar-sim", "fit", tmp_path, "--site=42.6,-71.5,130", "--out", tmp_path / "fit.toml")
    assert "azimuth (mrad)" in done.stdout and "Fewer than 10 passes" in done.stderr
    found = load_scenario(tmp_path / "fit.toml").simulated.noise.range.b
    assert found == pytest.approx(30, rel=3 * 0.76 / np.sqrt(120))
