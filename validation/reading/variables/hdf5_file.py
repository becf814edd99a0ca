"""HDF5 files of any layout, which netCDF-4 and MATLAB 7.3 files are too."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from validation.errors import InputError
from validation.files import hdf5
from validation.reading.variables.variable import Variable

_MATLAB_NUMBERS = (
    "double",
    "single",
    "logical",
    *(f"{u}int{bits}" for u in ("", "u") for bits in (8, 16, 32, 64)),
)


def hdf5_variables(path: Path, *, matlab: bool) -> dict[str, Variable]:
    """The datasets of a file, each to be read on request."""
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
