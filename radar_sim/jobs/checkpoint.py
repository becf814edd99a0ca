"""Keeping a job's finished pieces on disk until the job is done."""

import contextlib
import zipfile
from collections.abc import Sequence
from pathlib import Path
from types import TracebackType
from typing import Any, Self

from radar_sim.jobs.identity import fingerprint
from radar_sim.jobs.stored_results import load_result, save_result
from validation.errors import InputError

__all__ = ["Checkpoint", "fingerprint"]


class Checkpoint:
    """The finished pieces of the job that will write `out`, in a hidden folder beside it or in it.

    `job` is everything that decides the result. Use it as a context manager around the work and the writing
    of `out`: the folder goes when the block ends well. Pieces left by any other job are never used.
    """

    def __init__(self, out: Path, job: object) -> None:
        out = out.resolve()
        beside = out.parent / f".{out.name}.resume"
        self.folder = out / ".resume" if out.is_dir() and not beside.exists() else beside
        self.resumed = 0  # how many pieces were read back instead of computed
        self._job = fingerprint(job)[:32]
        self._stages = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        with contextlib.suppress(OSError):
            if error is None:
                for file in self.folder.glob("*.npz"):
                    file.unlink()
            self.folder.rmdir()

    def shelf(self, pieces: Sequence[object]) -> "Shelf":
        """The place for the results of the job's next `map_pieces`."""
        self._stages += 1
        stem = f"{self._job}-{self._stages}-{fingerprint(pieces)[:16]}"
        return Shelf(self, stem)


class Shelf:
    """The results of one sequence of pieces, by position."""

    def __init__(self, checkpoint: Checkpoint, stem: str) -> None:
        self._checkpoint = checkpoint
        self._stem = stem

    def holds(self, index: int) -> bool:
        """Whether the piece is there and whole; a power cut can leave it otherwise."""
        try:
            with zipfile.ZipFile(self._path(index)) as archive:
                return archive.testzip() is None
        except (OSError, EOFError, zipfile.BadZipFile):
            return False

    def put(self, index: int, result: object) -> None:
        """Keep a result."""
        save_result(self._path(index), result)

    def take(self, index: int) -> Any:
        """Read a result back."""
        try:
            result = load_result(self._path(index))
        except (KeyError, TypeError, ValueError) as error:
            raise InputError(
                f"{self._path(index)}: cannot be resumed from ({error}); delete its folder to start afresh"
            ) from error
        self._checkpoint.resumed += 1
        return result

    def _path(self, index: int) -> Path:
        return self._checkpoint.folder / f"{self._stem}-{index}.npz"
