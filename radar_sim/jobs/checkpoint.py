"""Keeping a job's finished pieces on disk until the job is done.

This serves jobs whose pieces are small summaries. A track file is instead filled in place, and keeps its own
record of finished runs: a copy of every piece would double the disk space and the writing that it takes.
"""

import contextlib
import zipfile
from pathlib import Path
from types import TracebackType
from typing import Any, Self

import numpy as np

from radar_sim.jobs.identity import fingerprint
from validation import InputError
from validation.files.saving import replacing
from validation.files.transaction import UNFINISHED, recover


class Checkpoint:
    """The finished pieces of the job that will write `out`, in a hidden folder beside it or in it.

    `job` is all that decides the pieces and their results. Use it as a context manager around the work and
    the writing of `out`: the folder goes when the block ends well. Another job's pieces are never used.
    """

    def __init__(self, out: Path, job: object) -> None:
        out = out.resolve()
        beside = out.parent / f".{out.name}{UNFINISHED}"
        self.folder = out / UNFINISHED if out.is_dir() and not beside.exists() else beside
        self.resumed = 0  # how many pieces were read back instead of computed
        self._job = fingerprint(job)[:32]

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        with contextlib.suppress(OSError):
            if error is None:
                recover(self.folder)
                for file in self.folder.glob(f"*{'[0-9a-f]' * 32}-*.npz"):
                    file.unlink()
            self.folder.rmdir()

    def holds(self, index: int) -> bool:
        """Whether the piece is there and whole; a power cut can leave it otherwise."""
        try:
            with zipfile.ZipFile(self._path(index)) as archive:
                return archive.testzip() is None
        except (OSError, EOFError, zipfile.BadZipFile):
            return False

    def save(self, index: int, arrays: Any) -> None:
        """Keep a piece's result, which is a list of arrays."""
        with replacing(self._path(index)) as partial:
            np.savez(partial, *arrays)

    def load(self, index: int) -> Any:
        """Read a result back. Nothing is unpickled, so a planted file cannot run code."""
        try:
            with np.load(self._path(index), allow_pickle=False) as stored:
                arrays = list(stored.values())
        except ValueError as error:
            raise InputError(
                f"{self._path(index)}: cannot be resumed from ({error}); delete its folder to start afresh"
            ) from error
        self.resumed += 1
        return arrays

    def _path(self, index: int) -> Path:
        return self.folder / f"{self._job}-{index}.npz"
