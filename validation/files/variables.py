"""The named arrays in a NumPy, MATLAB or HDF5 file."""

import struct
import warnings
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import IO, Any, Literal

import numpy as np
from numpy.typing import NDArray

from validation.errors import InputError
from validation.files import hdf5
from validation.files.limits import MAX_COLUMNS, check_bytes, check_values
from validation.files.text import opened
from validation.series import UNNAMED

Kind = Literal["npy", "npz", "mat", "mat73", "hdf5", "table"]

_MATLAB_NUMBERS = (
    "double",
    "single",
    "logical",
    *(f"{u}int{bits}" for u in ("", "u") for bits in (8, 16, 32, 64)),
)
_EXPECTED = {".npy": "NumPy", ".npz": "NumPy", ".mat": "MATLAB (v5 or later)", ".h5": "HDF5", ".hdf5": "HDF5"}
_MAT_COMPRESSED = 15


@dataclass(frozen=True)
class Variable:
    """An array that is read on request, with its axes as the program that saved it shows them."""

    shape: tuple[int, ...]
    read: Callable[[], NDArray[Any]]
    is_numeric: bool = True
    unit: str | None = None


def kind_of(path: Path) -> Kind:
    """A file's format, from its contents."""
    with opened(path) as file:
        start = file.read(4104)
        if start.startswith(b"\x93NUMPY"):
            return "npy"
        if any(start[offset:].startswith(hdf5.SIGNATURE) for offset in (0, 512, 1024, 2048, 4096)):
            return "mat73" if start.startswith(b"MATLAB") else "hdf5"
        if start[124:128] in (b"\0\1IM", b"\1\0MI"):
            return "mat"
        if start.startswith(b"PK") and (path.suffix.lower() == ".npz" or b".npy" in start[:300]):
            return "npz"
    if start[:1] == b"\x80":
        raise InputError(
            f"{path}: is a pickle, which can run code and is never loaded; save it as .npz or CSV"
        )
    if expected := _EXPECTED.get(path.suffix.lower()):
        raise InputError(f"{path}: is not a {expected} file, or is empty or truncated")
    return "table"


def read_variables(path: Path) -> dict[str, Variable] | None:
    """A file's arrays by name, with "/" between the levels of groups and structs; None for a table."""
    kind = kind_of(path)
    if kind in ("npy", "npz"):
        return _numpy_variables(path, zipped=kind == "npz")
    if kind == "mat":
        return _matlab_variables(path)
    return None if kind == "table" else _hdf5_variables(path, matlab=kind == "mat73")


def held(array: NDArray[Any], unit: str | None = None) -> Variable:
    """An array that is already in memory."""
    return Variable(array.shape, lambda: array, array.dtype.kind in "fiub", unit)


@contextmanager
def _damage_named(path: Path, kind: str) -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # these readers have no one exception for a bad file
        raise InputError(f"{path}: this {kind} file is truncated or damaged ({error})") from error


def _numpy_variables(path: Path, *, zipped: bool) -> dict[str, Variable]:
    arrays = {}
    with _damage_named(path, "NumPy"), opened(path) as file:
        if not zipped:
            arrays[UNNAMED] = _numpy_array(file, str(path))
        else:
            with zipfile.ZipFile(file) as archive:
                check_bytes(sum(entry.file_size for entry in archive.infolist()), f"{path}, unpacked")
                for name in archive.namelist():
                    with archive.open(name) as member:
                        arrays[name.removesuffix(".npy")] = _numpy_array(member, f"{path}: {name}")
    return {
        field or name: held(array[field] if field else array)
        for name, array in arrays.items()
        for field in array.dtype.names or [""]
    }


def _numpy_array(file: IO[bytes], place: str) -> NDArray[Any]:
    first_version = np.lib.format.read_magic(file) == (1, 0)
    read_header = (
        np.lib.format.read_array_header_1_0 if first_version else np.lib.format.read_array_header_2_0
    )
    shape, _, dtype = read_header(file)
    if dtype.hasobject:
        raise InputError(
            f"{place}: holds pickled Python objects, which can run code and are never loaded; "
            "save numbers, padding short runs with NaN"
        )
    check_values(shape, place)
    check_bytes(int(np.prod(shape)) * dtype.itemsize, place)
    file.seek(0)
    return np.lib.format.read_array(file, allow_pickle=False)


def _matlab_variables(path: Path) -> dict[str, Variable]:
    from scipy.io import loadmat

    with _damage_named(path, "MATLAB"), opened(path) as file, warnings.catch_warnings(action="ignore"):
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


def _hdf5_variables(path: Path, *, matlab: bool) -> dict[str, Variable]:
    found = {}
    with hdf5.reading_hdf5(path) as file:
        for name, dataset in hdf5.datasets(file).items():
            shape, unit = (
                dataset.shape or (),
                hdf5.attribute(dataset, "units", "unit", "Units", "Unit", "UNITS"),
            )
            # MATLAB stores text and objects as integers.
            plain = (
                hdf5.attribute(dataset, "MATLAB_class") in (None, *_MATLAB_NUMBERS)
                and "MATLAB_empty" not in dataset.attrs
            )
            columns = dataset.dtype.names if not matlab else None
            for field in columns or [None]:
                dtype = dataset.dtype[field] if field else dataset.dtype
                found[f"{name}/{field}" if field else name] = Variable(
                    shape[::-1] if matlab else shape,
                    partial(_hdf5_array, path, name, field, reverse=matlab),
                    plain and dtype.kind in "fiub",
                    str(unit) if unit and not field else None,
                )
    return found


def _hdf5_array(path: Path, name: str, field: str | None, *, reverse: bool) -> NDArray[Any]:
    with hdf5.reading_hdf5(path) as file:
        dataset = hdf5.within_limits(hdf5.member(file, name))
        if hdf5.attribute(dataset, "MATLAB_class") not in (None, *_MATLAB_NUMBERS):
            raise InputError(f"{path}: {name} is not a numeric array; save it as one (times as seconds)")
        values = np.asarray(dataset[field] if field else dataset[()])
        if values.dtype.kind in "fiu":
            # The conventions of netCDF, whose files are HDF5: without them a gap would read as -9999.
            for marker in ("_FillValue", "missing_value"):
                if marker in dataset.attrs:
                    values = np.where(
                        np.isin(values, np.asarray(dataset.attrs[marker], values.dtype)), np.nan, values
                    )
            if "scale_factor" in dataset.attrs or "add_offset" in dataset.attrs:
                scale, offset = hdf5.attribute(dataset, "scale_factor"), hdf5.attribute(dataset, "add_offset")
                values = values * float(scale or 1) + float(offset or 0)
    return values.T if reverse else values
