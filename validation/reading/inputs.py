"""Whatever a caller hands to `score`, as a `Series`."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeGuard

import numpy as np

from validation.errors import InputError
from validation.reading.in_memory import as_runs, assemble
from validation.reading.joining import join_runs
from validation.reading.labelled import is_labelled, labelled_series
from validation.reading.options import Role
from validation.series.reading import LeftOut
from validation.series.series import UNNAMED, UNTIMED, Series, noted
from validation.series.times import times_of
from validation.tracks.series import series_of
from validation.tracks.tracks import Tracks
from validation.wording import quoted


def as_series(
    data: object, time: object = None, *, role: Role = "simulated", samples: int | None = None
) -> Series:
    """Arrays, a dict of them, pandas or xarray objects, `Tracks`, or a file's path, as a `Series`.

    Arrays are (runs, times), or (times,) for one run; a list of runs may be ragged. `time` gives the times of
    data that carries none. NaN, None and masked values are missing. The caller's arrays are never changed.
    An observed column is one run, unless a run is known to have just one of `samples`.
    """
    if isinstance(data, Series):
        return _checked(data, time, role)
    if isinstance(data, Tracks):
        return _checked(series_of(data), time, role)
    if isinstance(data, str | os.PathLike):
        from validation.reading.paths import read_series  # loads h5py, which arrays do without

        return _checked(read_series(data, role=role), time, role)
    if _is_labelled_runs(data):
        parts = {str(n): as_series(run, time, role="observed") for n, run in enumerate(data)}
        if all(part.time_unit != UNTIMED for part in parts.values()):
            return join_runs({n: _unnamed(part) for n, part in parts.items()}, role, "the list")
    turn_columns = role == "observed" and samples != 1
    if not isinstance(data, Mapping):
        if is_labelled(data) and (hasattr(data, "dims") or hasattr(data, "iloc")):
            return _checked(labelled_series(data, time, role), time, role)
        return _of_arrays(
            {UNNAMED: np.asarray(data) if is_labelled(data) else data}, time, role, turn_columns
        )
    items = {str(name): values for name, values in data.items()}
    if "time" in items and len(items) > 1:
        time = items.pop("time")
    if not (is_labelled(data) or any(is_labelled(one) or _is_labelled_runs(one) for one in data.values())):
        return _of_arrays(items, time, role, turn_columns)
    others = []
    if hasattr(data, "data_vars"):
        bounds = {
            one.attrs.get("bounds", one.encoding.get("bounds"))
            for one in getattr(data, "variables", {}).values()
        }
        others = [name for name, values in items.items() if not values.ndim or name in bounds]
        items = {name: values for name, values in items.items() if name not in others}
    series = _merged({name: _single(values, time, role, name) for name, values in items.items()}, role)
    return noted(series, LeftOut.named("variable", others, "being single values or bounds"))


def _is_labelled_runs(data: object) -> TypeGuard[Sequence[Any]]:
    return (
        isinstance(data, list | tuple)
        and bool(data)
        and all(is_labelled(run) and np.ndim(run) for run in data)
    )


def _unnamed(run: Series) -> Series:
    """The name of a lone curve is as likely to be its run's as its metric's."""
    if len(run.metrics) > 1:
        return run
    units = dict(zip([UNNAMED], run.units.values(), strict=False))
    return replace(run, metrics={UNNAMED: next(iter(run.metrics.values()))}, units=units)


def _of_arrays(arrays: Mapping[str, object], time: object, role: Role, turn_columns: bool) -> Series:
    metrics = {name: as_runs(values, f"{role} {name!r}") for name, values in arrays.items()}
    if turn_columns:
        metrics = {name: values.T if values.shape[1] == 1 else values for name, values in metrics.items()}
    return assemble(metrics, None if time is None else times_of(time, "time"), role)


def _checked(series: Series, time: object, role: Role) -> Series:
    """A series that a caller may have built, held to the rules of one that we read."""
    untimed = series.time_unit == UNTIMED and time is not None
    if not untimed and not isinstance(series.metrics, dict):
        return series
    metrics = {name: as_runs(values, f"{role} {name!r}") for name, values in series.metrics.items()}
    ordered = assemble(metrics, times_of(time if untimed else series.time, "time"), role)
    if untimed or ordered.epoch:
        series = replace(series, time_unit=ordered.time_unit, epoch=ordered.epoch, dated=ordered.dated)
    warnings = (*series.warnings, *ordered.warnings)
    return replace(series, time=ordered.time, metrics=ordered.metrics, warnings=warnings)


def _single(data: Any, time: object, role: Role, name: str) -> Series:
    series = as_series(data, time, role=role)
    if len(series.metrics) != 1:
        raise InputError(
            f"{role} {name!r}: holds {quoted(list(series.metrics))}; give one metric for each key"
        )
    return series


def _merged(parts: dict[str, Series], role: Role) -> Series:
    if not parts:
        raise InputError(f"{role}: holds no metrics")
    first_name, first = next(iter(parts.items()))
    for name, part in parts.items():
        if part.epoch != first.epoch or not np.array_equal(part.time, first.time):
            raise InputError(
                f"{role}: {name!r} and {first_name!r} have different times; give every metric the same"
            )
    metrics = {name: next(iter(part.metrics.values())) for name, part in parts.items()}
    assemble(metrics, None, role)
    return replace(
        first,
        metrics=metrics,
        units={name: unit for name, part in parts.items() for unit in part.units.values()},
        warnings=tuple(dict.fromkeys(text for part in parts.values() for text in part.warnings)),
    )
