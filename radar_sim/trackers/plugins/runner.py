"""Applying any tracker to the runs of a `Tracks`, one at a time and each from a clean start."""

from collections.abc import Sequence
from copy import deepcopy
from dataclasses import replace

import numpy as np

from radar_sim.orbits.geometry import Geometry
from radar_sim.trackers.kit.checks import checked
from radar_sim.trackers.plugins.faults import blaming
from radar_sim.trackers.plugins.registry import TrackerChoice
from validation import InputError, Tracks
from validation.tracks.tracks import pack


def run_tracker(
    choice: TrackerChoice, measured: Tracks, geometry: Geometry, runs: Sequence[int] | None = None
) -> Tracks:
    """`measured` with the tracker's states, covariances and innovations; `runs` numbers them in messages.

    The tracker gets copies of one run's times, measurements and sigmas, and nothing else. A run with fewer
    than two detections has no track. Innovations are NaN if the tracker gives none.
    """
    if measured.measurement is None or measured.measurement_sigma is None:
        raise InputError("a tracker needs measurements and their sigmas")
    shape = measured.measurement.shape[:2]
    state, covariance, innovation, spread = (np.full((*shape, size), np.nan) for size in (6, 21, 3, 6))
    for row, run in enumerate(range(shape[0]) if runs is None else runs):
        detected = np.isfinite(measured.measurement[row]).all(axis=1)
        if detected.sum() < 2:
            continue
        # The sigma of a missed detection would tell the tracker the true range.
        measurement = np.where(detected[:, None], measured.measurement[row], np.nan)
        sigma = np.where(detected[:, None], measured.measurement_sigma[row], np.nan)
        tracker = choice.build()
        with blaming(f"tracker {choice.name}, run {run}"):
            track = checked(
                tracker.track(measured.time.copy(), measurement, sigma, deepcopy(geometry)), detected
            )
        state[row], covariance[row] = track.state, pack(track.covariance)
        if track.innovation is not None and track.innovation_covariance is not None:
            innovation[row], spread[row] = track.innovation, pack(track.innovation_covariance)
    return replace(
        measured, state=state, covariance=covariance, innovation=innovation, innovation_covariance=spread
    )
