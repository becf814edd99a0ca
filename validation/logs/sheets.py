"""Any log as a table. The arrays of a .mat file become numbered columns, with a row for each run and time."""

import re
from collections.abc import Mapping, Sequence
from itertools import product
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from validation.arrays import Floats
from validation.errors import InputError
from validation.files.limits import check_values
from validation.logs.map.headers import meaning_of
from validation.logs.values import column_of
from validation.reading.formats.kinds import read_variables
from validation.reading.variables.variable import Variable, held, leaf
from validation.series.reading import LeftOut
from validation.series.units import with_unit
from validation.tables import naming
from validation.tables.column import Column, Origin
from validation.tables.table import Table, TableOptions, read_table
from validation.wording import quoted

_MOST_COMPONENTS = 9


def read_log(path: Path, options: TableOptions, where: Sequence[str] = (), time: str | None = None) -> Table:
    """A table or a file of arrays, with only the rows that meet each COLUMN=VALUE of `where`."""
    variables = read_variables(path)
    table = read_table(path, options) if variables is None else _flattened(variables, path, options, time)
    for name, wanted in map(naming.split_condition, where):
        table = table.rows(naming.equal_to(wanted, table.column(name).texts(), f"{path}: has no {name}"))
    return table


def runs_of(table: Table, run: str) -> dict[str, Table]:
    """Each run's rows, by its label. Without a column of runs the whole table is one, labelled ""."""
    if not run:
        return {"": table}
    labels = np.array(column_of(table, run).texts())
    return {str(label): table.rows(labels == label) for label in dict.fromkeys(labels)}


def _flattened(
    variables: Mapping[str, Variable], path: Path, options: TableOptions, time: str | None
) -> Table:
    groups: dict[str, dict[str, Variable]] = {}
    variables = _with_scans_stacked(variables)
    for name, variable in variables.items():
        run = next((part for part in name.split("/")[:-1] if part.isdecimal()), "")  # of an array of structs
        if variable.is_numeric and variable.long_axes:
            groups.setdefault(run, {})[leaf(name) if run or _is_lone(name, variables) else name] = variable
    shared = groups.pop("", {})
    parts = [_columns(shared | own, path, time) for own in groups.values() or [{}]]
    cells = {
        name: np.concatenate([part[name] for part in parts])
        for name in parts[0]
        if all(name in p for p in parts)
    }
    if groups:
        cells["run"] = np.repeat(np.array(list(groups), dtype=float), [len(part["run"]) for part in parts])
    origin = Origin(str(path), np.arange(len(cells["run"])) + 1, line_word="sample", missing=options.codes)
    unused = (name for name in shared if not any(header.startswith(name) for header in cells))
    return Table(
        origin,
        tuple(Column(header, values, origin) for header, values in cells.items()),
        left_out=(LeftOut.named("variable", unused, "not having a value for each time", surprising=True),),
    )


def _with_scans_stacked(variables: Mapping[str, Variable]) -> dict[str, Variable]:
    """Cells, and arrays of structs, that have an element for each scan become arrays with time last."""
    elements: dict[str, dict[str, Variable]] = {}
    for name, variable in variables.items():
        elements.setdefault(re.sub(r"/\d+(?=(/[^/]*)?$)", "", name, count=1), {})[name] = variable
    of_scans = {
        whole.rpartition("/")[0]
        for whole, parts in elements.items()
        if naming.names_time(naming.bare(leaf(whole)), loosely=True)
        and not any(p.long_axes for p in parts.values())
    }
    stacked = {}
    for whole, parts in elements.items():
        shape = max((part.long_axes for part in parts.values() if part.is_numeric), default=None, key=len)
        is_cell = all(leaf(name).isdecimal() for name in parts) and max(shape or [0]) <= _MOST_COMPONENTS
        if len(parts) > 1 and shape is not None and (is_cell or whole.rpartition("/")[0] in of_scans):
            scans = [
                np.squeeze(part.read())
                if part.is_numeric and part.long_axes == shape
                else np.full(shape, np.nan)
                for part in parts.values()
            ]
            stacked[whole] = held(np.stack(scans, axis=-1))
        else:
            stacked |= parts
    return stacked


def _is_lone(name: str, variables: Mapping[str, Variable]) -> bool:
    """A struct's name is kept where it may say whose its fields are, as in truth.x."""
    marked = meaning_of(name) or meaning_of(f"{name}(1)")
    return not (marked and marked.is_marked) and sum(leaf(other) == leaf(name) for other in variables) == 1


def _columns(arrays: Mapping[str, Variable], path: Path, time: str | None) -> dict[str, Floats]:
    clocks = [name for name in arrays if name == time] or [
        name for name in arrays if naming.names_time(naming.bare(leaf(name)), loosely=True)
    ]
    if not clocks:
        raise InputError(f"{path}: has no array of times, such as time or t; it has {quoted(arrays)}")
    n_times = max(arrays[clocks[0]].long_axes)
    timed = {name: np.squeeze(one.read()) for name, one in arrays.items() if n_times in one.long_axes}
    n_runs, end = _run_axis(timed, n_times)
    check_values((n_runs, n_times), str(path))
    columns = {"run": np.repeat(np.arange(1.0, n_runs + 1), n_times)}
    for name, array in timed.items():
        values = _by_run_and_time(name, array, n_runs, n_times, end)
        if values.ndim <= 4 and max(values.shape[2:], default=0) <= _MOST_COMPONENTS:
            for index in product(*map(range, values.shape[2:])):
                header = name + (f"({','.join(str(i + 1) for i in index)})" if index else "")
                header = with_unit(header, unit) if (unit := arrays[name].unit) else header
                columns[header] = np.broadcast_to(values.T[index[::-1]].T, (n_runs, n_times)).ravel()
    return columns


def _component_axes(name: str, ndim: int) -> int:
    """How many of an array's axes, beside those of run and time, its name calls for."""
    if meaning_of(name) and not (name.lower() in ("x", "y", "z") and ndim > 2):
        return 0
    return 2 if meaning_of(f"{name}(1,1)") else 1 if meaning_of(f"{name}(1)") else 0


def _run_axis(arrays: Mapping[str, NDArray[np.float64]], n_times: int) -> tuple[int, int]:
    """How many runs there are, and whether their axis is the last, as in MATLAB, or the first."""
    counts: dict[int, set[int]] = {-1: set(), 0: set()}
    for name, array in arrays.items():
        others, wanted = list(array.shape), _component_axes(name, array.ndim)
        others.remove(n_times)
        if len(others) == wanted + 1 and (wanted or others[0] > _MOST_COMPONENTS):
            for end, found in counts.items():
                components = others[:-1] if end else others[1:]
                fits = len(set(components)) < 2 and max(components, default=0) <= _MOST_COMPONENTS
                found.add(others[end] if fits else 0)
    # Where runs are as many as components, a matrix still shows the order: its two axes are neighbours.
    run_first = any(array.ndim == 4 and array.shape[1] == n_times for array in arrays.values())
    end = min(counts, key=lambda end: (len(counts[end]) + (0 in counts[end]), bool(end) == run_first))
    return max({1, *counts[end]}), end


def _by_run_and_time(name: str, array: NDArray[np.float64], n_runs: int, n_times: int, end: int) -> Floats:
    """An array as (runs or 1, times, ...)."""
    axes = list(range(array.ndim))
    is_run = [axis for axis in axes if array.shape[axis] == n_runs > 1]
    has_runs = array.ndim > 1 + _component_axes(name, array.ndim) and len(is_run) > (n_runs == n_times)
    run = [is_run[end]] if has_runs else []
    time = [axis for axis in axes if array.shape[axis] == n_times and axis not in run][-1:]
    moved = np.moveaxis(array, run + time, range(len(run) + 1)).astype(np.float64)
    return moved if has_runs else moved[None]
