"""NumPy's .npy and .npz files."""

import zipfile
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from validation.errors import InputError, damage_named
from validation.files.limits import check_bytes, check_count, check_values
from validation.files.text import opened
from validation.reading.variables.variable import Variable, held
from validation.series.series import UNNAMED


def numpy_variables(path: Path, *, zipped: bool) -> dict[str, Variable]:
    """The arrays of a file, with each field of a record array as one."""
    arrays = {}
    with damage_named(path, "NumPy"), opened(path) as file:
        if not zipped:
            arrays[UNNAMED] = _numpy_array(file, str(path))
        else:
            with zipfile.ZipFile(file) as archive:
                check_count(len(archive.infolist()), "variables", str(path))
                if {"data.npy", "format.npy", "shape.npy"} <= set(archive.namelist()):
                    raise InputError(
                        f"{path}: is a sparse matrix; save it with numpy.save(path, x.toarray())"
                    )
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
