"""netCDF files, through the library that defines their fill values, valid ranges and packing."""

import os
import threading
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from importlib.util import find_spec
from math import prod
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from validation.errors import InputError, damage_named
from validation.files import limits
from validation.files.text import opened
from validation.reading.variables.timing import NETCDF_EXTRA
from validation.reading.variables.variable import Index, Variable, leaf
from validation.series.missing_codes import without_codes

CLASSIC = (b"CDF\1", b"CDF\2", b"CDF\5")
# The attributes in which a variable names those that describe it.
DESCRIBERS = ("bounds", "climatology", "coordinates", "grid_mapping")

_ONE_AT_A_TIME = threading.Lock()  # the library is not safe for threads


def is_installed() -> bool:
    """Whether the netcdf extra is."""
    return find_spec("netCDF4") is not None


def classic_variables(path: Path) -> dict[str, Variable]:
    """The variables of a file in one of the formats before netCDF-4."""
    if not is_installed():
        raise InputError(f"{path}: is a classic netCDF (netCDF-3) file; reading it needs: {NETCDF_EXTRA}")
    with damage_named(path, "netCDF"), opened(path) as file:
        root = open_netcdf(path)
        # The library gives zeros for whatever a file that was cut short lacks.
        if sum(prod(v.shape) * v.dtype.itemsize for v in root.variables.values()) > path.stat().st_size:
            raise EOFError("its values end early")
        if file.read(4) != CLASSIC[2]:
            from scipy.io import netcdf_file

            file.seek(0)
            try:
                with warnings.catch_warnings(action="ignore"):
                    netcdf_file(file, mmap=True).close()
            except ValueError:
                raise EOFError("its values end early") from None
        return netcdf_variables(root, path)


def open_netcdf(path: Path) -> Any:
    """An open file, which closes when the last of its variables is let go."""
    with _ONE_AT_A_TIME, warnings.catch_warnings(action="ignore"):
        from netCDF4 import Dataset

        # The library takes a relative name like http:x for an address, and Latin-1 passes any byte to it.
        name = os.fsencode(path.absolute()).decode("latin-1")
        return Dataset(name, encoding="latin-1", keepweakref=True)


def netcdf_variables(root: Any, path: Path) -> dict[str, Variable]:
    """The variables of an open file, each to be read on request."""
    found: dict[str, Variable] = {}
    describing = set()
    for name, stored in _walk(root, ""):
        limits.check_count(len(found) + 1, "variables", str(path))
        attributes = {key.lower(): str(stored.getncattr(key)) for key in stored.ncattrs()}
        describing |= {word for key in DESCRIBERS for word in attributes.get(key, "").split()}
        axes = len(stored.shape) - (stored.dtype == "S1" and stored.ndim > 0)  # the last counts letters
        found[name] = Variable(
            stored.shape[:axes],
            partial(_values, root, name, path),
            isinstance(stored.datatype, np.dtype) and stored.dtype.kind in "fiu",
            attributes.get("units") or attributes.get("unit") or None,
            () if "phony_dim" in str(stored.dimensions) else stored.dimensions[:axes],
            attributes.get("calendar"),
        )
    return with_coordinates(found, describing)


def with_coordinates(variables: Mapping[str, Variable], describing: set[str]) -> dict[str, Variable]:
    """The variables, with those marked that are an axis, or the bounds or coordinates of another."""
    return {
        name: replace(variable, is_coordinate=leaf(name) in describing or variable.dims == (leaf(name),))
        for name, variable in variables.items()
    }


def _walk(group: Any, prefix: str) -> Iterator[tuple[str, Any]]:
    yield from ((prefix + name, stored) for name, stored in group.variables.items())
    for name, inner in group.groups.items():
        yield from _walk(inner, f"{prefix}{name}/")


def _values(root: Any, name: str, path: Path, index: Index) -> NDArray[Any]:
    with _ONE_AT_A_TIME, damage_named(path, "netCDF"), warnings.catch_warnings(action="ignore"):
        stored = root[name]
        if not index:
            limits.check_values(stored.shape, f"{path}: {name}")
        stored.set_auto_chartostring(False)
        values = stored[index or ...]
        codes = np.ravel(getattr(stored, "missing_value", []))
    if stored.dtype == "S1" and stored.ndim:
        letters = np.ascontiguousarray(np.ma.filled(values, b""))
        return letters.view(f"S{letters.shape[-1]}")[..., 0]
    if np.ma.is_masked(values) or (codes.size and np.asarray(values).dtype.kind in "fiu"):
        # The library passes over a missing_value whose type is not that of its variable.
        return without_codes(np.ma.filled(np.ma.asarray(values, dtype=np.float64), np.nan), codes)
    return np.asarray(values)
