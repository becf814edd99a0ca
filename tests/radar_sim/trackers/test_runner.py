from dataclasses import replace

import numpy as np
import pytest

from radar_sim.orbits.geometry import Geometry
from radar_sim.trackers import Track, locate, measure
from radar_sim.trackers.losses import lost_tracks
from radar_sim.trackers.plugins.registry import choose_tracker
from radar_sim.trackers.plugins.runner import run_tracker
from validation.errors import InputError
from validation.tracks.tracks import Tracks

GEOMETRY = Geometry.dish(0, 0, 0)
TIMES = 30


def measured():
    truth = np.tile([1e6, 1e6, 1e6, 0, 0, 0], (1, TIMES, 1))
    sigma = np.tile([10, 1e-4, 1e-4], (3, TIMES, 1))
    measurement = measure(truth[..., :3], "dish") + sigma * np.random.default_rng(1).normal(size=sigma.shape)
    return Tracks("dish", np.arange(float(TIMES)), truth, measurement, sigma)


class Raw:
    """Reports each detection as the estimate, after `spoil` has had its way with the track."""

    def __init__(self, spoil=lambda track: track):
        self.spoil = spoil

    def track(self, time, measurement, sigma, geometry):
        state = np.nan_to_num(np.hstack([locate(measurement, "dish"), np.zeros((TIMES, 3))]))
        covariances = [np.tile(np.eye(size), (TIMES, 1, 1)) for size in (6, 3)]
        return self.spoil(Track(state, covariances[0], np.ones((TIMES, 3)), covariances[1]))


def run(tracker, tracks=None, runs=None):
    return run_tracker(choose_tracker("ekf", {}, tracker), tracks or measured(), GEOMETRY, runs)


def setting(part, index, value):
    def spoil(track):
        getattr(track, part)[index] = value
        return track

    return spoil


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (setting("state", (7, 2), np.nan), "step 7: state is NaN"),
        (setting("state", slice(7, None), np.nan), "step 7: state is NaN.*lost_at"),
        (setting("state", (0, 2), np.inf), "step 0: state is NaN or infinite"),
        (setting("state", slice(None), np.nan), "state is NaN from step 0"),
        (setting("covariance", (9, 1, 1), np.nan), "step 9: covariance is NaN"),
        (setting("covariance", (9, 0, 1), 0.1), "step 9: covariance is not symmetric"),
        (setting("covariance", (9, 3, 3), 0.0), "step 9: covariance is not positive definite"),
        (setting("covariance", (9, [0, 1], [1, 0]), 2.0), "step 9: covariance is not positive definite"),
        (setting("innovation", (4, 0), np.nan), "step 4: innovation is NaN"),
        (setting("innovation_covariance", (4, 0, 0), -1), "step 4: innovation_covariance is not positive"),
        (
            lambda track: replace(track, state=track.state.T),
            r"state has shape \(6, 30\); it must be \(30, 6\)",
        ),
        (lambda track: replace(track, state=track.state * 1j), "state must be an array of real numbers"),
        (lambda track: replace(track, innovation=None), "give both"),
        (lambda track: replace(track, lost_at=-1), "lost_at must be"),
        (lambda track: None, "track.. must return a .*Track, not NoneType"),
        (lambda track: np.linalg.inv(np.zeros((2, 2))), r".*test_runner\.py, line \d+: LinAlgError"),
    ],
)
def test_a_fault_names_tracker_run_and_step(spoil, message):
    with pytest.raises(InputError, match=f"^tracker Raw, run 40: {message}"):
        run(Raw(spoil), runs=range(40, 43))


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (setting("state", (170, 7, 2), np.nan), "170: step 7: state is NaN"),
        (setting("state", 170, np.nan), "170: state is NaN from step 0"),
        (setting("covariance", (170, 9, 0, 1), 0.1), "170: step 9: covariance is not symmetric"),
        (setting("covariance", (170, 9, 3, 3), 0.0), "170: step 9: covariance is not positive definite"),
        (lambda track: replace(track, lost_at=np.arange(240)), "31: lost_at must be"),
        (lambda track: replace(track, state=track.state[..., :5]), r"0: state has shape \(30, 5\)"),
    ],
)
def test_a_fault_among_many_runs_names_its_own_run(spoil, message):
    class Batched:
        def track_runs(self, time, measurement, sigma, geometry):
            return spoil(Track(np.ones((240, TIMES, 6)), np.tile(np.eye(6), (240, TIMES, 1, 1))))

    few = measured()
    many = Tracks("dish", few.time, None, *np.tile([few.measurement, few.measurement_sigma], (1, 80, 1, 1)))
    with pytest.raises(InputError, match=f"^tracker Batched, run {message}"):
        run_tracker(choose_tracker("ekf", {}, Batched()), many, GEOMETRY, together=True)


def test_a_tracker_cannot_change_what_others_are_given():
    class Vandal(Raw):
        def track(self, time, measurement, sigma, geometry):
            track = super().track(time, measurement, sigma, geometry)
            for array in (time, measurement, sigma, geometry.axes_ecef):
                assert array.base is None  # no way back to the whole batch
                array[:] = 0
            return track

    given = measured()
    run(Vandal(), given)
    for part in ("time", "measurement", "measurement_sigma"):
        np.testing.assert_array_equal(getattr(given, part), getattr(measured(), part))
    np.testing.assert_array_equal(GEOMETRY.axes_ecef, Geometry.dish(0, 0, 0).axes_ecef)


def test_state_on_a_tracker_does_not_outlive_its_run():
    class Counting(Raw):
        def __init__(self):
            super().__init__()
            self.seen = []

        def track(self, *given):
            self.seen.append(1)
            return setting("state", (slice(None), 3), len(self.seen))(super().track(*given))

    tracker = Counting()
    assert (run(tracker).state[..., 3] == 1).all()
    assert tracker.seen == []


def test_a_missed_detection_has_no_innovation_even_if_the_tracker_keeps_the_last():
    given = measured()
    given.measurement[1, 5] = np.nan
    assert np.argwhere(np.isnan(run(Raw(), given).innovation[..., 0])).tolist() == [[1, 5]]


def test_giving_up_and_diverging_are_counted_and_kept():
    assert not np.any(lost_tracks(run(Raw())))

    given_up = run(Raw(lambda track: replace(track, lost_at=12)))
    assert np.isfinite(given_up.state[:, :12]).all() and np.isnan(given_up.state[:, 12:]).all()
    assert np.array(lost_tracks(given_up)).tolist() == [[True] * 3, [False] * 3]

    for far in (2e6, 1e200):
        adrift = run(Raw(setting("state", (slice(20, None), 0), far)))
        assert np.array(lost_tracks(adrift)).tolist() == [[False] * 3, [True] * 3]


def test_a_run_with_one_detection_is_dropped_without_troubling_the_tracker():
    given = measured()
    given.measurement[2, 1:] = np.nan
    assert lost_tracks(run(Raw(), given))[0].tolist() == [False, False, True]
