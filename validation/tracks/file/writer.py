"""Writing a track file piece by piece, and taking it up again after an interruption."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from math import prod
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from validation.errors import InputError
from validation.files import hdf5
from validation.files.limits import check_values
from validation.files.saving import refuse_existing, replacing, require_space
from validation.files.transaction import claim, transaction, writing_errors
from validation.tracks.file.description import Description
from validation.tracks.file.layout import FINISHED, FORMAT, FRAMES, Layout, units_of
from validation.tracks.table_1 import check_extra_name
from validation.tracks.tracks import Tracks
from validation.versions import versions

__all__ = ["Layout", "TrackWriter", "write_tracks", "writing_tracks"]


class TrackWriter:
    """Fills a track file with pieces, in any order. `writing_tracks` makes one."""

    def __init__(self, path: Path, file: BinaryIO, layout: Layout) -> None:
        self._file, self._layout = file, layout
        with hdf5.reading_hdf5(path, locking=False) as stored:
            self._offsets = {name: stored[name].id.get_offset() for name in (*layout.parts, FINISHED)}
            self._finished = stored[FINISHED][()] == 1

    @property
    def runs_done(self) -> int:
        """How many runs from the first are in the file: where an interrupted job goes on."""
        return len(self._finished) if self._finished.all() else int(self._finished.argmin())

    def write(self, first_run: int, piece: Tracks) -> None:
        """Store `piece` as the runs from `first_run` on."""
        layout, parts, count = self._layout, piece.parts, piece.n_runs
        if set(parts) != set(layout.parts) or not 0 <= first_run <= layout.n_runs - count:
            raise ValueError(
                f"{count} runs of {tuple(parts)} from run {first_run} do not fit this track file"
            )
        for name, values in parts.items():
            shared, per_run = name == "truth" and layout.shared_truth, layout.shape(name)[1:]
            if values.shape != (1 if shared else count, *per_run):
                raise InputError(
                    f"{name} has shape {values.shape}; it should be {(1 if shared else count, *per_run)}"
                )
            self._file.seek(self._offsets[name] + (0 if shared else 8 * prod(per_run) * first_run))
            self._file.write(np.ascontiguousarray(values, dtype=hdf5.STORED_FLOAT).data)
        self._file.seek(self._offsets[FINISHED] + first_run)
        self._file.write(b"\1" * count)
        self._file.flush()
        self._finished[first_run : first_run + count] = True


@contextmanager
def writing_tracks(
    path: Path,
    layout: Layout,
    *,
    epoch: str | None = None,
    provenance: Mapping[str, Any] | None = None,
    unavailable: Mapping[str, str] | None = None,
    warnings: Iterable[str] = (),
    job: str | None = None,
    force: bool = False,
) -> Iterator[TrackWriter]:
    """A writer whose file gets the name `path` once every run is in it.

    `provenance` (scenario, seed, engine, tracker, ...) becomes the file's attributes. `unavailable` names
    metrics that must not be scored, with the reason, and `warnings` reach the scorecard. With `job`, a
    fingerprint of all that decides the result, an unfinished file is kept, and the same job goes on from
    `runs_done`.
    """
    refuse_existing(path, force=force)
    with (
        _resumable(path) if job else replacing(path) as partial,
        partial.open("ab"),
        partial.open("r+b") as file,
    ):
        if claim(file) is False:
            raise _BusyError(f"{path}: another job is writing it; wait, or choose another name")
        if job and _job_of(partial) == job:
            require_space(path, layout.size_bytes - 512 * getattr(partial.stat(), "st_blocks", 0))
        else:
            file.truncate(0)
            require_space(path, layout.size_bytes)
            check_values((layout.n_runs, len(layout.time)), str(path))
            made_with = {"versions": versions("filterpy", "numba", "h5py"), **(provenance or {})}
            _lay_out(
                partial,
                layout,
                Description(layout.sensor, epoch, unavailable or {}, tuple(warnings), made_with),
                job,
            )
        writer = TrackWriter(partial, file, layout)
        yield writer
        if writer.runs_done < layout.n_runs:
            raise ValueError(f"run {writer.runs_done} of {path} was never written")
        refuse_existing(path, force=force)  # one may have appeared during a long job


def write_tracks(
    path: Path | str,
    tracks: Tracks,
    *,
    epoch: str | None = None,
    provenance: Mapping[str, Any] | None = None,
    unavailable: Mapping[str, str] | None = None,
    warnings: Iterable[str] = (),
    force: bool = False,
) -> None:
    """Save `tracks` as an HDF5 track file at `path`. An existing file is replaced only with `force`.

    The other keywords say what the arrays cannot, and by default are left out. `epoch` is the UTC date and
    time of time zero, in ISO 8601. `provenance` holds JSON values by name, such as a seed, which become the
    file's attributes. `unavailable` is {name: reason} for metrics that must not be scored, and `warnings` are
    sentences. Provenance and warnings reach the scorecard. Nothing is returned.

    >>> import numpy as np
    >>> import validation
    >>> snr_db = np.random.default_rng(0).normal(20.0, 3.0, size=(5, 60))
    >>> tracks = validation.Tracks("dish", np.arange(60.0), snr_db=snr_db)
    >>> validation.write_tracks("runs.h5", tracks, epoch="2024-03-14T15:00:00Z", provenance={"seed": 0})
    >>> validation.read_tracks("runs.h5")
    <Tracks: dish, 5 runs, 60 times from 0 to 59 s; snr_db>
    """
    for name in tracks.extras:
        check_extra_name(name)
    with writing_tracks(
        Path(path),
        Layout.of(tracks),
        epoch=epoch,
        provenance=provenance,
        unavailable=unavailable,
        warnings=warnings,
        force=force,
    ) as writer:
        writer.write(0, tracks)


@contextmanager
def _resumable(path: Path) -> Iterator[Path]:
    """Like `replacing`, under a fixed name that is kept if it holds finished runs."""
    partial = path.with_name(f".{path.name}.partial")
    with writing_errors(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield partial
        except _BusyError:
            raise
        except BaseException:
            if _job_of(partial) is None:
                partial.unlink(missing_ok=True)
            raise
        with transaction(path.parent, path) as changes:
            changes.move(partial, path)


class _BusyError(InputError):
    """The unfinished file belongs to another process."""


def _job_of(partial: Path) -> str | None:
    """The job whose finished runs an unfinished file holds, if it holds any."""
    try:
        with hdf5.reading_hdf5(partial, locking=False) as file:
            return str(file.attrs["job"]) if file[FINISHED][()].any() else None
    except InputError:
        return None


def _lay_out(path: Path, layout: Layout, description: Description, job: str | None) -> None:
    with hdf5.creating_hdf5(path) as file:
        description.write(
            file, format=FORMAT, format_version=layout.format_version, frame=FRAMES[layout.sensor], job=job
        )
        file.create_dataset("time", data=layout.time, dtype=hdf5.STORED_FLOAT).attrs["units"] = "s"
        file.create_dataset(FINISHED, data=np.zeros(layout.n_runs, dtype=np.uint8))
        for part in layout.parts:
            shape = layout.shape(part)
            dataset = hdf5.reserve(file, part, shape)
            if units := units_of(part, layout.sensor, shape):
                dataset.attrs["units"] = units
