"""How large an input may be. Each limit is checked before the memory is asked for."""

from math import prod

from validation.errors import InputError

MAX_BYTES = 1_000_000_000  # a text file, or a workbook or compressed array file once unpacked
MAX_VALUES = 100_000_000  # runs x times of one metric, and the cells of one table
MAX_COLUMNS = 100_000
MAX_VALUES_IN_MEMORY = 25_000_000  # past this, the metrics of an HDF5 file are read one at a time


def check_values(shape: tuple[int, ...], place: str) -> None:
    """Refuse an array of this shape if it is over the limit."""
    if prod(shape) > MAX_VALUES:
        size = " x ".join(f"{length:,}" for length in shape)
        raise InputError(
            f"{place}: {size} values is over the limit of {MAX_VALUES:,}; use fewer runs or times"
        )


def check_count(count: int, things: str, place: str) -> None:
    """Refuse this many columns or variables if that is over the limit."""
    if count > MAX_COLUMNS:
        raise InputError(f"{place}: has more than the limit of {MAX_COLUMNS:,} {things}")


def check_bytes(size: int, place: str, limit: int = MAX_BYTES) -> None:
    """Refuse `size` bytes if that is over `limit`."""
    if size > limit:
        raise InputError(f"{place}: {size / 1e6:,.0f} MB is over the limit of {limit / 1e6:,.0f} MB")
