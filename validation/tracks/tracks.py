"""Runs of a tracking radar, in memory: what a track file holds, or a piece of it."""

from dataclasses import dataclass

import numpy as np

from validation.arrays import Floats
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
}
"""The axes that each part of `Tracks` has after run and time."""


@dataclass(frozen=True)
class Tracks:
    """Arrays with the run as first axis and time as second, in SI units and the radar frame.

    NaN marks what does not exist at a time: a missed detection, the steps before a track starts or after it
    is lost. A part that a source never has is None. Covariances are packed (see `pack`).
    """

    sensor: Sensor
    time: Floats  # (times,), seconds
    truth: Floats | None = None  # (1 or runs, times, 6): position, then Earth-relative velocity
    measurement: Floats | None = None  # (runs, times, 3)
    measurement_sigma: Floats | None = None  # (runs, times, 3)
    snr_db: Floats | None = None  # (runs, times)
    rcs_dbsm: Floats | None = None  # (runs, times)
    state: Floats | None = None  # (runs, times, 6), after the update
    covariance: Floats | None = None  # (runs, times, 21)
    innovation: Floats | None = None  # (runs, times, 3)
    innovation_covariance: Floats | None = None  # (runs, times, 6)
    fit_residual: Floats | None = None  # (runs, times, 3): measurement minus an orbit fitted to that run

    def __repr__(self) -> str:
        shape = f"{counted(self.n_runs, 'run')}, {times_text(self.time, 's')}"
        return f"<Tracks: {self.sensor}, {shape}; {listing(self.parts, len(PART_SHAPES))}>"

    @property
    def parts(self) -> dict[str, Floats]:
        """The parts that are present, by name."""
        return {name: part for name in PART_SHAPES if (part := getattr(self, name)) is not None}

    @property
    def n_runs(self) -> int:
        """How many runs there are."""
        return max((len(part) for part in self.parts.values()), default=0)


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
