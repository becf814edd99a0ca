"""What a track file holds, apart from the values. docs/file-formats.md is the specification."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from math import isqrt, prod

from validation.arrays import Floats
from validation.series.channels import Sensor, channels_of
from validation.tracks.tracks import BY_CHANNEL, PART_SHAPES, Tracks, step_shapes

FORMAT = "radar-scorecard tracks"
FORMAT_VERSION = 2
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
    parts: tuple[str, ...]  # as in `Tracks.parts`
    shared_truth: bool = True
    widths: Mapping[str, tuple[int, ...]] = field(default_factory=dict)  # in place of `PART_SHAPES`

    @classmethod
    def of(cls, tracks: Tracks, n_runs: int | None = None) -> "Layout":
        """The layout for `tracks`, or for `n_runs` runs like them. A truth of one run is taken as shared."""
        shared = tracks.truth is None or len(tracks.truth) == 1
        widths = {
            name: part.shape[2:] for name, part in tracks.parts.items() if part.shape[2:] in step_shapes(name)
        }
        return cls(tracks.sensor, tracks.time, n_runs or tracks.n_runs, tuple(tracks.parts), shared, widths)

    def shape(self, part: str) -> tuple[int, ...]:
        """The shape of a part's dataset."""
        return (
            1 if part == "truth" and self.shared_truth else self.n_runs,
            len(self.time),
            *self.widths.get(part, PART_SHAPES.get(part, ())),
        )

    @property
    def format_version(self) -> int:
        """The oldest version that holds these parts, so that older releases read whatever they can."""
        usual = all(self.shape(part)[2:] == PART_SHAPES.get(part) for part in self.parts)
        return 1 if usual and "time_shift" not in self.parts else FORMAT_VERSION

    @property
    def size_bytes(self) -> int:
        """How large the file will be, to within a few kilobytes."""
        values = len(self.time) + sum(prod(self.shape(part)) for part in self.parts)
        return 8 * values + self.n_runs + _STRUCTURE_BYTES


def units_of(part: str, sensor: Sensor, shape: tuple[int, ...]) -> str:
    """The `units` attribute of a part of this shape: one unit for each component. An extra has none."""
    if part not in PART_SHAPES:
        return ""
    count = shape[-1] if part in BY_CHANNEL else isqrt(2 * shape[-1])
    state, measured = "m, m, m, m/s, m/s, m/s", ", ".join(list(channels_of(sensor).values())[:count])
    return {
        "truth": state,
        "state": state,
        "covariance": f"products of ({state})",
        "innovation_covariance": f"products of ({measured})",
        "snr_db": "dB",
        "rcs_dbsm": "dBsm",
        "time_shift": "s",
    }.get(part, measured)
