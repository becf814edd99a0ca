"""Calling the compiled orbital EKF with `Tracks`."""

from dataclasses import replace

import numpy as np

from radar_sim.orbits.geometry import Geometry
from radar_sim.trackers.compiled.loading import EKF, kernel
from radar_sim.trackers.kit.start import two_point_starts
from radar_sim.trackers.motion.free_flight import earth_rows
from validation import InputError, Tracks
from validation.arrays import Floats


def track_runs(measured: Tracks, geometry: Geometry, process_noise_m2_s3: float) -> Tracks:
    """`measured` with the estimates that `ekf.Ekf` would give from range and angles. Releases the GIL."""
    if measured.measurement is None or measured.measurement_sigma is None:
        raise InputError("a tracker needs measurements and their sigmas")
    time, measurement, sigma = (
        np.require(array, np.float64, ("C", "W", "A"))
        for array in (measured.time, measured.measurement[..., :3], measured.measurement_sigma[..., :3])
    )
    shape = (len(measurement), time.size)
    if not measurement.shape == sigma.shape == (*shape, 3):  # the kernel checks no bounds
        raise InputError(
            f"measurements {measurement.shape} and sigmas {sigma.shape} must be (runs, {time.size}, 3)"
        )
    starts, dish = _starts(time, measurement, sigma, geometry), geometry.sensor == "dish"
    state, covariance, innovation, spread = outputs = [np.empty((*shape, size)) for size in (6, 21, 3, 6)]
    kernel(EKF)(time, measurement, sigma, starts, earth_rows(geometry), process_noise_m2_s3, dish, *outputs)
    return replace(
        measured, state=state, covariance=covariance, innovation=innovation, innovation_covariance=spread
    )


def _starts(time: Floats, measurement: Floats, sigma: Floats, geometry: Geometry) -> Floats:
    index, state, p = two_point_starts(time, measurement, sigma, geometry)
    step = np.broadcast_to(index[:, None, None], (index.size, 1, 3))
    blocks = [state.reshape(-1, 2, 3), p[:, :3, :3], p[:, :3, 3:], p[:, 3:, 3:], step]
    return np.ascontiguousarray(np.concatenate(blocks, axis=1))
