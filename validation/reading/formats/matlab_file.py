"""MATLAB files before version 7.3."""

import struct
import warnings
import zlib
from pathlib import Path
from typing import IO, Any

import numpy as np

from validation.errors import damage_named
from validation.files.limits import check_bytes, check_count
from validation.files.text import opened
from validation.reading.formats import modelica_file
from validation.reading.variables.variable import Variable, held

_MAT_COMPRESSED = 15


def is_version_4(start: bytes) -> bool:
    """Whether a file begins as version 4 does: with a type, a shape, a flag and the length of a name."""
    return len(start) > 20 and any(
        0 <= kind < 5000
        and kind % 10 < 3
        and min(rows, columns) >= 0
        and imaginary in (0, 1)
        and 0 < name < 256
        for kind, rows, columns, imaginary, name in (
            struct.unpack(f"{order}5i", start[:20]) for order in "<>"
        )
    )


def matlab_variables(path: Path, *, version_4: bool = False) -> dict[str, Variable]:
    """The arrays of a file, with its structs and cells opened."""
    from scipy.io import loadmat

    with damage_named(path, "MATLAB"), opened(path) as file, warnings.catch_warnings(action="ignore"):
        check_bytes(path.stat().st_size if version_4 else _unpacked_size(file, path), f"{path}, unpacked")
        if version_4 and modelica_file.is_result(contents := loadmat(file, chars_as_strings=False)):
            return modelica_file.signals(contents, path)
        contents = loadmat(file)
    found: dict[str, Variable] = {}
    for name, value in contents.items():
        if not name.startswith("__"):
            _flatten(name, value, found, path)
    return found


def _unpacked_size(file: IO[bytes], path: Path) -> int:
    """The bytes that a version 5 file's variables declare, read from their tags."""
    file.seek(126)
    tag, total, count = struct.Struct("<II" if file.read(2) == b"IM" else ">II"), 0, 0
    while len(start := file.read(tag.size)) == tag.size:
        check_count(count := count + 1, "variables", str(path))
        kind, size = tag.unpack(start)
        following = file.tell() + size
        if kind == _MAT_COMPRESSED:
            _, size = tag.unpack(zlib.decompressobj().decompress(file.read(min(size, 1024)), tag.size))
        total += size
        file.seek(following)
    file.seek(0)
    return total


def _flatten(name: str, value: Any, found: dict[str, Variable], path: Path) -> None:
    check_count(len(found) + 1, "variables", str(path))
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
