"""Named arrays as a series: which is the time, which are metrics, and which axis is the run."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from math import prod

import numpy as np

from validation.arrays import Floats
from validation.errors import InputError
from validation.reading.joining import fetched, join_runs
from validation.reading.options import ReadOptions, Role, flag
from validation.reading.variables import dimensions, picking
from validation.reading.variables.axes import laid_out
from validation.reading.variables.timing import dated, time_name, times_in
from validation.reading.variables.variable import Variable, leaf
from validation.series.missing_codes import without_codes
from validation.series.reading import NOT_CHOSEN, LeftOut
from validation.series.series import UNNAMED, UNTIMED, Series, noted
from validation.series.times import Times, guessed_from, in_time_order
from validation.series.units import split_suffix
from validation.tables import naming
from validation.wording import quoted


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
    picked = []
    for condition in options.where:
        if found := picking.where(variables, condition, place):
            variables = found[0]
            picked.append(found[1])
    if grouped and (runs := _one_group_a_run(variables, options, role)):
        parts = {
            label: _series(group, f"{place}, {label}", options, "observed") for label, group in runs.items()
        }
        used = {id(variable) for group in runs.values() for variable in group.values()}
        others = (name for name, variable in variables.items() if id(variable) not in used)
        series = noted(
            join_runs(parts, place, "the groups"), LeftOut.named("variable", others, "belonging to no run")
        )
    else:
        series = _series(variables, place, options, role, n_times)
    return noted(series, *picked, obeyed=["where"] if picked and len(picked) == len(options.where) else [])


def _series(
    variables: Mapping[str, Variable],
    place: str,
    options: ReadOptions,
    role: Role,
    n_times: int | None = None,
) -> Series:
    names = list(variables)
    chosen = {names[index]: new for index, new in naming.select(options.variables, names, place).items()}
    clock = time_name(variables, list(chosen), place, options, role)
    times = dated(times_in(clock, variables[clock], place, options), variables, place) if clock else None
    if clock and times and not options.time_column:
        times = guessed_from(leaf(clock), times)
    n_times = len(times.values) if times else n_times
    axis = _time_axis(variables, clock)
    chosen.pop(clock or "", None)
    rest = {name: variable for name, variable in variables.items() if name != clock}
    left_out = [LeftOut.named("variable", (name for name in rest if name not in chosen), NOT_CHOSEN)]
    if not options.variables:
        chosen, left_out = _likely_metrics(rest, len(times.values) if times else None, axis, role)
    if not chosen:
        raise InputError(_no_metrics(variables, len(times.values) if times else None, place))

    titles = _titles(chosen)
    laid = {
        title: laid_out(variables[name], f"{place}: {name}", n_times, axis, options, timed=bool(times))
        for title, name in titles.items()
    }
    first = next(iter(laid.values()))
    if any(one.variable.shape != first.variable.shape for one in laid.values()):
        shapes = quoted([f"{name} {variables[name].shape}" for name in chosen])
        raise InputError(
            f"{place}: the arrays differ in shape ({shapes}); pick with {flag('variables', role)}"
        )

    def read(title: str) -> Floats:
        return without_codes(
            np.ascontiguousarray(laid[title].variable.read(), dtype=np.float64), options.codes
        )

    runs, samples = first.variable.shape
    times = times or Times(np.arange(samples, dtype=np.float64), UNTIMED)
    series = in_time_order(times, fetched(titles, read, (runs, samples)), place, keep=options.keep)
    units = {title: variables[name].unit or split_suffix(name)[1] for title, name in titles.items()}
    series = replace(
        series,
        units={title: unit for title, unit in units.items() if unit},
        runs=tuple(picking.axis_labels(variables, first.run_dims[0], place))
        if len(first.run_dims) == 1
        else (),
        warnings=(*first.warnings, *series.warnings),
    )
    obeyed = {"variables", *first.obeyed, *(["time_column"] if clock or options.untimed else [])}
    return noted(series, *left_out, obeyed=obeyed, runs_from=first.runs_from)


def _time_axis(variables: Mapping[str, Variable], clock: str | None) -> str | None:
    if clock and variables[clock].dims:
        return (variables[clock].long_dims or variables[clock].dims)[-1]
    return dimensions.time_dimension({dim for variable in variables.values() for dim in variable.long_dims})


def _no_metrics(variables: Mapping[str, Variable], n_times: int | None, place: str) -> str:
    shapes = quoted([f"{name} {variable.shape}" for name, variable in variables.items()])
    wanted = f"with {n_times:,} samples a run" if n_times else "of one or two axes"
    advice = ""
    if any(variable.shape == (0,) and not variable.is_numeric for variable in variables.values()):
        advice = ". Save MATLAB tables, objects and sparse matrices as plain arrays"
    elif any(len(variable.long_axes) > 2 for variable in variables.values()):
        advice = (
            ". Arrays of three axes are read only if the axes have names: save each metric as runs by times"
        )
    return f"{place}: has no numeric array {wanted}; it has {shapes}{advice}"


def _one_group_a_run(
    variables: Mapping[str, Variable], options: ReadOptions, role: Role
) -> dict[str, dict[str, Variable]]:
    """Vectors in numbered groups (run_1/pe), or numbered themselves (run_1), sorted into runs."""
    runs: dict[str, dict[str, Variable]] = {}
    shared = {}
    for name, variable in variables.items():
        steps = name.split("/")
        keys = [naming.key_of(step) for step in steps]
        depth = next((depth for depth, key in enumerate(keys) if naming.numbers_a_run(key)), None)
        if depth is not None and len(variable.long_axes) <= 1:
            inner = "/".join(steps[depth + 1 :] or steps[:depth]) or UNNAMED
            runs.setdefault(steps[depth], {})[inner] = variable
        elif naming.names_time(naming.bare(leaf(name))) or name == options.time_column:
            shared[name] = variable
        elif len(variable.long_axes) == 2 or (role == "observed" and naming.names_observation(keys[0])):
            return {}
    if len(runs) < 2 or any(wanted.rpartition("=")[2] in variables for wanted in options.variables):
        return {}
    return {label: shared | runs[label] for label in sorted(runs, key=naming.natural_order)}


def _likely_metrics(
    variables: Mapping[str, Variable], n_times: int | None, axis: str | None, role: Role
) -> tuple[dict[str, str | None], list[LeftOut]]:
    """The matrices of a simulation, or the vectors of an observation: one file may hold both."""

    def fits(variable: Variable) -> bool:
        if axis and variable.dims:
            return axis in variable.dims
        return len(variable.long_axes) <= 2 and (n_times in (None, 1) or n_times in variable.long_axes)

    labels, single, arrays = [], [], {}
    for name, variable in variables.items():
        if variable.is_coordinate or (naming.names_run(naming.bare(name)) and len(variable.long_axes) < 2):
            labels.append(name)
        elif prod(variable.shape) == 1 and n_times != 1:
            single.append(name)
        else:
            arrays[name] = variable
    usable = {
        name: one for name, one in arrays.items() if one.is_numeric and 0 not in one.shape and fits(one)
    }
    kept = [name for name, one in usable.items() if (len(one.long_axes) > 1) == (role == "simulated")]
    chosen: dict[str, str | None] = dict.fromkeys(kept or usable)
    others = [name for name in arrays if name not in chosen]
    return chosen, [
        LeftOut.named("variable", labels, "describing the axes"),
        LeftOut.named("variable", single, "holding one value"),
        LeftOut.named("variable", others, "being of another shape or type", surprising=True),
    ]


def _titles(chosen: Mapping[str, str | None]) -> dict[str, str]:
    """Each metric's name, and the variable that holds it. Radar metrics come in the order of Table 1."""
    leaves = Counter(map(leaf, chosen))
    titles = {new or (leaf(name) if leaves[leaf(name)] == 1 else name): name for name, new in chosen.items()}
    if len(titles) < len(chosen):
        raise InputError(f"--variables gives one name to several of {quoted(list(chosen))}")
    if list(titles) == ["arr_0"]:
        return {UNNAMED: titles["arr_0"]}
    order = {key: position for position, key in enumerate(naming.RADAR_NAMES)}
    return dict(sorted(titles.items(), key=lambda item: order.get(item[0].casefold(), len(order))))
