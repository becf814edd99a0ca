import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from pypdf import PdfReader
from scipy import stats

from radar_sim.jobs.checkpoint import Checkpoint
from radar_sim.scenario.loading import load_scenario
from radar_sim.simulation.monte_carlo import simulate
from radar_sim.studies.comparison.bench import compare, set_up
from radar_sim.studies.comparison.bound import variance_bounds
from radar_sim.studies.comparison.intervals import bootstrap_interval, resampled_means, rmse_difference
from radar_sim.studies.comparison.views.report import headline
from radar_sim.trackers.filters.ekf import Ekf
from validation.errors import InputError
from validation.tracks.series import series_of

SHORT = {"pass.duration_s": 20}
LOOSE = "ekf,process_noise_m2_s3=1e4"

PLUG_IN = """\
from radar_sim.trackers.filters.ekf import Ekf

class Mine:
    def __init__(self, density=1.0):
        self.density = density

    def track(self, *given):
        return Ekf(process_noise_m2_s3=self.density).track(*given)

class Broken:
    def track(self, time, measurement, sigma, geometry):
        return measurement[len(time)]
"""


class Quitter:
    """Gives up the runs whose errors, as the last innovations show, are on one side."""

    def track(self, *given):
        track = Ekf().track(*given)
        return replace(track, lost_at=10) if track.innovation[-1, 0] > 0 else track


@pytest.fixture(scope="module")
def short():
    return load_scenario("matched", SHORT)


def untimed(stored):
    for figures in stored["trackers"].values():
        del figures["seconds_per_step"]
    del stored["provenance"]
    return stored


def noiseless_bounds(transitions, jacobians, sigma):
    """For a target with no random motion, of which nothing is known, and measurements of its position."""
    of_state = np.pad(jacobians, [(0, 0), (0, 0), (0, 3)])
    return variance_bounds(transitions[None], 0 * transitions, of_state, sigma, np.zeros((6, 6)))[0]


def test_the_bound_is_that_of_a_fitted_straight_line():
    count, dt, sigma = 50, 2.0, np.array([3.0, 4.0, 12.0])
    transitions = np.tile(np.eye(6) + dt * np.eye(6, k=3), (count - 1, 1, 1))
    bounds = noiseless_bounds(transitions, np.tile(np.eye(3), (count, 1, 1)), np.tile(sigma, (1, count, 1)))
    n = np.arange(2, count + 1)
    assert np.isnan(bounds[0]).all()
    np.testing.assert_allclose(bounds[1:, 0], 169 * 2 * (2 * n - 1) / (n * (n + 1)))
    np.testing.assert_allclose(bounds[1:, 1], 169 * 12 / (n * (n**2 - 1) * dt**2))


def test_the_bound_is_the_covariance_of_a_batch_least_squares_fit():
    rng = np.random.default_rng(1)
    transitions = np.eye(6) + np.eye(6, k=3) + 0.1 * rng.normal(size=(4, 6, 6))
    jacobians, sigma = rng.normal(size=(5, 3, 3)), rng.uniform(1, 3, size=(5, 3))
    from_start = [np.eye(6)]
    for transition in transitions:
        from_start.append(transition @ from_start[-1])
    design = np.vstack([jacobians[k] @ from_start[k][:3] / sigma[k, :, None] for k in range(5)])
    variances = np.diag(from_start[-1] @ np.linalg.inv(design.T @ design) @ from_start[-1].T)
    found = noiseless_bounds(transitions, jacobians, sigma[None])[-1]
    assert found == pytest.approx([variances[:3].sum(), variances[3:].sum()])


def test_a_missed_detection_adds_nothing_to_the_bound():
    transitions = np.tile(np.eye(6) + np.eye(6, k=3), (4, 1, 1))
    sigma = np.ones((1, 5, 3))
    sigma[0, [0, 2, 4]] = np.nan
    bounds = noiseless_bounds(transitions, np.tile(np.eye(3), (5, 1, 1)), sigma)
    assert np.isnan(bounds[:3]).all()
    np.testing.assert_allclose(bounds[3:], 3 * np.array([[1, 0.5], [1.5**2 + 0.5**2, 0.5]]))


@pytest.mark.slow
def test_the_ekf_reaches_the_bound_where_it_is_nearly_linear():
    scenario = load_scenario("matched", {"pass.revisit_s": [3, 7], "radar.detection_threshold_db": 16})
    ekf = compare(scenario, ["ekf"], 1500, workers=1).trackers["ekf"]
    assert ekf.position_rmse_m.ratio_to_bound == pytest.approx(1, abs=0.04)
    assert ekf.velocity_rmse_m_s.ratio_to_bound == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize(
    ("name", "overrides", "reason"),
    [
        ("manoeuvre", {}, "manoeuvres"),
        ("mismatched-environment", {}, "correlated"),
        ("matched", {"noise.u.white_factor": 0.5}, "not the reported sigma"),
    ],
)
def test_no_ratio_is_given_where_the_bound_does_not_apply(name, overrides, reason):
    result = compare(load_scenario(name, overrides), ["ekf"], 10, observed=True, workers=1)
    assert result.trackers["ekf"].position_rmse_m.ratio_to_bound is None
    assert any("does not apply" in warning and reason in warning for warning in result.warnings)


@pytest.mark.slow
def test_the_figures_are_those_of_the_same_runs_simulated_whole():
    runs = 230  # three pieces
    result = compare("matched", ["ekf", LOOSE], runs, seed=3, settle_s=100, workers=1)
    rmse = {}
    for label, figures in result.trackers.items():
        metrics = series_of(simulate("matched", runs, seed=3, tracker=label, workers=1)).metrics
        rmse[label] = np.sqrt(np.mean(metrics["pe"][:, 100:] ** 2))
        assert figures.position_rmse_m.value == pytest.approx(rmse[label])
        np.testing.assert_allclose(
            figures.velocity_rmse_m_s.over_time, np.sqrt(np.mean(metrics["ve"] ** 2, 0))
        )
        np.testing.assert_allclose(figures.nees.over_time, metrics["NEES"].mean(axis=0))
        assert figures.nis.value == pytest.approx(metrics["NIS"][:, 100:].mean())
        np.testing.assert_allclose(figures.nees.band, np.divide(stats.chi2.interval(0.95, 6 * runs), runs))
    assert result.differences[LOOSE]["position_rmse_m"].value == pytest.approx(rmse[LOOSE] - rmse["ekf"])
    assert result.trackers[LOOSE].nees.reading == "cautious"
    assert headline(result).verdict == "Baseline not beaten"


def test_intervals_cover_a_known_difference_at_their_stated_rate():
    rng, trials, runs = np.random.default_rng(0), 600, 40
    errors = rng.normal(size=(runs, trials, 1, 3)) + rng.normal(size=(runs, trials, 2, 3)) * [[1.0], [0.5]]
    squares, truth = np.sum(errors**2, axis=-1), np.sqrt(3 * 2) - np.sqrt(3 * 1.25)
    sums = np.stack([squares, np.ones_like(squares)])
    resampled = np.sqrt(resampled_means(sums))
    by_resampling = [bootstrap_interval(pair[:, 0] - pair[:, 1], runs) for pair in resampled.swapaxes(0, 1)]
    _, by_delta = rmse_difference(sums.sum(axis=1), np.einsum("rti,rtj->tij", squares, squares))
    for ends in (np.array(by_resampling), by_delta):
        covered = np.mean((ends[:, 0] < truth) & (truth < ends[:, 1]))
        assert covered == pytest.approx(0.95, abs=3 * np.sqrt(0.95 * 0.05 / trials))


def test_a_tracker_does_not_differ_from_itself(short):
    result = compare(short, ["ekf", "ekf"], 10, workers=1)
    assert [found.interval for found in result.differences["ekf #2"].values()] == [(0, 0)] * 4


@pytest.mark.slow
def test_dropped_runs_are_named_and_pairs_use_only_shared_steps(short, tmp_path):
    result = compare(short, {"plain": Ekf(), "<b>$x$</b>": Quitter()}, 12, workers=1)
    quitter = result.trackers["<b>$x$</b>"]
    expected = np.flatnonzero(simulate(short, 12).innovation[:, -1, 0] > 0).tolist()
    assert quitter.dropped_runs == expected and 0 < quitter.lost_tracks == len(expected) < 12
    assert quitter.fraction_tracking[-1] == pytest.approx(1 - len(expected) / 12)
    assert result.differences["<b>$x$</b>"]["position_rmse_m"].value == pytest.approx(0, abs=1e-6)

    result.save(tmp_path)
    assert "<b>$x$" not in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "<b>$x$</b> ends without a track" in PdfReader(tmp_path / "report.pdf").pages[0].extract_text()


@pytest.mark.slow
def test_useless_trackers_still_give_a_report(short, tmp_path):
    class Absent:
        def track(self, *given):
            return replace(Ekf().track(*given), lost_at=0)

    class Exploding:
        def track(self, *given):
            track = Ekf().track(*given)
            return replace(track, state=track.state * 1e250, innovation=None, innovation_covariance=None)

    stored = json.loads(compare(short, [Absent(), Exploding()], 10, workers=1).save(tmp_path).read_text())
    assert [figures["lost_tracks"] for figures in stored["trackers"].values()] == [10, 10]
    assert stored["trackers"]["Exploding"]["nees"]["reading"] == "overconfident"
    assert stored["trackers"]["Exploding"]["nis"] is stored["differences"]["Exploding"]["nees"] is None


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"trackers": "ekf"}, "as a list"),
        ({"trackers": []}, "as a list"),
        ({"trackers": ["ekf", "ukf"], "engine": "numba"}, "only the built-in ekf"),
        ({"trackers": ["ekf"], "settle_s": 500}, "from 0 to 19 s"),
        ({"trackers": ["ekf"], "runs": 0}, "number of runs"),
    ],
)
def test_bad_arguments(short, arguments, message):
    with pytest.raises(InputError, match=message):
        compare(short, **arguments)


@pytest.mark.slow
def test_an_interrupted_comparison_resumes_to_the_same_result(tmp_path):
    def attempt(progress):
        bench = set_up("matched", ["ekf", LOOSE], 250, seed=0, observed=False, settle_s=None, engine="auto")
        with Checkpoint(tmp_path / "out", bench) as checkpoint:
            return bench.run(workers=1, checkpoint=checkpoint, progress=progress), checkpoint.resumed

    def interrupt(done, total):
        if done:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        attempt(interrupt)
    result, resumed = attempt(lambda done, total: None)
    assert resumed == 1
    assert untimed(result.to_dict()) == untimed(compare("matched", ["ekf", LOOSE], 250, workers=2).to_dict())


def test_a_cluster_gives_the_local_result(short, tmp_path):
    distributed = pytest.importorskip("distributed")
    (tmp_path / "mine.py").write_text(PLUG_IN)
    trackers = [f"{tmp_path / 'mine.py'}:Mine", Quitter()]
    options = {"host": "127.0.0.1", "protocol": "tcp", "processes": False, "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster:
        remote = compare(short, trackers, 10, scheduler=cluster.scheduler_address)
    assert untimed(remote.to_dict()) == untimed(compare(short, trackers, 10, workers=1).to_dict())


def keys_in(value, path=()):
    return (
        {path}.union(*(keys_in(item, (*path, key)) for key, item in value.items()))
        if isinstance(value, dict)
        else {path}
    )


def test_the_command_from_a_file_to_a_report(command, tmp_path):
    (tmp_path / "mine.py").write_text(PLUG_IN)
    words = ["compare", "matched", "--set", "pass.duration_s=6", "--runs", 10, "--tracker", "ekf"]
    tuned = ["--tracker", "mine.py:Mine", "--set", "tracker.density=1e6"]
    done = command("radar-sim", *words, *tuned, "--out", "out", "--marking", "DRAFT", cwd=tmp_path)
    assert "mine.py:Mine minus ekf" in done.stdout
    stored = json.loads((tmp_path / "out" / "comparison.json").read_text())
    assert stored["provenance"]["trackers"]["mine.py:Mine"]["parameters"] == {"density": 1e6}
    assert "DRAFT" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["mine.py", "out"]

    first_release = json.loads((Path(__file__).parents[2] / "formats" / "comparison_v1.json").read_text())
    assert keys_in(first_release) <= keys_in(stored)

    done = command("radar-sim", *words, "--tracker", "mine.py:Broken", status=2, cwd=tmp_path)
    assert "tracker mine.py:Broken, run 0" in done.stderr and "mine.py, line 12: IndexError" in done.stderr
