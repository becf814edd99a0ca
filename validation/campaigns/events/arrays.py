"""Test events in a file of named arrays."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from validation.arrays import Floats
from validation.campaigns.events.columns import EVENT_NAME, EventOptions
from validation.campaigns.events.table import Side
from validation.errors import InputError
from validation.reading.options import Role
from validation.reading.variables.dimensions import names_runs
from validation.reading.variables.picking import axis_labels, where
from validation.reading.variables.variable import Variable
from validation.series.units import split_suffix
from validation.tables import naming
from validation.wording import quoted


def picked(
    variables: Mapping[str, Variable], path: Path, options: EventOptions, role: Role
) -> Mapping[str, Variable]:
    """The arrays at the entries of their axes that --where names. An observation may already be cut."""
    for condition in options.where:
        if found := where(variables, condition, str(path)):
            variables = found[0]
        elif role == "simulated":
            raise InputError(f"{path}: has no named axis for --where {condition}")
    return variables


def _key(name: str) -> str:
    return naming.bare(name.rpartition("/")[2])


def _chosen(
    variables: Mapping[str, Variable], wanted: Sequence[str], likely: list[str], path: Path, option: str
) -> str:
    names = list(variables)
    found = [names[index] for index in naming.select(wanted, names, str(path))] if wanted else likely
    if len(found) != 1:
        shapes = quoted([f"{name} {variable.shape}" for name, variable in variables.items()])
        raise InputError(f"{path}: has {shapes or 'no arrays'}; name one array with {option}")
    return found[0]


def _numbers(variables: Mapping[str, Variable], name: str, path: Path, axes: int) -> Floats:
    variable = variables[name]
    if not variable.is_numeric or len(variable.long_axes) > axes or 0 in variable.shape:
        wanted = "one for each event" if axes == 1 else "by event and run"
        raise InputError(f"{path}: {name} must be real numbers, {wanted}; its shape is {variable.shape}")
    return np.atleast_1d(np.squeeze(variable.read())).astype(np.float64)


def _unit(variables: Mapping[str, Variable], name: str) -> str | None:
    return variables[name].unit or split_suffix(name)[1]


def observed_side(variables: Mapping[str, Variable], path: Path, options: EventOptions) -> Side:
    """The observed value of each event."""
    vectors = [
        n
        for n, v in variables.items()
        if v.is_numeric and len(v.long_axes) <= 1 and not (v.is_coordinate or EVENT_NAME.fullmatch(_key(n)))
    ]
    likely = [name for name in vectors if naming.names_observation(_key(name))] or vectors
    wanted = [options.observed_column] if options.observed_column else []
    name = _chosen(variables, wanted, likely, path, "--observed-column")
    values = _numbers(variables, name, path, 1)[:, None]
    return _side(variables, name, values, variables[name].long_dims, path, options)


def simulated_side(
    variables: Mapping[str, Variable], path: Path, options: EventOptions, n_events: int
) -> Side:
    """The runs of each event."""
    likely = [
        name for name, variable in variables.items() if variable.is_numeric and len(variable.long_axes) == 2
    ]
    name = _chosen(variables, options.variables, likely, path, "--variables")
    values = _numbers(variables, name, path, 2)
    dims, axis = variables[name].long_dims, options.run_axis
    if axis is None and sum(map(names_runs, dims)) == 1:
        axis = "rows" if names_runs(dims[0]) else "columns"
    if values.ndim == 1:
        values = values[None] if n_events == 1 else values[:, None]
    elif axis is None and values.shape.count(n_events) != 1:
        raise InputError(
            f"{path}: {name} is {values.shape[0]:,} x {values.shape[1]:,} for {n_events:,} observed events; "
            "add --run-axis rows if each row is a run, or --run-axis columns"
        )
    elif axis == "rows" or (axis is None and values.shape[1] == n_events):
        values, dims = values.T, dims[::-1]
    return _side(variables, name, values, dims, path, options)


def _side(
    variables: Mapping[str, Variable],
    name: str,
    values: Floats,
    dims: tuple[str, ...],
    path: Path,
    options: EventOptions,
) -> Side:
    """`values` and their `dims` have the events first."""
    labels = axis_labels(variables, dims[0], str(path)) if dims and not options.event_columns else []
    names = _array_names(variables, path, options, len(values))
    return Side(values, names, _unit(variables, name), labels=labels if len(labels) == len(values) else None)


def _array_names(
    variables: Mapping[str, Variable], path: Path, options: EventOptions, count: int
) -> list[str] | None:
    likely = [name for name in variables if EVENT_NAME.fullmatch(_key(name))][:1]
    if options.event_columns == ("none",) or not (options.event_columns or likely):
        return None
    labels = (
        variables[_chosen(variables, options.event_columns, likely, path, "--event-column")].read().ravel()
    )
    if len(labels) != count:
        raise InputError(
            f"{path}: names {len(labels):,} events but has values for {count:,}; check --run-axis"
        )
    texts = (label.decode(errors="replace") if isinstance(label, bytes) else str(label) for label in labels)
    return [text.strip().removesuffix(".0") for text in texts]
