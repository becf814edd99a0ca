"""An EKF that forgets old detections. Run it with --tracker examples/fading_memory.py:FadingMemory."""

import numpy as np
from numpy.typing import NDArray

from radar_sim import trackers as kit

Array = NDArray[np.float64]


class FadingMemory:
    def __init__(self, memory_s: float = 100.0) -> None:
        self.memory_s = memory_s

    def track(self, time: Array, measurement: Array, sigma: Array, geometry: kit.Geometry) -> kit.Track:
        n, sensor = len(time), geometry.sensor
        x, P = np.full((n, 6), np.nan), np.full((n, 6, 6), np.nan)
        y, S = np.full((n, 3), np.nan), np.full((n, 3, 3), np.nan)
        start = kit.two_point_start(time, measurement, sigma, geometry)
        if start is None:
            return kit.Track(x, P, lost_at=0)
        first = start[0]
        x[first], P[first] = start[1:]
        for k in range(first + 1, n):
            dt = time[k] - time[k - 1]
            x[k], F = kit.transition(x[k - 1], dt, geometry)
            P[k] = np.exp(dt / self.memory_s) * F @ P[k - 1] @ F.T
            if np.isnan(measurement[k, 0]):
                continue  # a missed detection: the prediction stands
            H = kit.measurement_jacobian(x[k, :3], sensor) @ np.eye(3, 6)
            R = np.diag(sigma[k] ** 2)
            y[k] = kit.difference(measurement[k], kit.measure(x[k, :3], sensor), sensor)
            S[k] = H @ P[k] @ H.T + R
            K = np.linalg.solve(S[k], H @ P[k]).T
            A = np.eye(6) - K @ H
            x[k], P[k] = x[k] + K @ y[k], A @ P[k] @ A.T + K @ R @ K.T
        return kit.Track(x, P, y, S)
