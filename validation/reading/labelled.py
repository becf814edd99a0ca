"""pandas and xarray objects as a `Series`. Neither library need be imported for that."""

from dataclasses import replace
from typing import Any

import numpy as np

from validation.errors import InputError
from validation.reading.in_memory import as_floats, assemble
from validation.reading.options import ReadOptions, Role
from validation.reading.table.arrangement import table_series
from validation.reading.variables.dimensions import doubts, names_runs, runs_by_times, time_dimension
from validation.reading.variables.timing import dated, times_in
from validation.reading.variables.variable import held
from validation.series.series import UNNAMED, Series
from validation.series.times import times_of
from validation.tables import naming
from validation.tables.cells.frame import cells_of, names_of
from validation.tables.column import Column, Origin
from validation.tables.table import Table


def is_labelled(data: object) -> bool:
    """Whether this is a pandas or xarray object. Asking its type spares us the import of either."""
    return any(kind.__module__.partition(".")[0] in ("pandas", "xarray") for kind in type(data).__mro__)


def labelled_series(data: Any, time: object, role: Role) -> Series:
    """A DataFrame, Series or DataArray. `time` serves one without times."""
    if hasattr(data, "dims"):
        return _from_array(data, time, role)
    if hasattr(data, "columns"):
        return _from_frame(data, time, role)
    return _from_frame(data.to_frame(data.name if isinstance(data.name, str) else UNNAMED), time, "observed")


def _from_array(array: Any, time: object, role: Role) -> Series:
    name = UNNAMED if array.name is None else str(array.name)
    place, dims = f"{role} {name!r}", list(array.dims)
    if not all(isinstance(dim, str) for dim in dims):
        return _from_array(array.rename({dim: str(dim) for dim in dims}), time, role)
    found = [dim for dim in dims if array[dim].dtype.kind in "mM" and array.sizes[dim] > 1]
    along = time_dimension(found or [dim for dim in dims if array.sizes[dim] > 1]) or time_dimension(dims)
    found = (
        [along] if along else found or [dim for dim in dims if not names_runs(dim) and array.sizes[dim] > 1]
    )
    if len(found) != 1:
        raise InputError(f"{place}: has the dimensions {tuple(dims)}; it needs one called time")
    along = found[0]
    variable = held(as_floats(array.to_numpy(), place), dims=tuple(dims))
    advice = "pick one with .sel(), or call an axis of runs 'run'"
    laid, runs = runs_by_times(variable, along, [], place, advice)
    coordinates = {
        str(key): replace(held(one.to_numpy(), one.attrs.get("units")), calendar=one.attrs.get("calendar"))
        for key, one in array.coords.items()
    }
    clocks = [key for key in coordinates if array[key].dims == (along,)]
    dates = [key for key in clocks if array[key].dtype.kind == "M"]
    liked = ("valid_time", *(dates[:1] if along not in dates else ()), along, "time")
    times = None if time is None else times_of(time, "time")
    if clock := next((key for key in liked if key in clocks), None):
        times = dated(times_in(clock, coordinates[clock], place, ReadOptions()), coordinates, place)
    series, unit = assemble({name: laid.read()}, times, place), array.attrs.get("units")
    unnamed = [dim for dim in runs if not dim.startswith("dim_")]
    return replace(
        series, units={name: str(unit)} if unit else {}, warnings=(*doubts(unnamed, []), *series.warnings)
    )


def _from_frame(frame: Any, time: object, role: Role) -> Series:
    place = f"{role} table"
    if frame.empty:
        raise InputError(f"{place}: is empty")
    runs = None
    if frame.columns.nlevels > 1:
        names, runs, _ = names_of(frame)
        frame = frame.set_axis(names, axis="columns")
    keys = [naming.bare(str(name)) for name in (*frame.columns, *frame.index.names) if name is not None]
    has_time = any(naming.names_time(key, loosely=True) for key in keys)
    has_time = has_time or any(dtype.kind in "mM" for dtype in frame.dtypes)
    if not has_time and _rows_are_runs(frame, time, place):
        frame = frame.T.rename_axis(index=None, columns=None)

    index, origin = frame.index, Origin(place, np.arange(len(frame)), line_word="row")
    columns = [
        Column(*cells_of(str(name), frame.iloc[:, n]), origin, runs[n] if runs else "")
        for n, name in enumerate(frame.columns)
    ]
    time_column = None
    if has_time or index.nlevels > 1:
        levels = [(str(name), index.get_level_values(n)) for n, name in enumerate(index.names) if name]
        columns = [Column(*cells_of(name, values), origin) for name, values in levels] + columns
    elif index.dtype.kind in "iu" and (time is not None or np.array_equal(index, np.arange(len(index)))):
        time_column = "none"  # a plain row counter
    else:
        columns.insert(0, Column(*cells_of(str(index.name or "time"), index), origin))
        time_column = columns[0].header
    options = ReadOptions(time_column=time_column, run_axis="columns" if time_column else None)
    return table_series(Table(origin, tuple(columns)), options, role)


def _rows_are_runs(frame: Any, time: object, place: str) -> bool:
    """For a table with no time column: from the axes' names, else their types, else their lengths."""
    down, across = (naming.bare(str(axis.name)) for axis in (frame.index, frame.columns))
    if naming.names_run(down) or naming.names_time(across, loosely=True):
        return True
    if naming.names_run(across) or frame.columns.dtype.kind not in "iufmM" or frame.shape[1] == 1:
        return False
    timelike = [axis.dtype.kind in "fmM" for axis in (frame.index, frame.columns)]
    if timelike[0] == timelike[1] and time is not None:
        timelike = [length == len(times_of(time, "time").values) for length in frame.shape]
    if timelike[0] == timelike[1]:
        raise InputError(
            f"{place}: nothing tells whether its rows are runs or times; "
            "name the index, as in frame.rename_axis('time') or frame.rename_axis('run')"
        )
    return bool(timelike[1])
