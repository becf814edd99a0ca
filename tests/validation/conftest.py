import numpy as np
import pytest

from validation.tracks.coordinates import measure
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
