"""Turning an exception in a tracker's code into a message that points at the author's own line."""

import sysconfig
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import validation
from validation import InputError

_OURS = [Path(__file__).parents[2], Path(validation.__file__).parent]
_LIBRARIES = [Path(sysconfig.get_path(name)) for name in ("stdlib", "purelib", "platlib")]


@contextmanager
def blaming(subject: str) -> Iterator[None]:
    """Raise whatever goes wrong in the block as an `InputError` about `subject`."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{subject}: {error}") from error
    except MemoryError:
        raise
    except (Exception, SystemExit) as error:
        raise InputError(f"{subject}: {_describe(error)}") from error


def _describe(error: BaseException) -> str:
    if isinstance(error, SyntaxError):
        return f"{error.filename}, line {error.lineno}: {type(error).__name__}: {error.msg}"
    cause = f"{type(error).__name__}: {error}"
    frames = traceback.extract_tb(error.__traceback__)[1:]  # the first is `blaming` itself
    foreign = [
        frame for frame in frames if not _is_within(frame.filename, _OURS) and "<frozen" not in frame.filename
    ]
    written = [frame for frame in foreign if not _is_within(frame.filename, _LIBRARIES)]
    # An installed plug-in lies among the libraries; its file is the first that we called.
    authors = written or [frame for frame in foreign if frame.filename == foreign[0].filename]
    return f"{authors[-1].filename}, line {authors[-1].lineno}: {cause}" if authors else cause


def _is_within(filename: str, folders: list[Path]) -> bool:
    return any(Path(filename).is_relative_to(folder) for folder in folders)
