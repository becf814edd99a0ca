"""The labels along a named axis, and picking one of them."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from validation.errors import InputError
from validation.files import limits
from validation.reading.options import ReadOptions
from validation.reading.variables.timing import SINCE, times_in
from validation.reading.variables.variable import Index, Variable, leaf
from validation.series.calendar.dates import looks_like_time
from validation.series.reading import LeftOut
from validation.series.times import moment, times_of
from validation.tables import naming

_MOST_LISTED = 20


def axis_labels(variables: Mapping[str, Variable], dim: str, place: str) -> list[str]:
    """The values of the variable that is named for an axis, as text; none if there is no one such."""
    found = [one for name, one in variables.items() if leaf(name) == dim and one.dims == (dim,)]
    return _texts(found[0], place) if len(found) == 1 else []


def where(
    variables: Mapping[str, Variable], condition: str, place: str
) -> tuple[dict[str, Variable], LeftOut] | None:
    """The variables at one value of a named axis or of a variable along it; None if there is no such axis.

    An axis without values is counted from 0. A file that holds one value only must hold this one.
    """
    name, wanted = naming.split_condition(condition)
    key = naming.key_of(name)
    named = [one for own, one in variables.items() if naming.key_of(leaf(own)) == key]
    labels = next((one for one in named if len(one.dims) == 1 or not one.shape), None)
    lengths = {dim: n for one in variables.values() for dim, n in zip(one.dims, one.shape, strict=False)}
    dim = next(iter(labels.dims if labels else [dim for dim in lengths if naming.key_of(dim) == key]), "")
    if not (labels or dim):
        return None
    limits.check_values((lengths.get(dim, 1),), f"{place}: {dim}")
    texts = _texts(labels, place) if labels else list(map(str, range(lengths[dim])))
    if labels and SINCE.fullmatch(labels.unit or "") and looks_like_time(wanted):
        wanted = moment(0, "s", times_of([wanted], condition).epoch)
    chosen = np.flatnonzero(naming.equal_to(wanted, texts, f"{place}: nothing has {name}"))
    if len(chosen) > 1:
        raise InputError(
            f"{place}: {len(chosen):,} entries of {dim} have {name} = {wanted}; pick one by another name"
        )
    others = np.delete(texts, chosen).tolist()
    others = others if len(others) <= _MOST_LISTED else [others[0], "...", others[-1]]
    picked = {n: _at(one, dim, int(chosen[0])) if dim in one.dims else one for n, one in variables.items()}
    return picked, LeftOut(f"{name} value", tuple(others), f"not having {name} = {wanted}")


def _texts(variable: Variable, place: str) -> list[str]:
    if SINCE.fullmatch(variable.unit or ""):
        times = times_in("the dates", variable, place, ReadOptions())
        return [moment(time, times.unit, times.epoch) for time in times.values]
    labels = np.atleast_1d(variable.read())
    if labels.dtype.kind == "f":  # with the digits that were meant, if they were stored in single precision
        singles = labels.astype(np.float32)
        labels = singles if np.array_equal(singles, labels) else labels
    texts = (label.decode(errors="replace") if isinstance(label, bytes) else str(label) for label in labels)
    return [text.strip().removesuffix(".0") for text in texts]


def _at(variable: Variable, dim: str, position: int) -> Variable:
    """The variable with one of its axes cut down to length 1."""
    axis, whole = variable.dims.index(dim), (slice(None),) * len(variable.shape)

    def take(index: Index) -> NDArray[Any]:
        given = index or whole
        return variable.take((*given[:axis], slice(position, position + 1), *given[axis + 1 :]))

    return replace(variable, shape=(*variable.shape[:axis], 1, *variable.shape[axis + 1 :]), take=take)
