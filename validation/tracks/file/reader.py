"""Reading a track file, whole or in pieces, and turning it into metrics."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from math import prod
from pathlib import Path
from typing import Any

import numpy as np

from validation.arrays import Floats
from validation.errors import InputError
from validation.files import hdf5, limits
from validation.progress import Progress, unreported
from validation.series.series import Series
from validation.series.units import same_unit
from validation.tracks.checks.mistakes import RUNS_CHECKED
from validation.tracks.file.description import Description, describe_file
from validation.tracks.file.layout import FINISHED, FORMAT, FORMAT_VERSION, FRAMES, Layout, units_of
from validation.tracks.series import series_of_pieces
from validation.tracks.tracks import EXTRA, MATRICES, PART_SHAPES, Tracks, packed, packed_size, step_shapes
from validation.tracks.truth_error import TruthError

_STEPS_IN_PIECE = 40_000

_OTHER_FRAMES = re.compile(r"\s*(ec[eir]f?|itr[fs]|gcr[fs]|teme|j2000|eme2000|inertial|ned)\b", re.IGNORECASE)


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
        runs, stated = range(self.layout.n_runs) if runs is None else runs, self.description
        first_runs = replace(self, truth_error=None).read(runs[:RUNS_CHECKED])
        try:
            series = series_of_pieces(self.pieces(runs), first_runs, len(runs), stated.unavailable, progress)
        except InputError as error:
            raise InputError(f"{self.path}: {str(error).removeprefix(f'{self.path}: ')}") from None
        return replace(
            series,
            epoch=stated.epoch,
            warnings=tuple(dict.fromkeys([*stated.warnings, *series.warnings])),
            source={**stated.provenance, **(self.truth_error.record if self.truth_error else {})},
        )

    def _piece(self, file: Any, runs: range) -> Tracks:
        parts = {}
        for name in self.layout.parts:
            dataset, shape = hdf5.member(file, name), self.layout.shape(name)
            values = hdf5.floats(dataset, () if shape[0] == 1 else slice(runs.start, runs.stop))
            if dataset.size != prod(shape):
                matrices = values.reshape(-1, shape[1], *dataset.shape[-2:])
                try:
                    values = packed(name, matrices, self.layout.time, runs.start)
                except InputError as error:
                    raise InputError(f"{self.path}: {error}") from None
            parts[name] = values.reshape(-1, *shape[1:])
        tracks = Tracks(self.layout.sensor, self.layout.time).with_parts(parts)
        return self.truth_error.drawn_into(tracks) if self.truth_error else tracks


def _layout(file: Any, path: Path) -> Layout:
    extras: Iterable[str] = getattr(hdf5.member(file, EXTRA), "keys", tuple)()
    names = [*PART_SHAPES, *(EXTRA + name for name in extras)]
    found = {name: node for name in names if (node := hdf5.member(file, name)) is not None}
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
    runs, widths = {}, {}
    for name, node in found.items():
        hdf5.numeric(node, values_per_step=max(map(prod, step_shapes(name))))
        runs[name], step = runs_and_step(name, node.shape, len(time), path)
        widths[name] = (packed_size(step[0]),) if len(step) == 2 else step
        ours = units_of(name, sensor, (runs[name], *widths[name]))
        _check_units(name, hdf5.attribute(node, "units"), ours, path)
    n_runs = max(runs.values())
    for name, count in runs.items():
        if count != n_runs and (name, count) != ("truth", 1):
            raise InputError(
                f"{path}: /{name} has {count:,} runs but /{max(runs, key=runs.__getitem__)} has {n_runs:,}"
            )
    limits.check_values((n_runs, len(time)), str(path))
    return Layout(sensor, time, n_runs, tuple(found), runs.get("truth", 1) == 1, widths)


def _time(dataset: Any, path: Path) -> Floats:
    if dataset.size == 0 or dataset.size not in dataset.shape:
        raise InputError(f"{path}: /time has shape {dataset.shape}; it should be one row of times")
    if not same_unit(str(hdf5.attribute(dataset, "units") or "s"), "s"):
        raise InputError(
            f"{path}: /time is in {hdf5.attribute(dataset, 'units')!r}; a track file's is in seconds"
        )
    return increasing(hdf5.floats(dataset).ravel(), path)


def increasing(time: Floats, path: Path) -> Floats:
    """A track file's times, once they are seen to be in order."""
    wrong = ~np.isfinite(time)
    wrong[1:] |= time[1:] <= time[:-1]
    if wrong.any():
        raise InputError(
            f"{path}: /time must be increasing, but is {time[wrong][0]:g} at index {wrong.argmax()}"
        )
    return time


def runs_and_step(name: str, shape: tuple[int, ...], n_times: int, path: Path) -> tuple[int, tuple[int, ...]]:
    """How many runs a dataset holds, and its axes after time. The run axis may be left out for one."""
    # Full matrices come first, as three of them in one run have the shape of three packed runs.
    for step in sorted(step_shapes(name), key=lambda step: -len(step)):
        if shape == (n_times, *step):
            return 1, step
        if shape[1:] == (n_times, *step) and shape[0]:
            return shape[0], step
    wanted = ("runs", n_times, *step_shapes(name)[0])
    raise InputError(
        f"{path}: /{name} has shape {shape}; it should be ({', '.join(map(str, wanted))}), "
        f"which is size [{' '.join(map(str, reversed(wanted)))}] in MATLAB"
    )


def _check_units(name: str, declared: Any, units: str, path: Path) -> None:
    """Values in kilometres or degrees would give wrong metrics without a sign of it."""
    if not (declared and units):
        return
    ours, theirs = (
        re.findall(r"[^\s,;()\[\]']+", str(text).removeprefix("products of")) for text in (units, declared)
    )
    allowed = [*ours, "SI"]
    if name in MATRICES:
        theirs = [re.sub(r"(\^|\*\*)?[2²]", "", unit) for unit in theirs]
    if not all(any(same_unit(unit, right) for right in allowed) for unit in theirs):
        raise InputError(f"{path}: /{name} is in {declared!r}; a track file's is in {units}")
