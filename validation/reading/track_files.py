"""A track file in any format: HDF5, or the variables of MATLAB, Octave or NumPy under the same names."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from validation.arrays import Floats
from validation.errors import InputError
from validation.reading.formats.kinds import Kind, kind_of, read_variables
from validation.reading.variables.variable import Variable
from validation.series.reading import LeftOut
from validation.series.series import Series, noted
from validation.series.times import times_of
from validation.tracks.file.description import Description, sensor_named
from validation.tracks.file.reader import TrackFile, increasing, runs_and_step
from validation.tracks.series import series_of
from validation.tracks.tracks import EXTRA, PART_SHAPES, Tracks, step_shapes
from validation.tracks.truth_error import TruthError

_RUN_LAST = ("mat4", "mat", "mat73", "octave", "octave_hdf5")


def read_tracks(path: Path | str) -> Tracks:
    """Read the whole of the track file at `path` into memory, and return its `Tracks`.

    The file is HDF5, or holds variables of MATLAB, Octave or NumPy under the same names. Its epoch,
    provenance and warnings are not part of the result. To score a file, give `score` its path, which keeps
    those and takes less memory.

    >>> import numpy as np
    >>> import validation
    >>> np.savez("radar.npz", sensor="dish", time=np.arange(60.0), measurement=np.ones((5, 60, 3)))
    >>> tracks = validation.read_tracks("radar.npz")
    >>> tracks.sensor, tracks.measurement.shape
    ('dish', (5, 60, 3))
    """
    return stored[0] if (stored := _in_variables(Path(path))) else TrackFile.open(path).read()


def run_count(path: Path) -> int:
    """How many runs a track file has. Any other file is refused."""
    return stored[0].n_runs if (stored := _in_variables(path)) else TrackFile.open(path).layout.n_runs


def tracks_among(
    variables: Mapping[str, Variable], path: Path, kind: Kind
) -> tuple[Tracks, Description, list[str]] | None:
    """The tracks, what is said of them and the other variables' names; None if there are no tracks."""
    found = {name: variables[name] for name in PART_SHAPES if name in variables}
    least = 2 if "sensor" in variables else 3
    if "time" not in variables or all(len(found[n].long_axes) < least for n in found if PART_SHAPES[n]):
        return None
    found |= {name: one for name, one in variables.items() if name.startswith(EXTRA)}
    sensor, epoch = (
        "".join(map(str, np.ravel(variables[name].read()))) if name in variables else None
        for name in ("sensor", "epoch")
    )
    if not (named := sensor_named(sensor, str(path))):
        raise InputError(
            f"{path}: has a track file's arrays but no sensor; save sensor = 'dish' or 'phased_array' with "
            "them, or pick other arrays with --variables"
        )
    for name in ("time", *found):
        if not variables[name].is_numeric:
            raise InputError(f"{path}: {name} must be an array of real numbers")
    time = increasing(np.ravel(variables["time"].read()).astype(np.float64), path)
    arrays = {name: np.asarray(one.read(), dtype=np.float64) for name, one in found.items()}
    ways = [
        {name: _run_first(name, values, time.size, path, reverse=reverse) for name, values in arrays.items()}
        for reverse in (kind in _RUN_LAST, kind not in _RUN_LAST)
    ]
    parts = min(ways, key=lambda parts: len({len(part) for part in parts.values()} - {1}))
    try:
        tracks = Tracks(named, time).with_parts(parts)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    others = [name for name in variables if name not in (*found, "time", "sensor", "epoch")]
    return tracks, Description(named, epoch and times_of([epoch], f"{path}: epoch").epoch), others


def series_of_stored(
    tracks: Tracks, stated: Description, others: list[str], path: Path, truth_error: TruthError | None
) -> Series:
    """The metrics of what `tracks_among` found."""
    try:
        series = series_of(truth_error.drawn_into(tracks) if truth_error else tracks, epoch=stated.epoch)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    series = replace(series, source=truth_error.record if truth_error else {})
    return noted(series, LeftOut.named("variable", others, "not being a track file's", surprising=True))


def _in_variables(path: Path) -> tuple[Tracks, Description, list[str]] | None:
    if (kind := kind_of(path)) in ("hdf5", "table"):
        return None
    if stored := tracks_among(read_variables(path) or {}, path, kind):
        return stored
    raise InputError(
        f"{path}: is not a track file, which has time, sensor and some of {', '.join(PART_SHAPES)}; "
        "`radar-validate import` makes one from other names"
    )


def _run_first(name: str, values: Floats, n_times: int, path: Path, *, reverse: bool) -> Floats:
    """An array as (runs, times, ...). `reverse` says which order of its axes to try first."""
    usual, other = (values.T, values) if reverse else (values, values.T)
    with suppress(InputError):
        runs, step = runs_and_step(name, usual.shape, n_times, path)
        return usual.reshape(runs, n_times, *step)
    try:
        runs, step = runs_and_step(name, other.shape, n_times, path)
    except InputError:
        wanted = ("runs", n_times, *step_shapes(name)[0])
        shown = " x ".join(map(str, reversed(wanted) if reverse else wanted))
        raise InputError(
            f"{path}: {name} is {' x '.join(map(str, values.shape))}; it should be {shown}"
        ) from None
    return other.reshape(runs, n_times, *step)
