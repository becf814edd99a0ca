"""Which runs lost the target, by rules that do not depend on what the tracker says of its own accuracy."""

import numpy as np

from validation import InputError, Tracks
from validation.arrays import Flags
from validation.tracks.coordinates import locate

DIVERGENCE_RATIO = 3.0
CLOSING_DETECTIONS = 20


def lost_tracks(tracks: Tracks) -> tuple[Flags, Flags]:
    """Which runs were dropped, and which others diverged.

    A dropped run has no estimate at the last time. A run has diverged if, over its last 20 detections, its
    RMS position error is over three times that of the raw measurements; that cannot be told without truth.
    """
    if tracks.state is None or tracks.measurement is None:
        raise InputError("lost tracks are told from states and measurements")
    dropped = np.isnan(tracks.state[:, -1, 0])
    if tracks.truth is None:
        return dropped, np.zeros_like(dropped)
    usable = ~np.isnan(tracks.measurement[..., 0] + tracks.state[..., 0])
    from_end = np.cumsum(usable[:, ::-1], axis=1)[:, ::-1]
    run, step = np.nonzero(usable & (from_end <= CLOSING_DETECTIONS))
    truth = np.broadcast_to(tracks.truth, tracks.state.shape)[run, step, :3]
    with np.errstate(invalid="ignore", over="ignore"):
        raw, filtered = (
            np.bincount(run, np.sum((position - truth) ** 2, axis=1), minlength=dropped.size)
            for position in (
                locate(tracks.measurement[run, step], tracks.sensor),
                tracks.state[run, step, :3],
            )
        )
    return dropped, ~dropped & (filtered > DIVERGENCE_RATIO**2 * raw)
