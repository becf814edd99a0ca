"""Changing several files so that all of the changes happen, or none.

New contents are first written under hidden names. Then every old file is moved aside before any new one is
moved in, so old and new never stand side by side. A journal lists the moves; with it a failure is undone at
once, and a process that was killed outright is cleaned up after by the next one that writes there.
"""

import json
import os
import secrets
import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from itertools import takewhile
from pathlib import Path
from typing import IO, Any, NamedTuple

from validation import interruption
from validation.errors import InputError

UNFINISHED = ".resume"  # ends the name of a folder of work in progress, which is no result

_PREFIX, _JOURNAL = ".radar-scorecard-", ".journal"
_BEGUN, _DONE = "begun", "done"


class _Change(NamedTuple):
    """Both paths are relative to the journal's folder."""

    target: str
    source: str | None  # None removes the target
    stamp: int | None = None  # the source's time, by which it is known again once it has moved


@contextmanager
def writing_errors(path: Path) -> Iterator[None]:
    """Turn a failure to write into an InputError that names `path` and the cause."""
    try:
        yield
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else str(error)
        raise InputError(f"{path}: cannot be written: {cause}") from error


def claim(file: IO[Any] | int, *, wait: bool = False) -> bool | None:
    """Lock a file until it is closed. False if another has the lock, and None where there are no locks."""
    if sys.platform != "win32":
        import fcntl

        try:
            fcntl.flock(file, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
        except BlockingIOError:
            return False
        except OSError:
            return None  # some network file systems
        return True
    return None


class Transaction:
    """Changes in `folder` or below. New files arrive in the order given, old ones leave in reverse."""

    def __init__(self, folder: Path, journal: IO[str]) -> None:
        self.folder = folder
        self._journal = journal
        self._changes: list[_Change] = []

    def stage(self, target: Path) -> Path:
        """The hidden name under which to write what is to become `target`."""
        partial = _hidden(Path(self._journal.name), len(self._changes), target, "partial")
        self.move(partial, target)
        return partial

    def move(self, source: Path | None, target: Path) -> None:
        """Have a finished file become `target`; None removes it. After a failure `source` is still there."""
        origin = str(source.relative_to(self.folder)) if source else None
        self._changes.append(_Change(str(target.relative_to(self.folder)), origin))
        self._log(self._changes[-1])
        if source:
            with writing_errors(target):
                target.parent.mkdir(parents=True, exist_ok=True)

    def _log(self, entry: object) -> None:
        self._journal.write(json.dumps(entry) + "\n")
        self._journal.flush()

    def _commit(self) -> None:
        folder, journal = self.folder, Path(self._journal.name)
        changes = [
            change._replace(stamp=_stamp(folder / change.source)) if change.source else change
            for change in self._changes
        ]
        if len(changes) > 1 or not all(change.source for change in changes):  # one rename needs no undoing
            for change in changes:
                self._log(change)  # again, now with its stamp
            for index, change in reversed(list(enumerate(changes))):
                target = folder / change.target
                with writing_errors(target), suppress(FileNotFoundError):
                    target.replace(_hidden(journal, index, target, "old"))
        for change in changes:
            if change.source:
                with writing_errors(folder / change.target):
                    (folder / change.source).replace(folder / change.target)
        self._log(_DONE)


@contextmanager
def transaction(folder: Path, result: Path | None = None) -> Iterator[Transaction]:
    """Make the changes if the block ends well. `result` is what messages call them, if not `folder`."""
    result = result or folder
    journal = folder / f"{_PREFIX}{secrets.token_hex(6)}{_JOURNAL}"
    with writing_errors(result), ExitStack() as stack:
        made = list(takewhile(lambda place: not place.exists(), (folder, *folder.parents)))
        stack.callback(_remove_empty, made)
        folder.mkdir(parents=True, exist_ok=True)
        recover(folder)
        stack.callback(_finish, journal)
        file = stack.enter_context(journal.open("x", encoding="ascii"))
        claim(file, wait=True)
        changes = Transaction(folder, file)
        changes._log(_BEGUN)  # an empty journal may be one that is not yet locked
        yield changes
        with interruption.uninterrupted(), stack.pop_all():
            changes._commit()
            if not any(part.endswith(UNFINISHED) for part in folder.parts):
                interruption.written.append(result)


def recover(folder: Path) -> None:
    """Undo and clear away what killed processes left in `folder`."""
    for journal in folder.glob(f"{_PREFIX}*{_JOURNAL}"):
        with suppress(OSError):
            if sys.platform == "win32":
                journal.rename(journal)  # fails while its owner has it open
                _finish(journal)
            else:
                with journal.open("r+b") as file:
                    if file.read(1) and claim(file):
                        _finish(journal)


def _finish(journal: Path) -> None:
    """Undo a journal's moves unless all were made, and remove it with its hidden files."""
    folder = journal.parent
    with interruption.uninterrupted():
        changes, done = _read(journal)
        targets = [folder / change.target for change in changes]
        if not done:
            try:
                _undo(journal, changes)
            except OSError as error:
                raise InputError(
                    f"{folder}: is incomplete: writing failed, and {error.filename} cannot be put back "
                    f"({error.strerror}). The next command that writes there restores the earlier results"
                ) from error
        with suppress(OSError):  # the journal then stays, and the next writer tries again
            for index, target in enumerate(targets):
                for role in ("partial", "old"):
                    if os.path.lexists(hidden := _hidden(journal, index, target, role)):
                        hidden.unlink()
            journal.unlink(missing_ok=True)
        below = {place for change in changes for place in Path(change.target).parents[:-1]}
        _remove_empty([folder / place for place in sorted(below, reverse=True)])


def _undo(journal: Path, changes: Sequence[_Change]) -> None:
    folder = journal.parent
    for target, source, stamp in reversed(changes):
        if (
            source
            and stamp is not None
            and _stamp(folder / target) == stamp
            and not (folder / source).exists()
        ):
            (folder / target).replace(folder / source)
    for index, change in enumerate(changes):
        old = _hidden(journal, index, folder / change.target, "old")
        if os.path.lexists(old) and not os.path.lexists(folder / change.target):
            old.replace(folder / change.target)


def _read(journal: Path) -> tuple[list[_Change], bool]:
    """The changes, and whether all were made."""
    changes: dict[str, _Change] = {}
    with suppress(FileNotFoundError, ValueError, TypeError):  # the last line may be cut short
        for entry in map(json.loads, journal.read_bytes().splitlines()[1:]):
            if entry == _DONE:
                return list(changes.values()), True
            change = _Change(*entry)
            paths = Path(change.target), Path(change.source or "")
            if not any(path.anchor or ".." in path.parts for path in paths):
                changes[change.target] = change
    return list(changes.values()), False


def _hidden(journal: Path, index: int, target: Path, role: str) -> Path:
    """A name beside the target, and so on its disk. NumPy insists on the suffix."""
    return target.with_name(f"{journal.stem}-{index}.{role}{target.suffix[:10]}")


def _stamp(path: Path) -> int | None:
    return path.lstat().st_mtime_ns if os.path.lexists(path) else None


def _remove_empty(folders: Sequence[Path]) -> None:
    for folder in folders:
        with suppress(OSError):
            folder.rmdir()
