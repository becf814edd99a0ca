"""The error of the instrument that gave a track's truth, drawn into simulated runs."""

import hashlib
from dataclasses import asdict, dataclass, replace

import numpy as np

from validation.arrays import Floats
from validation.tracks.tracks import Tracks

SOURCE_KEY = "truth_error"  # in the source of a series whose truth has had it


@dataclass(frozen=True)
class TruthError:
    """Standard deviations along each axis. A white error is new at each time, and a bias at each run."""

    position_white_m: float = 0.0
    position_bias_m: float = 0.0
    velocity_white_m_s: float = 0.0
    velocity_bias_m_s: float = 0.0

    @property
    def record(self) -> dict[str, dict[str, float]]:
        """What a series' source says once this has been drawn."""
        return {SOURCE_KEY: asdict(self)}

    def drawn_into(self, tracks: Tracks) -> Tracks:
        """The tracks with a truth for each run that errs as the observation's does."""
        if tracks.truth is None:
            return tracks
        white = np.repeat([self.position_white_m, self.velocity_white_m_s], 3)
        bias = np.repeat([self.position_bias_m, self.velocity_bias_m_s], 3)
        own = next((part for part in (tracks.state, tracks.measurement) if part is not None), tracks.truth)
        errors = [draw(run, (tracks.time.size, 6), white, bias) for run in own]
        return replace(tracks, truth=tracks.truth + np.array(errors))


def draw(run: Floats, shape: tuple[int, ...], white: Floats | float, bias: Floats | float) -> Floats:
    """One run's error over time. It is seeded by the run's own values, so it is the same each time."""
    digest = hashlib.sha256(np.nan_to_num(run).astype("<f4", order="C").tobytes()).digest()
    random = np.random.default_rng(list(digest))
    return np.asarray(white * random.standard_normal(shape) + bias * random.standard_normal(shape[1:]))
