"""Reading a track file, whole or in pieces, and turning it into metrics."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import prod
from pathlib import Path
from typing import Any

import numpy as np

from validation.arrays import Floats
from validation.errors import InputError
from validation.files import hdf5, limits
from validation.progress import Progress, unreported
from validation.series.channels import Sensor
from validation.series.series import Series
from validation.series.units import same_unit
from validation.tracks.file.description import Description, describe_file
from validation.tracks.file.layout import FINISHED, FORMAT, FORMAT_VERSION, FRAMES, Layout, units_of
from validation.tracks.file.spool import Spool
from validation.tracks.metrics import Faults, geometry_of, metrics_of
from validation.tracks.table_1 import availability
from validation.tracks.tracks import PART_SHAPES, Tracks, pack
from validation.tracks.truth_error import TruthError

_STEPS_IN_PIECE = 40_000
_MATRIX_SIZES = {"covariance": 6, "innovation_covariance": 3}

_OTHER_FRAMES = re.compile(r"\s*(ec[eir]f?|itr[fs]|gcr[fs]|teme|j2000|eme2000|inertial|ned)\b", re.IGNORECASE)
_ASYMMETRY_ALLOWED = 1e-3  # of the product of the two sigmas


def is_track_file(file: Any) -> bool:
    """Whether an open HDF5 file says that it is a track file, or has a track file's vectors at its top."""
    if hdf5.attribute(file, "format") == FORMAT:
        return True
    vectors = [hdf5.member(file, name) for name, shape in PART_SHAPES.items() if shape]
    labelled = "sensor" in file.attrs
    return any(len(getattr(node, "shape", None) or ()) >= (2 if labelled else 3) for node in vectors)


@dataclass(frozen=True)
class TrackFile:
    """A track file whose structure has been checked. Values are read when asked for."""

    path: Path
    layout: Layout
    description: Description
    truth_error: TruthError | None = None  # to be drawn into the truth of whatever is read

    @classmethod
    def open(cls, path: Path | str) -> "TrackFile":
        """Read and check everything but the runs."""
        path = Path(path)
        with hdf5.reading_hdf5(path) as file:
            hdf5.check_version(file, FORMAT_VERSION)
            layout = _layout(file, path)
            description = describe_file(file)
            finished = hdf5.member(file, FINISHED)
            if finished is not None and not hdf5.numeric(finished)[()].all():
                raise InputError(f"{path}: is unfinished; repeat the command that was writing it")
        return cls(path, layout, description)

    def read(self, runs: range | None = None) -> Tracks:
        """Some consecutive runs, or all."""
        with hdf5.reading_hdf5(self.path) as file:
            return self._piece(file, range(self.layout.n_runs) if runs is None else runs)

    def pieces(self, runs: range | None = None) -> Iterator[tuple[int, Tracks]]:
        """The runs in order, a few megabytes at a time, each piece with the index of its first run."""
        runs = range(self.layout.n_runs) if runs is None else runs
        size = max(1, _STEPS_IN_PIECE // len(self.layout.time))
        with hdf5.reading_hdf5(self.path) as file:
            for start in range(0, len(runs), size):
                yield runs[start], self._piece(file, runs[start : start + size])

    def series(self, runs: range | None = None, progress: Progress = unreported) -> Series:
        """The metrics of some runs, or of all. Those of a large file wait on disk until asked for."""
        layout, faults = self.layout, Faults()
        runs = range(layout.n_runs) if runs is None else runs
        units, reasons = availability(layout.parts, layout.sensor, self.description.unavailable)
        shape = (len(runs), len(layout.time))
        spool = Spool(units, *shape) if len(units) * prod(shape) > limits.MAX_VALUES_IN_MEMORY else None
        in_memory = {} if spool else {name: np.empty(shape) for name in units}
        for first_run, piece in self.pieces(runs):
            try:
                metrics = metrics_of(piece, faults, first_run)
            except InputError as error:
                raise InputError(f"{self.path}: {error}") from None
            row = first_run - runs.start
            if spool:
                spool.write(row, metrics)
            for name, values in in_memory.items():
                values[row : row + piece.n_runs] = metrics[name]
            progress(row + piece.n_runs, len(runs))
        return Series(
            time=layout.time,
            geometry=geometry_of(replace(self, truth_error=None).read(runs[:1])),
            metrics=spool.metrics() if spool else in_memory,
            units=units,
            epoch=self.description.epoch,
            sensor=layout.sensor,
            unavailable=reasons,
            warnings=(*self.description.warnings, *faults.warnings()),
            source={**self.description.provenance, **(self.truth_error.record if self.truth_error else {})},
        )

    def _piece(self, file: Any, runs: range) -> Tracks:
        parts = {}
        for name in self.layout.parts:
            dataset, shape = hdf5.member(file, name), self.layout.shape(name)
            values = hdf5.floats(dataset, () if shape[0] == 1 else slice(runs.start, runs.stop))
            if _is_full_matrix(name, dataset.shape):
                values = self._packed(name, values.reshape(-1, shape[1], *dataset.shape[-2:]), runs.start)
            parts[name] = values.reshape(-1, *shape[1:])
        tracks = Tracks(self.layout.sensor, self.layout.time, **parts)
        return self.truth_error.drawn_into(tracks) if self.truth_error else tracks

    def _packed(self, name: str, matrices: Floats, first_run: int) -> Floats:
        upper, lower = pack(matrices), pack(matrices.swapaxes(-1, -2))
        rows, columns = np.triu_indices(matrices.shape[-1])
        with np.errstate(all="ignore"):
            sigmas = np.sqrt(np.diagonal(matrices, axis1=-2, axis2=-1))
            lopsided = np.abs(upper - lower) > _ASYMMETRY_ALLOWED * sigmas[..., rows] * sigmas[..., columns]
            if lopsided.any():
                run, step, _ = np.argwhere(lopsided)[0]
                place = f"run {first_run + run} at {self.layout.time[step]:g} s"
                raise InputError(f"{self.path}: {name} is not symmetric in {place}; store (P + P') / 2")
            return (upper + lower) / 2


def read_tracks(path: Path | str) -> Tracks:
    """A whole track file in memory."""
    return TrackFile.open(path).read()


def _layout(file: Any, path: Path) -> Layout:
    found = {name: node for name in PART_SHAPES if (node := hdf5.member(file, name)) is not None}
    if not found or hdf5.member(file, "time") is None:
        raise InputError(
            f"{path}: is not a track file, which has /time and some of /{', /'.join(PART_SHAPES)}"
        )
    sensor = describe_file(file).sensor
    if sensor is None:
        raise InputError(
            f'{path}: has no sensor attribute; write "phased_array" or "dish" at the top of the file'
        )
    if _OTHER_FRAMES.match(frame := str(hdf5.attribute(file, "frame"))):
        raise InputError(f"{path}: the frame is {frame!r}; a track file's is {FRAMES[sensor]}")
    time = _time(hdf5.numeric(hdf5.member(file, "time")), path)
    runs = {}
    for name, node in found.items():
        hdf5.numeric(node, values_per_step=_MATRIX_SIZES.get(name, 0) ** 2 or prod(PART_SHAPES[name]))
        _check_units(name, hdf5.attribute(node, "units"), sensor, path)
        runs[name] = _run_count(name, node.shape, len(time), path)
    n_runs = max(runs.values())
    for name, count in runs.items():
        if count != n_runs and (name, count) != ("truth", 1):
            raise InputError(
                f"{path}: /{name} has {count:,} runs but /{max(runs, key=runs.__getitem__)} has {n_runs:,}"
            )
    limits.check_values((n_runs, len(time)), str(path))
    return Layout(sensor, time, n_runs, tuple(found), shared_truth=runs.get("truth", 1) == 1)


def _time(dataset: Any, path: Path) -> Floats:
    if dataset.size == 0 or dataset.size not in dataset.shape:
        raise InputError(f"{path}: /time has shape {dataset.shape}; it should be one row of times")
    if not same_unit(str(hdf5.attribute(dataset, "units") or "s"), "s"):
        raise InputError(
            f"{path}: /time is in {hdf5.attribute(dataset, 'units')!r}; a track file's is in seconds"
        )
    time = hdf5.floats(dataset).ravel()
    wrong = ~np.isfinite(time)
    wrong[1:] |= time[1:] <= time[:-1]
    if wrong.any():
        raise InputError(
            f"{path}: /time must be increasing, but is {time[wrong][0]:g} at index {wrong.argmax()}"
        )
    return time


def _is_full_matrix(name: str, shape: tuple[int, ...]) -> bool:
    return name in _MATRIX_SIZES and len(shape) > 2 and shape[-2:] == (_MATRIX_SIZES[name],) * 2


def _run_count(name: str, shape: tuple[int, ...], n_times: int, path: Path) -> int:
    """How many runs a dataset holds. The run axis may be left out for one."""
    per_step = shape[-2:] if _is_full_matrix(name, shape) else PART_SHAPES[name]
    if shape == (n_times, *per_step):
        return 1
    if shape[1:] == (n_times, *per_step) and shape[0]:
        return shape[0]
    wanted = ("runs", n_times, *PART_SHAPES[name])
    raise InputError(
        f"{path}: /{name} has shape {shape}; it should be ({', '.join(map(str, wanted))}), "
        f"which is size [{' '.join(map(str, reversed(wanted)))}] in MATLAB"
    )


def _check_units(name: str, declared: Any, sensor: Sensor, path: Path) -> None:
    """Values in kilometres or degrees would give wrong metrics without a sign of it."""
    if not declared:
        return
    ours, theirs = (
        re.findall(r"[^\s,;()\[\]']+", str(text).removeprefix("products of"))
        for text in (units_of(name, sensor), declared)
    )
    allowed = [*ours, "SI"]
    if name in _MATRIX_SIZES:
        theirs = [re.sub(r"(\^|\*\*)?[2²]", "", unit) for unit in theirs]
    if not all(any(same_unit(unit, right) for right in allowed) for unit in theirs):
        raise InputError(f"{path}: /{name} is in {declared!r}; a track file's is in {units_of(name, sensor)}")
