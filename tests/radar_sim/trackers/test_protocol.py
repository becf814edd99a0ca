"""Batched trackers, those with no covariance or with more to report, and those that are other programs."""

import shlex
import shutil
import sys
import zlib
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pytest

import radar_sim
import validation
from radar_sim import trackers as kit
from radar_sim.orbits import drag
from radar_sim.simulation.monte_carlo import prepare
from radar_sim.studies.comparison.views.text import findings
from radar_sim.trackers.engines import track
from radar_sim.trackers.filters.ekf import Ekf
from validation import InputError

EXAMPLES = Path(__file__).parents[3] / "examples"
SHORT = radar_sim.load_scenario("aircraft", {"pass.duration_s": 30, "radar.detection_probability": 0.8})
DOPPLER = SHORT.changed({"noise.range_rate.b_m_s": 0.5})


def simulate(tracker, scenario=SHORT, runs=6, **options):
    return radar_sim.simulate(scenario, runs, tracker=tracker, workers=1, **options)


@dataclass
class AlphaBeta:
    gain: float = 0.5

    def track_runs(self, time, measurement, sigma, geometry):
        def predict(x, dt):
            return x + dt * np.pad(x[:, 3:], [(0, 0), (0, 3)])

        def update(x, z, noise):
            residual = kit.locate(z, geometry.sensor) - x[:, :3]
            return x + np.hstack([self.gain * residual, 0.15 * residual])

        start = kit.two_point_start(time, measurement, sigma, geometry, kit.Motion("constant-velocity"))
        return kit.follow(time, measurement, sigma, start[:2], predict, update)


class RangeBias:
    """Nine states of motion, and a tenth that it adds to the range."""

    use_range_rate = True

    def track(self, time, measurement, sigma, geometry):
        state = np.tile(np.arange(10.0), (time.size, 1))
        extras = {"bias_m": measurement[:, 0], "channels": np.full(time.size, measurement.shape[1])}
        return kit.Track(state, np.tile(np.diag(np.arange(1.0, 11)), (time.size, 1, 1)), extras=extras)


def test_a_filter_without_a_covariance_is_compared_and_scored():
    result = radar_sim.compare(SHORT, ["ekf", AlphaBeta()], 12, workers=1)
    ekf, plain = result.trackers.values()
    assert plain.lost_tracks == 0 and plain.engine == "batch"
    assert ekf.position_rmse_m.value < plain.position_rmse_m.value < 3 * ekf.position_rmse_m.value
    assert result.to_dict()["trackers"]["AlphaBeta"]["nees"] is None
    card = validation.score(simulate(AlphaBeta(), runs=30), simulate(AlphaBeta(), runs=1, observed=True))
    assert "pe" in card.metrics and "sx1" not in card.metrics


def test_further_states_and_extras_become_metrics_of_the_file(tmp_path):
    radar_sim.simulate_to_file(DOPPLER, tmp_path / "runs.h5", 3, tracker=RangeBias(), workers=1)
    tracks, series = (
        validation.read_tracks(tmp_path / "runs.h5"),
        validation.read_series(tmp_path / "runs.h5"),
    )
    np.testing.assert_array_equal(series.metrics["bias_m"], tracks.measurement[..., 0])
    found = {name: np.unique(series.metrics[name]).tolist() for name in ("state7", "state10", "channels")}
    assert found == {"state7": [6], "state10": [9], "channels": [4]}


def test_a_tracker_gets_range_rate_only_if_it_asks():
    job = prepare(DOPPLER.simulated, 2, tracker=AlphaBeta())
    assert any("use_range_rate" in warning for warning in job.pass_.warnings)
    np.testing.assert_array_equal(job.run(range(2)).state, simulate(AlphaBeta(), runs=2).state)


def test_runs_that_affect_one_another_are_warned_of():
    class Pooling(AlphaBeta):
        def track_runs(self, time, measurement, sigma, geometry):
            return super().track_runs(time, measurement + len(sigma) * np.array([1, 0, 0]), sigma, geometry)

    assert any(
        "affect one another" in text for text in prepare(SHORT.simulated, 9, tracker=Pooling()).pass_.warnings
    )
    assert not prepare(SHORT.simulated, 9, tracker=AlphaBeta()).pass_.warnings


@pytest.mark.parametrize("name", ["ekf", "ukf", "imm", "ruv"])
@pytest.mark.parametrize("scenario", [DOPPLER, radar_sim.load_scenario("reentry", {"pass.duration_s": 5})])
def test_a_batched_run_does_not_depend_on_the_others_even_if_they_break_down(scenario, name):
    job = prepare(scenario.simulated, 7, tracker=name)
    clean = job.run(range(7))
    measurement = clean.measurement.copy()
    measurement[0], measurement[1, :12], measurement[2, 10] = np.nan, np.nan, 1e300
    spoilt = track(replace(clean, measurement=measurement), job.pass_.geometry, job.tracker, "batch")
    assert np.isnan(spoilt.state[0]).all() and np.isfinite(spoilt.state[1, -1]).all()
    for part, values in job.run([5]).parts.items():
        np.testing.assert_array_equal(values[0], clean.parts[part][5], part)
        np.testing.assert_array_equal(values[0], spoilt.parts[part][5], part)


@pytest.mark.parametrize("name", ["ukf", "imm", "ruv"])
@pytest.mark.parametrize("scenario", ["dish", "aircraft", "reentry"])
def test_the_kit_gives_the_same_without_numba(monkeypatch, scenario, name):
    short = radar_sim.load_scenario(scenario, {"pass.duration_s": 8})
    compiled = simulate(name, short, 2)
    monkeypatch.setattr("numba.config.DISABLE_JIT", 1)
    np.testing.assert_allclose(simulate(name, short, 2).state, compiled.state, atol=1e-3)


def test_draws_that_all_runs_share_are_warned_of_and_the_manuals_are_not():
    class Shared:
        def __init__(self):
            self.random = np.random.default_rng(1)

        def track(self, time, measurement, sigma, geometry):
            return kit.Track(self.random.normal(size=(time.size, 6)))

    class Own:
        def track(self, time, measurement, sigma, geometry):
            random = np.random.default_rng(zlib.crc32(measurement.tobytes()))
            return kit.Track(random.normal(size=(time.size, 6)))

    (warning,) = prepare(SHORT.simulated, 2, tracker=Shared()).pass_.warnings
    assert "share their draws" in warning
    assert not prepare(SHORT.simulated, 2, tracker=Own()).pass_.warnings
    assert np.unique(simulate(Own()).state[:, 0, 0]).size == 6
    np.testing.assert_array_equal(simulate(Own()).state[:2], simulate(Own(), runs=2).state)


def test_zeros_before_a_late_start_are_warned_of():
    class Zeroed:
        def track(self, time, measurement, sigma, geometry):
            state = np.ones((time.size, 6))
            state[: np.isfinite(measurement[:, 0]).argmax()] = 0
            return kit.Track(state)

    patchy = SHORT.changed({"radar.detection_probability": 0.5, "radar.miss_tau_s": 15})
    (warning,) = prepare(patchy.simulated, 2, tracker=Zeroed()).pass_.warnings
    assert "all zeros" in warning


@pytest.mark.parametrize(
    ("start", "predict", "message"),
    [
        ((np.zeros(2, int), np.ones((2, 6))), lambda x, dt: None, "predict returned nothing"),
        ((0, np.ones((2, 6))), lambda x, dt: x, "start must be the step"),
        ((np.ones((2, 6)), np.ones((2, 6, 6))), lambda x, dt: x, "start must be the step"),
        ((np.zeros(2, int), np.ones((2, 6)), np.eye(6)), lambda x, dt: x, "start must be the step"),
    ],
)
def test_a_slip_in_what_follow_is_given_is_named(start, predict, message):
    with pytest.raises(ValueError, match=message):
        kit.follow(np.arange(3.0), *np.ones((2, 2, 3, 3)), start, predict, lambda x, z, sigma: x)


def test_follow_never_writes_to_an_array_that_the_tracker_keeps():
    kept, z = np.ones((2, 6)), np.ones((2, 3, 3))
    z[0, 1] = np.nan
    start = np.zeros(2, int), kept
    found = kit.follow(np.arange(3.0), z, z, start, lambda x, dt: kept, lambda x, z, sigma: x + 1)
    assert (kept == 1).all() and found.state[:, :, 0].tolist() == [[1, 1, 2], [1, 2, 2]]


@pytest.mark.parametrize("shape", [(7,), (3, 7)])
def test_a_ballistic_state_goes_back_as_it_came(shape):
    state = np.broadcast_to([0.0, 0, 3e4, 3000, 0, -1000, np.log(2000)], shape)
    motion, geometry = kit.Motion("ballistic"), kit.Geometry.dish(45, 0, 0)
    later = motion.propagate(state, 4.0, geometry)
    np.testing.assert_allclose(motion.propagate(later, -4.0, geometry), state, atol=0.2)


def test_whole_numbers_keep_the_fraction_of_a_wrapped_azimuth():
    assert kit.difference([0, 0, 0], [0, 6, 0], "dish")[1] == pytest.approx(2 * np.pi - 6)


def test_compiled_drag_is_the_plain_one_at_every_height():
    states = np.tile([0.0, 0, 0, 3000, 0, -1000, np.log(50)], (302, 1))
    states[:, 2] = [*np.linspace(-3e3, 1.5e5, 299), 9.99e5, 1e8, np.nan]
    overhead = kit.Geometry.dish(45, 0, 0)
    compiled = kit.Motion("ballistic").propagate(states, 0.1, overhead)
    np.testing.assert_allclose(compiled, drag.propagate(states, 0.1, overhead), rtol=1e-11, atol=1e-9)


READ = """
import sys, time
import numpy as np
with open(sys.argv[-2], "rb") as file:
    version, sensor, *shape = file.readline().split()
    runs, times, channels = map(int, shape)
    values = np.frombuffer(file.read(), "<f8")
z, sigma = values[12 + times :].reshape(2, runs, times, channels)
def write(header, rows):
    with open(sys.argv[-1], "wb") as file:
        file.write(header.encode() + b"\\n" + rows.astype("<f8").tobytes())
"""


@pytest.fixture
def program(tmp_path):
    def written(code):
        (tmp_path / "my filter.py").write_text(READ + code)
        return "program:" + shlex.join([sys.executable, str(tmp_path / "my filter.py")])

    return written


def test_a_program_gets_the_measurements_and_its_fields_come_back(program):
    code = """
rows = np.dstack([np.nan_to_num(z), np.ones((runs, times, 2)), np.tile(np.eye(6).ravel(), (runs, times, 1)), sigma[..., 3]])
rows[:, 20:] = np.nan
write("state 6 covariance 36 doppler_m_s 1", rows)
"""  # noqa: E501
    tracks = simulate(program(code), DOPPLER)
    np.testing.assert_array_equal(tracks.state[:, :20, :4], np.nan_to_num(tracks.measurement[:, :20]))
    np.testing.assert_array_equal(tracks.extras["doppler_m_s"][:, :20], tracks.measurement_sigma[:, :20, 3])
    assert np.isnan(tracks.state[:, 20:]).all()


def test_a_programs_time_counts_its_process(program):
    code = "while time.process_time() < 0.3: pass\nwrite('state 6', np.ones((runs, times, 6)))"
    result = radar_sim.compare(SHORT, {"slow": program(code)}, 2, workers=1).trackers["slow"]
    assert result.engine == "program"
    assert result.seconds_per_step * 2 * 30 >= 0.29  # a count of processor time, which no load can lower


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("sys.exit('no licence')", "(?s)status 1.*no licence"),
        ("", "wrote no output file"),
        ("write('state', z)", "first line must name each field"),
        ("write('state 6', z)", "bytes after its first line"),
        ("write('state 6 covariance 21', np.ones((runs, times, 27)))", "whole square matrix"),
        ("write('state 6 lost_at 1', np.ones((runs, times, 7)))", "lost_at is not a field"),
        ("write('state 6 tp 1', np.ones((runs, times, 7)))", "tp"),
    ],
)
def test_a_programs_fault_is_named(program, code, message):
    with pytest.raises(InputError, match=message):
        simulate(program(code))


def test_a_scenario_never_starts_a_program(program, tmp_path):
    name = program(f"open({str(tmp_path / 'ran')!r}, 'w')")
    with pytest.raises(InputError, match="cannot load code or start a program"):
        radar_sim.simulate(SHORT.changed({"tracker": {"name": name}}), 1)
    assert not (tmp_path / "ran").exists()


@pytest.mark.skipif(not shutil.which("octave"), reason="needs GNU Octave")
def test_the_octave_example_starts_as_a_straight_line_fit():
    tracks = simulate(
        f"program:octave {shlex.quote(str(EXAMPLES / 'alpha_beta.m'))}",
        SHORT.changed({"radar.detection_probability": 1}),
    )
    for run in range(6):
        slope, now = np.polyfit(np.arange(-4, 1), kit.locate(tracks.measurement[run, :5], "phased_array"), 1)
        np.testing.assert_allclose(tracks.state[run, 4], np.r_[now, slope], atol=1e-6)
    assert np.abs(tracks.state - tracks.truth)[:, 10:].max() < 100


def test_a_tracker_that_wraps_the_ekf_as_the_first_release_had_it_still_runs():
    from radar_sim.trackers.ekf import Ekf

    class Wrapper:
        def track(self, time, measurement, sigma, geometry):
            return Ekf(0.01).track(time, measurement, sigma, geometry)

    short = radar_sim.load_scenario("matched", {"pass.duration_s": 10, "tracker.process_noise_m2_s3": 0.01})
    np.testing.assert_array_equal(simulate(Wrapper(), short).state, simulate("ekf", short).state)


def test_a_late_start_is_warned_of_and_set_against_the_bound_at_its_own_steps():
    class Late:
        def track_runs(self, *given):
            found = Ekf().track_runs(*given)
            found.state[:, :60] = np.nan
            return kit.Track(found.state)

    short = radar_sim.load_scenario("matched", {"pass.duration_s": 80})
    late = radar_sim.compare(short, ["ekf", Late()], 12, workers=1)
    (whole,) = radar_sim.compare(short, ["ekf"], 12, settle_s=60, workers=1).trackers.values()
    assert [text.split(",")[0] for text in late.warnings if "starts late" in text] == ["Late starts late"]
    assert late.trackers["Late"].position_rmse_m.ratio_to_bound == pytest.approx(
        whole.position_rmse_m.ratio_to_bound, rel=1e-4
    )


def test_a_port_is_the_same_a_wrong_nis_is_said_and_a_smoother_is_warned_of():
    class Port:
        def track_runs(self, *given):
            found = Ekf(0.0).track_runs(*given)
            return replace(found, innovation_covariance=found.innovation_covariance / 10)

    class Smoother:
        def track_runs(self, time, measurement, sigma, geometry):
            last = Ekf().track_runs(time, measurement, sigma, geometry).state[:, -1]
            return kit.Track(np.stack([kit.propagate(last, t - time[-1], geometry) for t in time], axis=1))

    short = radar_sim.load_scenario("matched", {"pass.duration_s": 60})
    result = radar_sim.compare(short, ["ekf", Port(), Smoother()], 20, workers=1)
    _, port, _ = findings(result)
    assert "has the position RMSE of ekf, to within 0.01%." in port and "overconfident (mean NIS 3" in port
    assert [text.split()[0] for text in result.warnings if "far below" in text] == ["Smoother"]


def test_a_power_study_counts_from_a_parameters_default():
    short = radar_sim.load_scenario("matched", {"pass.duration_s": 20})
    options = {"runs": 19, "alpha": 0.05, "trials": 1, "methods": "exact", "workers": 1}
    tracker = f"{EXAMPLES / 'fading_memory.py'}:FadingMemory"
    study = radar_sim.power(short, "tracker.memory_s", [2, 1], tracker=tracker, **options)
    assert (study.simulated_value, study.smallest_caught) == (100, [2])


@pytest.mark.parametrize(
    ("tracker", "doubt"),
    [
        ("ekf,jerk_noise_m2_s5=2", "ignores jerk_noise_m2_s5"),
        ("imm,motion=constant-velocity", "two equal modes"),  # the scenario's differ only in their turns
        ("imm,motion=constant-velocity,manoeuvre_noise_m2_s3=30", None),
        ("ukf,motion=constant-acceleration,use_range_rate=False", None),
    ],
)
def test_a_tuning_without_effect_is_warned_of(tracker, doubt):
    found = prepare(SHORT.simulated, 2, tracker=tracker).pass_.warnings
    assert [doubt in text for text in found] == [True] * bool(doubt)


def test_a_mismatch_that_another_tracker_removes_is_warned_of_and_not_studied():
    scenario = SHORT.changed({"observed.tracker.mean_manoeuvre_s": 9})
    with pytest.warns(UserWarning, match=r"observed\.tracker\.mean_manoeuvre_s has no effect"):
        simulate("ekf", scenario, 1, observed=True)
    with pytest.raises(InputError, match="would not measure that mismatch"):
        radar_sim.power(SHORT, "tracker.mean_manoeuvre_s", [9], tracker="ekf")


def test_the_kit_refuses_an_unknown_sensor():
    with pytest.raises(ValueError, match=r"as geometry\.sensor is, not 'array'"):
        kit.measure(np.ones(3), "array")


@pytest.mark.slow
def test_another_gain_without_a_covariance_is_not_blamed_on_the_echo():
    scenario = radar_sim.load_scenario("aircraft")
    runs = validation.series_of(simulate(AlphaBeta(), scenario, 199))
    for seed in range(4):
        fielded = simulate(AlphaBeta(gain=0.3), scenario, 1, observed=True, seed=seed)
        first = validation.score(runs, fielded, methods="exact").diagnosis[0]
        assert (first.cause, first.alternatives) == ("unexplained", ("tracker",))
    jumpy = validation.score(runs, simulate(AlphaBeta(gain=0.9), scenario, 1, observed=True), methods="exact")
    assert jumpy.diagnosis[0].interval[0] > 1  # it quotes an error that grew, which `pe` hardly does
