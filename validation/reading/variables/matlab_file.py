"""MATLAB files before version 7.3."""

import struct
import warnings
import zlib
from pathlib import Path
from typing import IO, Any

import numpy as np

from validation.errors import InputError
from validation.files.limits import MAX_COLUMNS, check_bytes
from validation.files.text import opened
from validation.reading.variables.variable import Variable, damage_named, held

_MAT_COMPRESSED = 15


def matlab_variables(path: Path) -> dict[str, Variable]:
    """The arrays of a file, with its structs and cells opened."""
    from scipy.io import loadmat

    with damage_named(path, "MATLAB"), opened(path) as file, warnings.catch_warnings(action="ignore"):
        check_bytes(_unpacked_size(file), f"{path}, unpacked")
        contents = loadmat(file)
    found: dict[str, Variable] = {}
    for name, value in contents.items():
        if not name.startswith("__"):
            _flatten(name, value, found, path)
    return found


def _unpacked_size(file: IO[bytes]) -> int:
    """The bytes that a version 5 file's variables declare, read from their tags."""
    file.seek(126)
    tag, total = struct.Struct("<II" if file.read(2) == b"IM" else ">II"), 0
    while len(start := file.read(tag.size)) == tag.size:
        kind, size = tag.unpack(start)
        following = file.tell() + size
        if kind == _MAT_COMPRESSED:
            _, size = tag.unpack(zlib.decompressobj().decompress(file.read(min(size, 1024)), tag.size))
        total += size
        file.seek(following)
    file.seek(0)
    return total


def _flatten(name: str, value: Any, found: dict[str, Variable], path: Path) -> None:
    if len(found) > MAX_COLUMNS:
        raise InputError(f"{path}: has more than the limit of {MAX_COLUMNS:,} variables")
    if (
        type(value) is not np.ndarray or value.size == 0
    ):  # tables, datetimes and other objects, and sparse arrays
        found[name] = held(np.array([], dtype=object))
    elif value.dtype.names:
        for number, record in enumerate(value.ravel(), 1):
            for field in value.dtype.names:
                _flatten(
                    f"{name}/{number}/{field}" if value.size > 1 else f"{name}/{field}",
                    record[field],
                    found,
                    path,
                )
    elif value.dtype.hasobject and all(
        np.shape(cell) == (1,) and cell.dtype.kind == "U" for cell in value.flat
    ):
        found[name] = held(np.concatenate(value.ravel()))
    elif value.dtype.hasobject:
        for number, cell in enumerate(value.ravel(), 1):
            _flatten(f"{name}/{number}", cell, found, path)
    else:
        found[name] = held(value)
