"""Somebody else's simulator: a dish, a turning aircraft and a constant-velocity filter."""

from dataclasses import dataclass

import numpy as np

from validation import Tracks
from validation.arrays import Floats
from validation.tracks.coordinates import difference, locate, measure, measurement_jacobian

SPEED_M_S, TURN_RAD_S, TURN_FROM_S = 180.0, 0.03, 50.0
FLOOR, THERMAL = np.array([10.0, 1e-3, 1e-3]), np.array([100.0, 0.02, 0.02])
PROCESS_NOISE_M2_S3 = 30.0


@dataclass(frozen=True)
class Flight:
    """How a flight is made. The defaults are those of the simulated runs."""

    offset_s: float = 0.0
    jitter_s: float = 0.0
    rcs_spread_db: float = 3.0
    detection_probability: float = 1.0
    elevation_bias_rad: float = 0.0
    noise_factor: float = 1.0
    process_noise_factor: float = 1.0


def path(time: Floats) -> Floats:
    """The aircraft's east, north and up, and their rates."""
    turned = TURN_RAD_S * np.maximum(time - TURN_FROM_S, 0)
    radius, level = SPEED_M_S / TURN_RAD_S, np.zeros_like(time)
    east = -12e3 + SPEED_M_S * np.minimum(time, TURN_FROM_S) + radius * np.sin(turned)
    north = 28e3 - radius * (1 - np.cos(turned))
    return np.stack(
        [east, north, level + 5e3, SPEED_M_S * np.cos(turned), -SPEED_M_S * np.sin(turned), level], axis=-1
    )


def fly(random: np.random.Generator, runs: int, flight: Flight, scans: int = 120) -> Tracks:
    """Tracked flights that share one set of scan times."""
    time = np.arange(1.0, scans + 1) + flight.offset_s + flight.jitter_s * random.standard_normal(scans)
    truth = path(time)
    exact = measure(truth[:, :3], "dish")
    rcs_dbsm = 10 + flight.rcs_spread_db * random.standard_normal((runs, scans))
    snr_db = rcs_dbsm + 40 * np.log10(1e5 / exact[:, 0])
    sigma = np.sqrt(THERMAL**2 / (2 * 10 ** (snr_db[..., None] / 10)) + FLOOR**2)
    errors = flight.noise_factor * sigma * random.standard_normal(sigma.shape)
    measured = exact + errors + [0, 0, flight.elevation_bias_rad]
    missed = (random.random((runs, scans)) > flight.detection_probability) & (np.arange(scans) > 0)

    state, covariance = np.zeros((runs, scans, 6)), np.zeros((runs, scans, 6, 6))
    innovation, spread = np.full((runs, scans, 3), np.nan), np.full((runs, scans, 3, 3), np.nan)
    state[:, 0, :3], covariance[:, 0] = locate(measured[:, 0], "dish"), np.diag([1e4] * 3 + [9e4] * 3)
    density = PROCESS_NOISE_M2_S3 * flight.process_noise_factor
    for k, dt in enumerate(np.diff(time), start=1):
        f = np.kron([[1, dt], [0, 1]], np.eye(3))
        q = density * np.kron([[dt**3 / 3, dt**2 / 2], [dt**2 / 2, dt]], np.eye(3))
        x, p = state[:, k - 1] @ f.T, f @ covariance[:, k - 1] @ f.T + q
        h = np.pad(measurement_jacobian(x[:, :3], "dish"), ((0, 0), (0, 0), (0, 3)))
        innovation[:, k] = difference(measured[:, k], measure(x[:, :3], "dish"), "dish")
        spread[:, k] = h @ p @ h.mT + sigma[:, k, :, None] ** 2 * np.eye(3)
        gain = p @ h.mT @ np.linalg.inv(spread[:, k]) * ~missed[:, k, None, None]
        state[:, k], p = x + (gain @ innovation[:, k, :, None])[..., 0], p - gain @ h @ p
        covariance[:, k] = (p + p.mT) / 2
    for part in (measured, sigma, snr_db, rcs_dbsm, innovation, spread):
        part[missed] = np.nan
    parts = (measured, sigma, snr_db, rcs_dbsm, state, covariance, innovation, spread)
    return Tracks("dish", time, truth[None], *parts)
