"""Runs of a tracking radar, in memory: what a track file holds, or a piece of it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, get_args

import numpy as np

from validation.arrays import Floats
from validation.errors import InputError
from validation.series.channels import Sensor
from validation.series.series import times_text
from validation.wording import counted, listing

PART_SHAPES: dict[str, tuple[int, ...]] = {
    "truth": (6,),
    "measurement": (3,),
    "measurement_sigma": (3,),
    "snr_db": (),
    "rcs_dbsm": (),
    "state": (6,),
    "covariance": (21,),
    "innovation": (3,),
    "innovation_covariance": (6,),
    "fit_residual": (3,),
    "time_shift": (),
}
"""The axes that each part of `Tracks` has after run and time, for a radar of three channels."""

BY_CHANNEL = ("measurement", "measurement_sigma", "innovation", "fit_residual")
EXTRA = "extras/"  # before its name, in the parts and in a file
MATRICES = ("covariance", "innovation_covariance")

_CHANNEL_COUNTS = (3, 2, 4)
_ASYMMETRY_ALLOWED = 1e-3  # of the product of the two sigmas


@dataclass(frozen=True)
class Tracks:
    """The runs of a tracking radar, as NumPy arrays with the run as first axis and time as second.

    `sensor` is "phased_array" or "dish", and sets the frame, which is fixed to the Earth with its origin at
    the antenna. A phased array has x and y in its face and z along the boresight, and its angles are the
    direction cosines u and v. A dish has x east, y north and z up, and its angles are azimuth, clockwise from
    north, and elevation, in radians. `time` is (times,), in seconds and increasing.

    The channels are range in metres, the two angles, and range rate in m/s. A part has the first two, three
    or four of them, with NaN in any that the radar does not measure. NaN also marks what does not exist at a
    time: a missed detection, or the steps before a track starts or after it is lost. A part that a source
    never has is left at its default of None, and the metrics that need it are then unavailable.

    - `truth` is (runs, times, 6): the position in metres, then the velocity relative to the Earth in m/s. A
      truth of one run serves them all.
    - `state` is the tracker's estimate of the same after each update, and `covariance` is its covariance, as
      (runs, times, 6, 6).
    - `measurement` is what the radar measured, and `measurement_sigma` the standard deviations that it
      reported. Both are (runs, times, channels).
    - `innovation` is the measurement less its prediction, as (runs, times, channels), and
      `innovation_covariance` is (runs, times, channels, channels).
    - `fit_residual` is the measurement less an orbit fitted to that run, as (runs, times, channels).
    - `snr_db` is the signal-to-noise ratio in dB, and `rcs_dbsm` the radar cross-section in dBsm. Both are
      (runs, times).
    - `time_shift` is for runs that scan at different times. It holds each sample's own time less `time`, as
      (runs, times) in seconds, with NaN where a run has no scan.
    - `extras` is {name: array (runs, times)} for any further metrics.

    Both covariances are kept packed, and may be given so: the upper triangle, row by row, which is 21 numbers
    for a state and 6 for three channels.

    >>> import numpy as np
    >>> import validation
    >>> state, covariance = np.zeros((5, 60, 6)), np.tile(np.eye(6), (5, 60, 1, 1))
    >>> tracks = validation.Tracks("dish", np.arange(60.0), state=state, covariance=covariance)
    >>> tracks.n_runs, tracks.covariance.shape
    (5, (5, 60, 21))
    """

    sensor: Sensor
    time: Floats
    truth: Floats | None = None
    measurement: Floats | None = None
    measurement_sigma: Floats | None = None
    snr_db: Floats | None = None
    rcs_dbsm: Floats | None = None
    state: Floats | None = None
    covariance: Floats | None = None
    innovation: Floats | None = None
    innovation_covariance: Floats | None = None
    fit_residual: Floats | None = None
    time_shift: Floats | None = None
    extras: Mapping[str, Floats] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.sensor not in get_args(Sensor):
            raise InputError(f'the sensor is {self.sensor!r}; give "phased_array" or "dish"')
        for name in ("time", *PART_SHAPES):
            if isinstance(values := getattr(self, name), list | tuple):
                object.__setattr__(self, name, np.array(values, dtype=float))
        for name in MATRICES:
            if np.ndim(matrices := getattr(self, name)) == 4:
                object.__setattr__(self, name, packed(name, np.asarray(matrices), self.time))

    def __repr__(self) -> str:
        shape = f"{counted(self.n_runs, 'run')}, {times_text(self.time, 's')}"
        return f"<Tracks: {self.sensor}, {shape}; {listing(self.parts, len(PART_SHAPES))}>"

    @property
    def parts(self) -> dict[str, Floats]:
        """The parts that are present, by name."""
        usual = {name: part for name in PART_SHAPES if (part := getattr(self, name)) is not None}
        return usual | {EXTRA + name: part for name, part in self.extras.items()}

    def with_parts(self, parts: Mapping[str, Floats]) -> "Tracks":
        """These tracks with some parts, named as in `parts`, added or replaced."""
        usual: dict[str, Any] = {name: part for name, part in parts.items() if name in PART_SHAPES}
        extras = {name.removeprefix(EXTRA): part for name, part in parts.items() if name not in usual}
        return replace(self, **usual, extras={**self.extras, **extras})

    @property
    def shapes(self) -> dict[str, tuple[int, ...]]:
        """The shape of each part that is present."""
        return {name: part.shape for name, part in self.parts.items()}

    @property
    def n_runs(self) -> int:
        """How many runs there are."""
        return max((len(part) for part in self.parts.values()), default=0)


def step_shapes(part: str) -> list[tuple[int, ...]]:
    """The axes that a part may be given with after run and time, the usual ones first."""
    if part in MATRICES:
        sizes = (6,) if part == "covariance" else _CHANNEL_COUNTS
        return [*((packed_size(n),) for n in sizes), *((n, n) for n in sizes)]
    return [(count,) for count in _CHANNEL_COUNTS] if part in BY_CHANNEL else [PART_SHAPES.get(part, ())]


def packed_size(rows: int) -> int:
    """How many numbers hold a symmetric matrix."""
    return rows * (rows + 1) // 2


def packed(part: str, matrices: Floats, time: Floats, first_run: int = 0) -> Floats:
    """`pack` for a user's matrices (runs, times, n, n), which are checked first."""
    if matrices.shape[2:] not in step_shapes(part) or matrices.shape[1] != len(time):
        size = 6 if part == "covariance" else 3
        raise InputError(
            f"{part} has shape {matrices.shape}; it should be (runs, {len(time)}, {size}, {size})"
        )
    upper, lower = pack(matrices), pack(matrices.swapaxes(-1, -2))
    rows, columns = np.triu_indices(matrices.shape[-1])
    with np.errstate(all="ignore"):
        sigmas = np.sqrt(np.diagonal(matrices, axis1=-2, axis2=-1))
        lopsided = np.abs(upper - lower) > _ASYMMETRY_ALLOWED * sigmas[..., rows] * sigmas[..., columns]
        if lopsided.any():
            run, step, _ = np.argwhere(lopsided)[0]
            place = f"run {first_run + run} at {time[step]:g} s"
            raise InputError(f"{part} is not symmetric in {place}; store (P + P') / 2")
        return (upper + lower) / 2


def pack(matrices: Floats) -> Floats:
    """The upper triangles of symmetric matrices (..., n, n), row by row."""
    rows, columns = np.triu_indices(matrices.shape[-1])
    return matrices[..., rows, columns]


def unpack(triangles: Floats) -> Floats:
    """The symmetric matrices that `pack` turned into `triangles`."""
    size = int(np.sqrt(2 * triangles.shape[-1]))
    rows, columns = np.triu_indices(size)
    index = np.empty((size, size), dtype=np.intp)
    index[rows, columns] = index[columns, rows] = np.arange(rows.size)
    return triangles[..., index]
