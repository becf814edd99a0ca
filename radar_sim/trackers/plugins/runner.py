"""Applying any tracker to the runs of a `Tracks`, together or one at a time, each time from a clean start."""

from collections.abc import Iterator, Sequence
from copy import deepcopy
from dataclasses import replace
from typing import cast

import numpy as np

from radar_sim.orbits.geometry import Geometry
from radar_sim.trackers.kit.checks import checked, checked_batch
from radar_sim.trackers.plugins.faults import blaming
from radar_sim.trackers.plugins.registry import TrackerChoice
from radar_sim.trackers.protocol import BatchTracker, Track, Tracker, runs_of
from validation import InputError, Tracks
from validation.arrays import Floats
from validation.tracks.tracks import EXTRA, pack, packed_size

_STEPS_PER_CHECK = 3_000  # enough to hide the cost of a call, and few enough to stay in the cache


def run_tracker(
    choice: TrackerChoice,
    measured: Tracks,
    geometry: Geometry,
    runs: Sequence[int] | None = None,
    *,
    together: bool = False,
) -> Tracks:
    """`measured` with what the tracker returns; `runs` numbers them in messages.

    The tracker gets copies of the times, measurements and sigmas, and nothing else. A run with fewer than
    two detections has no track. Innovations are NaN if the tracker gives none.
    """
    if measured.measurement is None or measured.measurement_sigma is None:
        raise InputError("a tracker needs measurements and their sigmas")
    channels = 4 if choice.uses_range_rate else 3
    measurement, sigma = measured.measurement[..., :channels], measured.measurement_sigma[..., :channels]
    detected = np.isfinite(measurement[..., :3]).all(axis=-1, keepdims=True)
    # The sigma of a missed detection would tell the tracker the true range.
    known = detected & np.isfinite(measurement)
    measurement, sigma = np.where(known, measurement, np.nan), np.where(known, sigma, np.nan)
    rows, numbers = (
        np.flatnonzero(detected.sum(axis=(1, 2)) >= 2),
        np.array(range(len(sigma)) if runs is None else runs),
    )
    shape = sigma.shape[:2]
    parts = {name: np.full((*shape, *step), np.nan) for name, step in (choice.outputs or {}).items()}
    tracks = (_together if together else _one_by_one)(
        choice, measured.time, measurement[rows], sigma[rows], geometry, numbers[rows].tolist()
    )
    for place, track in tracks:
        for name, values in _stored(track).items():
            step = values.shape[1 + np.ndim(rows[place]) :]
            if name not in parts and choice.outputs is None:
                parts[name] = np.full((*shape, *step), np.nan)
            if name not in parts or parts[name].shape[2:] != step:
                raise InputError(
                    f"tracker {choice.name}, run {numbers[rows[place]].min()}: {name.removeprefix(EXTRA)} is "
                    "new here, or has a new shape; return the same outputs from every run, with NaN where "
                    "they have no value"
                )
            parts[name][rows[place]] = values
    for name, width in (("state", 6), ("innovation", 3), ("innovation_covariance", packed_size(3))):
        if name not in parts:
            parts[name] = np.full((*shape, width), np.nan)
    return replace(measured, covariance=None, extras={}).with_parts(parts)


def _one_by_one(
    choice: TrackerChoice,
    time: Floats,
    measurement: Floats,
    sigma: Floats,
    geometry: Geometry,
    runs: list[int],
) -> Iterator[tuple[int | slice, Track]]:
    for row, run in enumerate(runs):
        tracker = cast(Tracker, choice.build())
        with blaming(f"tracker {choice.name}, run {run}"):
            track = tracker.track(time.copy(), measurement[row].copy(), sigma[row].copy(), deepcopy(geometry))
            track = checked(track, measurement[row])
        yield row, track


def _together(
    choice: TrackerChoice,
    time: Floats,
    measurement: Floats,
    sigma: Floats,
    geometry: Geometry,
    runs: list[int],
) -> Iterator[tuple[int | slice, Track]]:
    if not runs:
        return
    tracker, count = cast(BatchTracker, choice.build()), -(-_STEPS_PER_CHECK // time.size)
    named = f"runs {runs[0]} {'to' if runs[2:] else 'and'} {runs[-1]}" if runs[1:] else f"run {runs[0]}"
    with blaming(f"tracker {choice.name}, {named}"):
        tracks = tracker.track_runs(time.copy(), measurement.copy(), sigma, deepcopy(geometry))
        tracks = checked_batch(tracks, (len(runs), time.size))
    for first in range(0, len(runs), count):
        block = slice(first, first + count)
        try:
            yield block, checked(runs_of(tracks, block), measurement[block])
        except Exception:  # one by one, so that the message names the run at fault and its own shapes
            for row in range(len(runs))[block]:
                with blaming(f"tracker {choice.name}, run {runs[row]}"):
                    yield row, checked(runs_of(tracks, row), measurement[row])


def _stored(track: Track) -> dict[str, Floats]:
    """A track's outputs as the parts of `Tracks`."""
    parts = {"state": track.state} | {EXTRA + name: values for name, values in track.extras.items()}
    if track.covariance is not None:
        parts["covariance"] = pack(track.covariance)
    if track.innovation is not None and track.innovation_covariance is not None:
        parts |= {"innovation": track.innovation, "innovation_covariance": pack(track.innovation_covariance)}
    return parts
