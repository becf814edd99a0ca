"""HDF5 files of any layout, which netCDF-4 and MATLAB 7.3 files are too."""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from validation.errors import InputError, damage_named
from validation.files import hdf5
from validation.reading.formats import netcdf_file
from validation.reading.variables.timing import NETCDF_EXTRA
from validation.reading.variables.variable import LONGEST_WORD, Index, Variable, held, leaf

_MATLAB_NUMBERS = (
    "double",
    "single",
    "logical",
    *(f"{u}int{bits}" for u in ("", "u") for bits in (8, 16, 32, 64)),
)
_NETCDF_MARKS = ("_Netcdf4Dimid", "_Netcdf4Coordinates", "valid_range", "valid_min", "valid_max", "_Unsigned")
_BARE_DIMENSION = "This is a netCDF dimension but not a netCDF variable"


def hdf5_variables(path: Path, *, matlab: bool) -> dict[str, Variable]:
    """The datasets of a file, each to be read on request."""
    found, describing = {}, set()
    fields: dict[str, Variable] = {}
    with hdf5.reading_hdf5(path) as file:
        datasets = hdf5.datasets(
            file
        )  # which refuses links to other files, so it comes before any other reader
        is_netcdf = "_NCProperties" in file.attrs or any(
            mark in dataset.attrs for dataset in datasets.values() for mark in _NETCDF_MARKS
        )
        scales = {dataset.id: leaf(name) for name, dataset in datasets.items()}  # asking each is quadratic
        for name, dataset in datasets.items():
            if is_netcdf:
                hdf5.in_small_chunks(dataset)
            if name.endswith("/block0_values"):
                raise InputError(
                    f"{path}: is a pandas store; convert it with pandas.read_hdf(path).to_csv('x.csv')"
                )
            if matlab and "MATLAB_sparse" in dataset.parent.attrs:
                found[name.rpartition("/")[0]] = held(np.array([], dtype=object))
            elif matlab and hdf5.attribute(dataset, "MATLAB_class") == "char" and dataset.size < LONGEST_WORD:
                found[name] = held(np.array(["".join(map(chr, np.ravel(dataset[()])))]))
            elif dataset.dtype.names and not matlab:
                fields |= {
                    f"{name}/{one}": _variable(dataset, path, name, one) for one in dataset.dtype.names
                }
            elif not str(hdf5.attribute(dataset, "NAME")).startswith(_BARE_DIMENSION):
                variable = _variable(dataset, path, name, None, matlab=matlab, is_netcdf=is_netcdf)
                found[name] = replace(variable, dims=_dimensions(dataset, scales))
                named = (hdf5.attribute(dataset, key) for key in netcdf_file.DESCRIBERS)
                describing |= {word for text in named if text for word in str(text).split()}
    if is_netcdf and netcdf_file.is_installed():
        with damage_named(path, "netCDF"), suppress(OSError):  # not every HDF5 file is one that netCDF opens
            variables = netcdf_file.netcdf_variables(netcdf_file.open_netcdf(path), path)
            return found | variables | fields
    return netcdf_file.with_coordinates(found, describing) | fields


def _variable(
    dataset: Any, path: Path, name: str, field: str | None, *, matlab: bool = False, is_netcdf: bool = False
) -> Variable:
    shape, dtype = dataset.shape or (), dataset.dtype[field] if field else dataset.dtype
    unit = hdf5.attribute(dataset, "units", "unit", "Units", "Unit", "UNITS")
    # MATLAB stores text and objects as integers.
    plain = hdf5.attribute(dataset, "MATLAB_class") in (None, *_MATLAB_NUMBERS)
    return Variable(
        shape[::-1] if matlab else shape,
        partial(_array, path, name, field, reverse=matlab, is_netcdf=is_netcdf),
        plain and "MATLAB_empty" not in dataset.attrs and dtype.kind in "fiub",
        str(unit) if unit and not field else None,
        calendar=hdf5.attribute(dataset, "calendar"),
    )


def _dimensions(dataset: Any, scales: dict[Any, str]) -> tuple[str, ...]:
    if dataset.is_scale:
        return (scales[dataset.id],) if dataset.ndim == 1 else ()
    if "DIMENSION_LIST" not in dataset.attrs and "DIMENSION_LABELS" not in dataset.attrs:
        return ()
    names = tuple(scales.get(axis[0].id, "") if len(axis) else axis.label for axis in dataset.dims)
    return names if all(names) else ()


def _array(
    path: Path, name: str, field: str | None, index: Index, *, reverse: bool, is_netcdf: bool
) -> NDArray[Any]:
    with hdf5.reading_hdf5(path) as file:
        dataset = (hdf5.in_small_chunks if index else hdf5.within_limits)(hdf5.member(file, name))
        if hdf5.attribute(dataset, "MATLAB_class") not in (None, *_MATLAB_NUMBERS):
            raise InputError(f"{path}: {name} is not a numeric array; save it as one (times as seconds)")
        values = np.asarray(dataset[field] if field else dataset[index])
        if values.dtype.kind in "fiu":
            markers = [dataset.attrs[key] for key in ("_FillValue", "missing_value") if key in dataset.attrs]
            missing = np.isin(values, np.hstack([[], *markers]).astype(values.dtype))
            if is_netcdf and (convention := _convention_needed(dataset, values[~missing])):
                raise InputError(f"{path}: {name} {convention}; reading it right needs: {NETCDF_EXTRA}")
            values = np.where(missing, np.nan, values) if markers else values
            if "scale_factor" in dataset.attrs or "add_offset" in dataset.attrs:
                scale, offset = hdf5.attribute(dataset, "scale_factor"), hdf5.attribute(dataset, "add_offset")
                values = values * float(scale or 1) + float(offset or 0)
    return values.T if reverse else values


def _convention_needed(dataset: Any, values: NDArray[Any]) -> str | None:
    """What makes some of these values mean something else in netCDF than in plain HDF5."""
    low, high = dataset.attrs.get("valid_range", (None, None))
    low, high = dataset.attrs.get("valid_min", low), dataset.attrs.get("valid_max", high)
    if (low is not None and (values < low).any()) or (high is not None and (values > high).any()):
        return "has values outside its valid range"
    if dataset.fillvalue and dataset.dtype.itemsize > 1 and (values == dataset.fillvalue).any():
        return "has values that were never written"
    if str(hdf5.attribute(dataset, "_Unsigned")).lower() == "true" and (values < 0).any():
        return "is stored as signed but marked as unsigned"
    return None
