"""Turning an exception in a tracker's code into a message that points at the author's own line."""

import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from validation.errors import InputError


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
    ours = Path(__file__).parent
    frames = [
        frame for frame in traceback.extract_tb(error.__traceback__) if "contextlib" not in frame.filename
    ]
    foreign = [frame for frame in frames if Path(frame.filename).parent != ours]
    if not foreign:
        return cause
    # The first foreign frame is in the author's file; deeper ones may be in NumPy or another library.
    last = [frame for frame in foreign if frame.filename == foreign[0].filename][-1]
    return f"{last.filename}, line {last.lineno}: {cause}"
