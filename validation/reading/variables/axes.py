"""Which axes of an array are its runs, and which is the time."""

from dataclasses import replace
from math import prod
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from validation.errors import InputError
from validation.files import limits
from validation.reading.options import RUN_AXES, ReadOptions
from validation.reading.variables import dimensions
from validation.reading.variables.variable import Index, Variable
from validation.wording import quoted


class LaidOut(NamedTuple):
    """An array as (runs, times), where its runs were found, and the options that settled that."""

    variable: Variable
    runs_from: str
    obeyed: list[str]
    run_dims: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


def laid_out(
    variable: Variable,
    place: str,
    n_times: int | None,
    time_dim: str | None,
    options: ReadOptions,
    *,
    timed: bool,
) -> LaidOut:
    """By the names of the axes if they have any, else as the options say, else by their lengths."""
    axes, run_axis = variable.long_axes, RUN_AXES.get(str(options.run_axis))
    asked = [dim for dim in (options.run_column or "").split(",") if dim in variable.dims and dim != time_dim]
    if time_dim not in variable.dims:
        left = [dim for dim in variable.long_dims if dim not in asked and not dimensions.names_runs(dim)]
        time_dim = left[0] if len(left) == 1 < len(axes) and not timed else None
    if not variable.is_numeric or 0 in axes or (len(axes) > 2 and not time_dim):
        raise InputError(f"{place} must be real numbers, runs by times; its shape is {variable.shape}")
    if time_dim:
        laid, runs = dimensions.runs_by_times(variable, time_dim, asked, place)
        agrees = run_axis is not None and len(axes) == 2 and variable.long_dims[run_axis] != time_dim
        obeyed = ["run_column"] * bool(asked) + ["run_axis"] * agrees
        runs_from = f"dimension{'s' * (len(runs) > 1)} {quoted(runs)}" if runs else ""
        return LaidOut(laid, runs_from, obeyed, tuple(runs), dimensions.doubts(runs, asked))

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
        flipped = axes[0] == n_times if run_axis is None else run_axis == 1
        shape = (axes[1], axes[0]) if flipped else (axes[0], axes[1])
    if timed and shape[1] != n_times:
        hint = "; check --run-axis" if options.run_axis else ""
        raise InputError(
            f"{place} has shape {variable.shape}, which does not fit the {n_times:,} times{hint}"
        )

    def take(index: Index) -> NDArray[Any]:
        values = np.squeeze(variable.read())
        return (values.T if flipped else values).reshape(shape)[index]

    runs_from = "" if len(axes) < 2 else "the columns" if flipped else "the rows"
    return LaidOut(
        replace(variable, shape=shape, take=take, dims=()), runs_from, ["run_axis"] * (len(axes) == 2)
    )
