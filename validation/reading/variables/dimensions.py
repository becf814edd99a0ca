"""Arrays whose axes have names: telling the runs from the time."""

import re
from collections.abc import Iterable
from dataclasses import replace
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from validation.errors import InputError
from validation.files import limits
from validation.reading.variables.variable import Index, Variable
from validation.tables import naming

_MORE_RUNS = ("chain", "draw", "number", "sample", "samples", "members")
_PLACES = re.compile(
    r"(stations?|sites?|locations?|gauges?|features?|reach|cells?|nodes?|points?|sensors?|channels?|components?|"
    r"basins?|catchments?|rivid|regions?|nstations?|wavelengths?|frequency|thresholds?|step|lead(_?time)?|"
    r"lat|latitude|lon|longitude|lev|levels?|plev|depth|height|quantiles?|percentiles?)(_(id|index|name))?"
)


def time_dimension(dims: Iterable[str]) -> str | None:
    """The one of these axes that is named most like the time."""
    keys = {dim: naming.bare(dim) for dim in dims}
    found = [dim for dim, key in keys.items() if naming.names_time(key)]
    found = found or [dim for dim, key in keys.items() if naming.names_time(key, loosely=True)]
    found = [dim for dim in found if not names_runs(dim)] or found
    return found[0] if len(found) == 1 else None


def names_place(dim: str) -> bool:
    """Whether this is a usual name for an axis along which the thing measured changes."""
    return bool(_PLACES.fullmatch(naming.bare(dim)))


def doubts(runs: list[str], asked: list[str]) -> tuple[str, ...]:
    """A warning if an axis was taken as the runs only for want of another."""
    unknown = [dim for dim in runs if dim not in asked and not names_runs(dim)]
    return tuple(
        f"Each entry of the axis {dim!r} was taken as a run. If they are places or cases, pick one."
        for dim in unknown
    )


def names_runs(dim: str) -> bool:
    """Whether this is a usual name for an axis of runs."""
    return naming.names_run(naming.bare(dim)) or naming.bare(dim) in _MORE_RUNS


def runs_by_times(
    variable: Variable, time_dim: str, asked: list[str], place: str, advice: str = ""
) -> tuple[Variable, list[str]]:
    """The variable as (runs, times), and the axes that together are its runs, as `asked` are known to be."""
    others = [dim for dim in variable.long_dims if dim != time_dim]
    doubtful = [dim for dim in others if dim not in asked and not names_runs(dim)]
    if doubtful and (len(others) > 1 or asked or names_place(doubtful[0])):
        axes = ", ".join(
            f"{dim}: {length:,}" for dim, length in zip(variable.dims, variable.shape, strict=True)
        )
        advice = advice or (
            f"pick one {doubtful[0]} with --where {doubtful[0]}=VALUE, or if each is a run, add "
            f"--run-column {','.join(others)}"
        )
        raise InputError(f"{place} has the axes ({axes}); {advice}")
    limits.check_values(variable.shape, place)
    along = variable.dims.index(time_dim)
    shape = (prod(variable.shape[:along] + variable.shape[along + 1 :]), variable.shape[along])

    def take(index: Index) -> NDArray[Any]:
        return np.moveaxis(variable.read(), along, -1).reshape(shape)[index]

    return replace(variable, shape=shape, take=take, dims=("", time_dim)), others
