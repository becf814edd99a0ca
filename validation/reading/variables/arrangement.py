"""Named arrays as a series: which is the time, which are metrics, and which axis is the run."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from math import prod

import numpy as np

from validation.arrays import Floats
from validation.errors import InputError
from validation.files import limits
from validation.reading.joining import join_runs
from validation.reading.options import ReadOptions, Role, flag
from validation.reading.variables.variable import Variable
from validation.series.series import UNNAMED, UNTIMED, LazyMetrics, Series
from validation.series.times import Times, in_time_order, times_of
from validation.series.units import SECONDS_IN, canonical, split_suffix
from validation.tables import naming
from validation.wording import quoted

_RUN_AXES = {"rows": 0, "0": 0, "columns": 1, "1": 1}


def variable_series(
    variables: Mapping[str, Variable],
    place: str,
    options: ReadOptions,
    role: Role,
    n_times: int | None = None,
    *,
    grouped: bool = True,
) -> Series:
    """The metrics among a file's arrays. `n_times`, the other side's length, can show which axis is time."""
    if options.run_axis is not None and str(options.run_axis) not in _RUN_AXES:
        raise InputError(f"the run axis is {options.run_axis!r}; give rows or columns")
    if grouped and (runs := _one_group_a_run(variables, options, role)):
        parts = {
            label: variable_series(group, f"{place}, {label}", options, "observed")
            for label, group in runs.items()
        }
        return join_runs(parts, place)

    names = list(variables)
    chosen = {names[index]: new for index, new in naming.select(options.variables, names, place).items()}
    time_name = _time_name(variables, list(chosen), place, options, role)
    times = _times(time_name, variables[time_name], place, options) if time_name else None
    n_times = len(times.values) if times else n_times
    chosen.pop(time_name or "", None)
    warnings: tuple[str, ...] = ()
    if not options.variables:
        rest = {name: variable for name, variable in variables.items() if name != time_name}
        chosen, warnings = _likely_metrics(rest, len(times.values) if times else None, role)
    if not chosen:
        shapes = quoted([f"{name} {variable.shape}" for name, variable in variables.items()])
        wanted = (
            f"numeric array with {n_times:,} samples a run" if times else "numeric array of one or two axes"
        )
        raise InputError(
            f"{place}: has no {wanted}; it has {shapes}. Save MATLAB tables and objects as plain arrays"
        )

    titles = _titles(chosen)
    layouts = {
        title: _orient(
            variables[name], f"{place}: {name}", n_times, options.run_axis, timed=times is not None
        )
        for title, name in titles.items()
    }
    shape = next(iter(layouts.values()))[0]
    if any(other != shape for other, _ in layouts.values()):
        shapes = quoted([f"{name} {variables[name].shape}" for name in chosen])
        raise InputError(
            f"{place}: the arrays differ in shape ({shapes}); pick with {flag('variables', role)}"
        )

    def read(title: str) -> Floats:
        values = np.squeeze(variables[titles[title]].read())
        return np.ascontiguousarray(values.T if layouts[title][1] else values, dtype=np.float64).reshape(
            shape
        )

    large = len(titles) * prod(shape) > limits.MAX_VALUES_IN_MEMORY
    metrics = LazyMetrics(titles, read) if large else {title: read(title) for title in titles}
    series = in_time_order(times or Times(np.arange(shape[1], dtype=np.float64), UNTIMED), metrics, place)
    units = {
        title: unit
        for title, name in titles.items()
        if (unit := variables[name].unit or split_suffix(name)[1])
    }
    return replace(series, units=units, warnings=(*warnings, *series.warnings))


def _leaf(name: str) -> str:
    return name.rpartition("/")[2]


def _long_axes(variable: Variable) -> tuple[int, ...]:
    return tuple(length for length in variable.shape if length != 1)


def _one_group_a_run(
    variables: Mapping[str, Variable], options: ReadOptions, role: Role
) -> dict[str, dict[str, Variable]]:
    """Vectors in numbered groups (run_1/pe), or numbered themselves (run_1), sorted into runs."""
    runs: dict[str, dict[str, Variable]] = {}
    shared = {}
    for name, variable in variables.items():
        steps = name.split("/")
        keys = [naming.key_of(step) for step in steps]
        depth = next(
            (
                d
                for d, key in enumerate(keys)
                if key[-1:].isdigit() and naming.without_run(key.rstrip("0123456789_")) == ""
            ),
            None,
        )
        if depth is not None and len(_long_axes(variable)) <= 1:
            inner = "/".join(steps[depth + 1 :] or steps[:depth]) or UNNAMED
            runs.setdefault(steps[depth], {})[inner] = variable
        elif naming.names_time(naming.bare(_leaf(name))) or name == options.time_column:
            shared[name] = variable
        elif len(_long_axes(variable)) == 2 or (role == "observed" and naming.names_observation(keys[0])):
            return {}
    if len(runs) < 2 or any(wanted.rpartition("=")[2] in variables for wanted in options.variables):
        return {}
    return {label: shared | runs[label] for label in sorted(runs, key=naming.natural_order)}


def _time_name(
    variables: Mapping[str, Variable], chosen: list[str], place: str, options: ReadOptions, role: Role
) -> str | None:
    names = list(variables)
    if options.time_column:
        if options.time_column.casefold() == "none" or names == [UNNAMED]:
            return None
        found = [names[index] for index in naming.select([options.time_column], names, place)]
    else:
        vectors = [name for name in names if len(_long_axes(variables[name])) == 1]
        found = (
            [name for name in names if naming.bare(_leaf(name)) == "time"]
            or [name for name in vectors if naming.names_time(naming.bare(_leaf(name)))]
            or [name for name in vectors if naming.names_time(naming.bare(_leaf(name)), loosely=True)]
        )
    if len(found) > 1 and chosen:
        found = [name for name in found if name.rpartition("/")[0] == chosen[0].rpartition("/")[0]] or found
    if len(found) > 1:
        option = flag("time-column", role)
        raise InputError(f"{place}: any of {quoted(found)} could be the time; name one with {option}")
    return found[0] if found else None


def _times(name: str, variable: Variable, place: str, options: ReadOptions) -> Times:
    if not prod(variable.shape):
        raise InputError(f"{place}: {name} is empty or a MATLAB object; save the times as seconds")
    times = times_of(np.atleast_1d(np.squeeze(variable.read())), f"{place}: {name}", options.date_order)
    stated = variable.unit or split_suffix(_leaf(name))[1] or ""
    if times.unit or stated == "UTC":
        return times
    if since := re.fullmatch(r"(\w+) since (.+)", stated.strip()):  # as netCDF files have it
        start = times_of([since[2]], f"{place}: the units of {name}")
        seconds = Times(times.values, canonical(since[1])).seconds
        return Times(seconds, "s", start.epoch) if canonical(since[1]) in SECONDS_IN else times
    return replace(times, unit=canonical(stated))


def _likely_metrics(
    variables: Mapping[str, Variable], n_times: int | None, role: Role
) -> tuple[dict[str, str | None], tuple[str, ...]]:
    """The matrices of a simulation, or the vectors of an observation: one file may hold both."""
    arrays = {
        name: _long_axes(variable)
        for name, variable in variables.items()
        if prod(variable.shape) > 1 or n_times == 1
    }
    arrays = {
        name: axes
        for name, axes in arrays.items()
        if not naming.names_run(naming.bare(name)) or len(axes) > 1
    }
    usable = [
        name
        for name, axes in arrays.items()
        if variables[name].is_numeric and len(axes) <= 2 and (n_times in (None, 1) or n_times in axes)
    ]
    kept = [name for name in usable if (len(arrays[name]) == 2) == (role == "simulated")] or usable
    left = [name for name in arrays if name not in kept]
    note = f"Left out for their shape or type: {quoted(left)}."
    return dict.fromkeys(kept), (note,) if left else ()


def _titles(chosen: Mapping[str, str | None]) -> dict[str, str]:
    """Each metric's name, and the variable that holds it. Radar metrics come in the order of Table 1."""
    leaves = Counter(map(_leaf, chosen))
    titles = {
        new or (_leaf(name) if leaves[_leaf(name)] == 1 else name): name for name, new in chosen.items()
    }
    if len(titles) < len(chosen):
        raise InputError(f"--variables gives one name to several of {quoted(list(chosen))}")
    if list(titles) == ["arr_0"]:
        return {UNNAMED: titles["arr_0"]}
    order = {key: position for position, key in enumerate(naming.RADAR_NAMES)}
    return dict(sorted(titles.items(), key=lambda item: order.get(item[0].casefold(), len(order))))


def _orient(
    variable: Variable, place: str, n_times: int | None, run_axis: str | None, *, timed: bool
) -> tuple[tuple[int, int], bool]:
    """An array's (runs, times), and whether it is stored the other way round."""
    axes = _long_axes(variable)
    if not variable.is_numeric or len(axes) > 2 or 0 in axes:
        raise InputError(f"{place} must be real numbers, runs by times; its shape is {variable.shape}")
    limits.check_values(axes, place)
    if len(axes) < 2:
        shape, flipped = ((prod(axes), 1) if timed and n_times == 1 else (1, prod(axes))), False
    elif (
        run_axis is None
        and (axes[0] == n_times) == (axes[1] == n_times)
        and not (timed and n_times not in axes)
    ):
        raise InputError(
            f"{place} is {axes[0]:,} x {axes[1]:,}, and nothing tells which axis is the run; "
            "add --run-axis rows if each row is a run, or --run-axis columns"
        )
    else:
        flipped = axes[0] == n_times if run_axis is None else _RUN_AXES[str(run_axis)] == 1
        shape = (axes[1], axes[0]) if flipped else (axes[0], axes[1])
    if timed and shape[1] != n_times:
        hint = "; check --run-axis" if run_axis else ""
        raise InputError(
            f"{place} has shape {variable.shape}, which does not fit the {n_times:,} times{hint}"
        )
    return shape, flipped
