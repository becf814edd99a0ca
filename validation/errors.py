"""The one exception that bad input raises."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


class InputError(ValueError):
    """An argument or a file cannot be used. The message names the file, the place and the cause.

    It is a `ValueError`, and `radar_sim` raises it too.

    >>> import validation
    >>> try:
    ...     validation.plan(duration=600)
    ... except validation.InputError as error:
    ...     print(error)
    give both the duration and tau, or a pilot ensemble
    """


@contextmanager
def damage_named(path: Path, kind: str) -> Iterator[None]:
    """Turn a library's failure to read a file into an InputError."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # these readers have no one exception for a bad file
        raise InputError(f"{path}: this {kind} file is truncated or damaged ({error})") from error
