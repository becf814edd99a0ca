"""All the checks in turn. Each undoes the slip that it names, so that the next does not report it again."""

import numpy as np

from validation.tracks.checks.motion import motion_slips
from validation.tracks.checks.places import place_slips
from validation.tracks.checks.spreads import spread_slips
from validation.tracks.tracks import Tracks

RUNS_CHECKED = 3

_MOST_TIMES = 200


def likely_mistakes(tracks: Tracks) -> list[str]:
    """A sentence for each way in which the first runs contradict themselves. Nothing is changed."""
    parts = {name: np.asarray(part[:RUNS_CHECKED], dtype=np.float64) for name, part in tracks.parts.items()}
    with np.errstate(all="ignore"):
        found = list(motion_slips(parts, tracks.time))
        parts = {name: part[:, :: -(-part.shape[1] // _MOST_TIMES)] for name, part in parts.items()}
        found += [*place_slips(parts, tracks.sensor), *spread_slips(parts, tracks.sensor)]
    return [f"Check the data before relying on this result: {text}." for text in found]
