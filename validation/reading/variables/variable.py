"""One named array of a file."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

Index = tuple[slice, ...]  # one for each axis, or none for everything
LONGEST_WORD = 1_000  # longer text is no name or date, and is not read


@dataclass(frozen=True)
class Variable:
    """An array that is read on request, with its axes as the program that saved it shows them."""

    shape: tuple[int, ...]
    take: Callable[[Index], NDArray[Any]]
    is_numeric: bool = True
    unit: str | None = None
    dims: tuple[str, ...] = ()  # the names of all its axes, or of none
    calendar: str | None = None
    is_coordinate: bool = False  # it says where or when other variables hold, so is no metric

    def read(self) -> NDArray[Any]:
        """All of the values."""
        return self.take(())

    @property
    def long_axes(self) -> tuple[int, ...]:
        """The shape without the axes of length 1."""
        return tuple(length for length in self.shape if length != 1)

    @property
    def long_dims(self) -> tuple[str, ...]:
        """The names of the long axes, if they have names."""
        return tuple(dim for dim, length in zip(self.dims, self.shape, strict=False) if length != 1)


def held(array: NDArray[Any], unit: str | None = None, dims: tuple[str, ...] = ()) -> Variable:
    """An array that is already in memory."""
    return Variable(
        array.shape, lambda index: array[index] if index else array, array.dtype.kind in "fiub", unit, dims
    )


def leaf(name: str) -> str:
    """A variable's name without its groups."""
    return name.rpartition("/")[2]
