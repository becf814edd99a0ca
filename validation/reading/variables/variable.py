"""One named array of a file."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from validation.errors import InputError


@dataclass(frozen=True)
class Variable:
    """An array that is read on request, with its axes as the program that saved it shows them."""

    shape: tuple[int, ...]
    read: Callable[[], NDArray[Any]]
    is_numeric: bool = True
    unit: str | None = None


def held(array: NDArray[Any], unit: str | None = None) -> Variable:
    """An array that is already in memory."""
    return Variable(array.shape, lambda: array, array.dtype.kind in "fiub", unit)


@contextmanager
def damage_named(path: Path, kind: str) -> Iterator[None]:
    """Turn a library's failure to read a file into an InputError."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # these readers have no one exception for a bad file
        raise InputError(f"{path}: this {kind} file is truncated or damaged ({error})") from error
