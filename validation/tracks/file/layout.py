"""What a track file holds, apart from the values. docs/file-formats.md is the specification."""

from dataclasses import dataclass
from math import prod

from validation.arrays import Floats
from validation.series.channels import CHANNEL_UNITS, Sensor
from validation.tracks.tracks import PART_SHAPES, Tracks

FORMAT = "radar-scorecard tracks"
FORMAT_VERSION = 1
FINISHED = "finished"  # one flag a run, set once its values are in the file

FRAMES: dict[Sensor, str] = {
    "phased_array": "Earth-fixed, origin at the antenna; x and y in the face, z along the boresight",
    "dish": "Earth-fixed, origin at the antenna; x east, y north, z up",
}

_STRUCTURE_BYTES = 20_000


@dataclass(frozen=True)
class Layout:
    """The shape of a track file, known before any run is made."""

    sensor: Sensor
    time: Floats
    n_runs: int
    parts: tuple[str, ...]  # names of the fields of `Tracks`
    shared_truth: bool = True

    @classmethod
    def of(cls, tracks: Tracks, n_runs: int | None = None) -> "Layout":
        """The layout for `tracks`, or for `n_runs` runs like them. A truth of one run is taken as shared."""
        shared = tracks.truth is None or len(tracks.truth) == 1
        return cls(tracks.sensor, tracks.time, n_runs or tracks.n_runs, tuple(tracks.parts), shared)

    def shape(self, part: str) -> tuple[int, ...]:
        """The shape of a part's dataset."""
        return (
            1 if part == "truth" and self.shared_truth else self.n_runs,
            len(self.time),
            *PART_SHAPES[part],
        )

    @property
    def size_bytes(self) -> int:
        """How large the file will be, to within a few kilobytes."""
        values = len(self.time) + sum(prod(self.shape(part)) for part in self.parts)
        return 8 * values + self.n_runs + _STRUCTURE_BYTES


def units_of(part: str, sensor: Sensor) -> str:
    """A part's `units` attribute: one unit for each component."""
    state, measured = "m, m, m, m/s, m/s, m/s", ", ".join(CHANNEL_UNITS[sensor])
    return {
        "truth": state,
        "state": state,
        "covariance": f"products of ({state})",
        "innovation_covariance": f"products of ({measured})",
        "snr_db": "dB",
        "rcs_dbsm": "dBsm",
    }.get(part, measured)
