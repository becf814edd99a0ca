import numpy as np
import pytest

from validation.tracks.coordinates import measure, observe
from validation.tracks.tracks import Tracks, pack


@pytest.fixture
def make_tracks():
    """Random tracks at orbital magnitudes with full covariances, made without the simulator."""

    def make(sensor="phased_array", runs=4, times=7, seed=0):
        rng = np.random.default_rng(seed)
        time = np.arange(times, dtype=float)
        velocity = np.array([6e3, -3e3, -1e3])
        position = np.array([4e5, 7e5, 1.2e6]) + time[:, None] * velocity
        truth = np.hstack([position, np.tile(velocity, (times, 1))])[None]
        state_scale, sigma = np.array([300.0] * 3 + [5.0] * 3), np.array([15, 3e-4, 3e-4])

        def noise(*shape):
            return rng.normal(size=(runs, times, *shape))

        def covariances(scale):
            root = noise(len(scale), 12) * scale[:, None] / 12**0.5
            return pack(root @ root.swapaxes(-1, -2))

        return Tracks(
            sensor,
            time,
            truth=truth,
            measurement=measure(position, sensor) + sigma * noise(3),
            measurement_sigma=sigma * np.exp(0.1 * noise(3)),
            snr_db=20 + 3 * noise(),
            rcs_dbsm=3 * noise(),
            state=truth + state_scale * noise(6),
            covariance=covariances(state_scale),
            innovation=sigma * noise(3),
            innovation_covariance=covariances(sigma),
        )

    return make


@pytest.fixture(scope="session")
def flights():
    """An aircraft in a turn, tracked by a linear Kalman filter on positions."""

    def fly(runs=2, time=None, seed=0, bias_m=0.0):
        rng, time = np.random.default_rng(seed), np.arange(1.0, 41) if time is None else time
        turn, level = 0.02 * time, np.zeros_like(time)
        truth = np.c_[-9e3 + 1e4 * np.sin(turn), 1e4 + 1e4 * np.cos(turn), 4e3 + 10 * time]
        truth = np.c_[truth, 200 * np.cos(turn), -200 * np.sin(turn), level + 10]
        noise = np.diag([20.0, 30.0, 40.0])
        plots = truth[:, :3] + rng.normal(size=(runs, time.size, 3)) @ noise + [0, 0, bias_m]
        x, p = np.c_[plots[:, 0], np.zeros((runs, 3))], np.diag([1e3] * 3 + [9e4] * 3)
        states, covariances = [x], [p]
        for k, dt in enumerate(np.diff(time), start=1):
            f = np.kron([[1, dt], [0, 1]], np.eye(3))
            x, p = x @ f.T, f @ p @ f.T + 30 * np.kron([[dt**3 / 3, dt**2 / 2], [dt**2 / 2, dt]], np.eye(3))
            gain = p[:, :3] @ np.linalg.inv(p[:3, :3] + noise**2)
            x, p = x + (plots[:, k] - x[:, :3]) @ gain.T, p - gain @ p[:3]
            states.append(x)
            covariances.append(p)
        measurement = measure(plots, "dish")
        rate = observe(truth, "dish", 4)[:, 3:] + rng.normal(size=(runs, time.size, 1))
        return {
            "time": time,
            "truth": truth[None],
            "measurement": np.concatenate([measurement, rate], axis=-1),
            "measurement_sigma": np.broadcast_to([30, 1.5e-3, 2e-3, 1], (runs, time.size, 4)),
            "state": np.stack(states, axis=1),
            "covariance": np.broadcast_to(covariances, (runs, time.size, 6, 6)),
        }

    return fly
