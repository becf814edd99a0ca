"""An EKF that forgets old detections. Run it with --tracker examples/fading_memory.py:FadingMemory."""

import numpy as np
from numpy.typing import NDArray

from radar_sim import trackers as kit

Array = NDArray[np.float64]


class FadingMemory:
    use_range_rate = True

    def __init__(self, memory_s: float = 100.0) -> None:
        self.memory_s = memory_s

    def track_runs(self, time: Array, measurement: Array, sigma: Array, geometry: kit.Geometry) -> kit.Track:
        def predict(x: Array, P: Array, dt: float) -> tuple[Array, ...]:
            x, F = kit.transition(x, dt, geometry)  # x is (runs, 6), and P and F are (runs, 6, 6)
            return x, np.exp(dt / self.memory_s) * F @ P @ F.mT

        def update(x: Array, P: Array, z: Array, noise: Array) -> tuple[Array, ...]:
            y, H = kit.innovation(x, z, geometry.sensor)
            return kit.kalman_update(x, P, y, H, noise)

        start = kit.two_point_start(time, measurement, sigma, geometry)
        return kit.follow(time, measurement, sigma, start, predict, update)
