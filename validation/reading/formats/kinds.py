"""Telling a file's format from its contents, and reading the named arrays of those that have them."""

from pathlib import Path
from typing import Literal

from validation.errors import InputError
from validation.files import hdf5
from validation.files.foreign import refuse_foreign
from validation.files.text import opened
from validation.reading.formats.hdf5_file import hdf5_variables
from validation.reading.formats.matlab_file import is_version_4, matlab_variables
from validation.reading.formats.netcdf_file import CLASSIC, classic_variables
from validation.reading.formats.numpy_file import numpy_variables
from validation.reading.formats.octave_file import (
    OCTAVE_TEXT,
    is_octaves,
    octave_hdf5_variables,
    text_variables,
)
from validation.reading.variables.variable import Variable

Kind = Literal["npy", "npz", "mat4", "mat", "mat73", "octave", "octave_hdf5", "hdf5", "netcdf3", "table"]

_EXPECTED = {
    ".npy": "NumPy",
    ".npz": "NumPy",
    ".mat": "MATLAB",
    ".h5": "HDF5",
    ".hdf5": "HDF5",
    ".nc": "netCDF",
}


def kind_of(path: Path) -> Kind:
    """A file's format, from its contents."""
    with opened(path) as file:
        start = file.read(4104)
        if start.startswith(b"\x93NUMPY"):
            return "npy"
        if any(start[offset:].startswith(hdf5.SIGNATURE) for offset in (0, 512, 1024, 2048, 4096)):
            return "mat73" if start.startswith(b"MATLAB") else "octave_hdf5" if is_octaves(path) else "hdf5"
        if start.startswith(OCTAVE_TEXT):
            return "octave"
        if start[124:128] in (b"\0\1IM", b"\1\0MI"):
            return "mat"
        if start.startswith(b"PK") and (path.suffix.lower() == ".npz" or b".npy" in start[:300]):
            return "npz"
    if start.startswith(CLASSIC):
        return "netcdf3"
    if is_version_4(start):
        return "mat4"
    if expected := _EXPECTED.get(path.suffix.lower()):
        refuse_foreign(path)
        raise InputError(
            f"{path}: is not a {expected} file, or is empty or truncated; "
            "if it is a table, name it .txt or .csv"
        )
    return "table"


def read_variables(path: Path) -> dict[str, Variable] | None:
    """A file's arrays by name, with "/" between the levels of groups and structs; None for a table."""
    kind = kind_of(path)
    if kind in ("npy", "npz"):
        return numpy_variables(path, zipped=kind == "npz")
    if kind in ("mat", "mat4"):
        return matlab_variables(path, version_4=kind == "mat4")
    if kind in ("octave", "octave_hdf5"):
        return text_variables(path) if kind == "octave" else octave_hdf5_variables(path)
    if kind == "netcdf3":
        return classic_variables(path)
    return None if kind == "table" else hdf5_variables(path, matlab=kind == "mat73")
