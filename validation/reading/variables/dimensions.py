"""Arrays whose axes have names: picking along them, and telling the runs from the time."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from validation.errors import InputError
from validation.files import limits
from validation.reading.variables.variable import Index, Variable, leaf
from validation.series.reading import LeftOut
from validation.tables import naming

_MORE_RUNS = ("chain", "draw", "number", "sample", "samples", "members")
_PLACES = re.compile(
    r"(stations?|sites?|locations?|gauges?|features?|reach|cells?|nodes?|points?|sensors?|channels?|components?|"
    r"lat|latitude|lon|longitude|lev|levels?|plev|depth|height|quantiles?|percentiles?)(_(id|index|name))?"
)


def time_dimension(dims: Iterable[str]) -> str | None:
    """The one of these axes that is named most like the time."""
    keys = {dim: naming.bare(dim) for dim in dims}
    found = [dim for dim, key in keys.items() if naming.names_time(key)]
    found = found or [dim for dim, key in keys.items() if naming.names_time(key, loosely=True)]
    found = [dim for dim in found if not names_runs(dim)] or found
    return found[0] if len(found) == 1 else None


def names_runs(dim: str) -> bool:
    """Whether this is a usual name for an axis of runs."""
    return naming.names_run(naming.bare(dim)) or naming.bare(dim) in _MORE_RUNS


def runs_by_times(
    variable: Variable, time_dim: str, asked: list[str], place: str, advice: str = ""
) -> tuple[Variable, list[str]]:
    """The variable as (runs, times), and the axes that together are its runs, as `asked` are known to be."""
    others = [dim for dim in variable.long_dims if dim != time_dim]
    doubtful = [dim for dim in others if dim not in asked and not names_runs(dim)]
    if doubtful and (len(others) > 1 or asked or _PLACES.fullmatch(naming.bare(doubtful[0]))):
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


def where(
    variables: Mapping[str, Variable], condition: str, place: str
) -> tuple[dict[str, Variable], LeftOut] | None:
    """The variables at one value of a named axis or of a variable along it; None if there is no such axis.

    An axis without values is counted from 0.
    """
    name, wanted = naming.split_condition(condition)
    key = naming.key_of(name)
    labels = next(
        (v for n, v in variables.items() if naming.key_of(leaf(n)) == key and len(v.dims) == 1), None
    )
    lengths = {dim: n for v in variables.values() for dim, n in zip(v.dims, v.shape, strict=False)}
    dim = labels.dims[0] if labels else next((dim for dim in lengths if naming.key_of(dim) == key), None)
    if dim is None:
        return None
    limits.check_values((lengths[dim],), f"{place}: {dim}")
    texts = _texts(labels.read() if labels else np.arange(lengths[dim]))
    chosen = np.flatnonzero(naming.equal_to(wanted, texts, f"{place}: nothing has {name}"))
    if len(chosen) > 1:
        raise InputError(
            f"{place}: {len(chosen):,} entries of {dim} have {name} = {wanted}; pick one by another name"
        )
    left_out = LeftOut(
        f"{name} value", tuple(np.delete(texts, chosen).tolist()), f"not having {name} = {wanted}"
    )
    return {n: _at(v, dim, int(chosen[0])) if dim in v.dims else v for n, v in variables.items()}, left_out


def _texts(labels: NDArray[Any]) -> list[str]:
    if labels.dtype.kind == "f":  # with the digits that were meant, if they were stored in single precision
        singles = labels.astype(np.float32)
        labels = singles if np.array_equal(singles, labels) else labels
    return [(x.decode(errors="replace") if isinstance(x, bytes) else str(x)).strip() for x in labels]


def _at(variable: Variable, dim: str, position: int) -> Variable:
    """The variable with one of its axes cut down to length 1."""
    axis, whole = variable.dims.index(dim), (slice(None),) * len(variable.shape)

    def take(index: Index) -> NDArray[Any]:
        given = index or whole
        return variable.take((*given[:axis], slice(position, position + 1), *given[axis + 1 :]))

    return replace(variable, shape=(*variable.shape[:axis], 1, *variable.shape[axis + 1 :]), take=take)
