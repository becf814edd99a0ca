"""Telling a file's format from its contents, and reading the named arrays of those that have them."""

from pathlib import Path
from typing import Literal

from validation.errors import InputError
from validation.files import hdf5
from validation.files.text import opened
from validation.reading.variables.hdf5_file import hdf5_variables
from validation.reading.variables.matlab_file import matlab_variables
from validation.reading.variables.numpy_file import numpy_variables
from validation.reading.variables.variable import Variable

Kind = Literal["npy", "npz", "mat", "mat73", "hdf5", "table"]

_EXPECTED = {".npy": "NumPy", ".npz": "NumPy", ".mat": "MATLAB (v5 or later)", ".h5": "HDF5", ".hdf5": "HDF5"}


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
        return numpy_variables(path, zipped=kind == "npz")
    if kind == "mat":
        return matlab_variables(path)
    return None if kind == "table" else hdf5_variables(path, matlab=kind == "mat73")
