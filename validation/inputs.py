"""Whatever a caller hands to `score`, as a `Series`."""

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from validation.arrays import Floats
from validation.errors import InputError
from validation.files.options import Role
from validation.metrics import series_of
from validation.series import UNNAMED, UNTIMED, Series
from validation.time_axis import Times, in_time_order, times_of
from validation.tracks import Tracks


def as_series(data: object, time: object = None, *, role: Role = "simulated") -> Series:
    """Arrays, a dict of them, pandas or xarray objects, `Tracks`, or a file's path, as a `Series`.

    Arrays are (runs, times), or (times,) for one run; a list of runs may be ragged. `time` gives the times of
    data that carries none. NaN, None and masked values are missing. The caller's arrays are never changed.
    """
    if isinstance(data, Series):
        return _checked(data, time, role)
    if isinstance(data, Tracks):
        return _checked(series_of(data), time, role)
    if isinstance(data, str | os.PathLike):
        from validation.files.reading import read_series

        return _checked(read_series(data, role=role), time, role)
    if _is_labelled(data) or (isinstance(data, Mapping) and any(map(_is_labelled, data.values()))):
        from validation.labelled import labelled_series

        return labelled_series(data, time, role)
    arrays = (
        {str(name): values for name, values in data.items()} if isinstance(data, Mapping) else {UNNAMED: data}
    )
    if "time" in arrays and len(arrays) > 1:
        time = arrays.pop("time")
    metrics = {name: as_runs(values, f"{role} {name!r}") for name, values in arrays.items()}
    if role == "observed":  # a column vector is one run
        metrics = {name: values.T if values.shape[1] == 1 else values for name, values in metrics.items()}
    return assemble(metrics, None if time is None else times_of(time, "time"), role)


def assemble(metrics: dict[str, Floats], times: Times | None, place: str) -> Series:
    """Arrays (runs, times) as a series in time order, once their shapes are seen to agree."""
    if not metrics:
        raise InputError(f"{place}: holds no metrics")
    first, shape = next((name, values.shape) for name, values in metrics.items())
    for name, values in metrics.items():
        if values.shape != shape:
            raise InputError(
                f"{place}: {name!r} has shape {values.shape} but {first!r} has {shape}; "
                "every metric needs the same runs and times, with NaN where a value is missing"
            )
    if times is None:
        return Series(np.arange(shape[1], dtype=np.float64), metrics, time_unit=UNTIMED)
    if len(times.values) != shape[1]:
        hint = "; arrays are (runs, times), so transpose it" if len(times.values) == shape[0] else ""
        raise InputError(
            f"{place}: {first!r} has {shape[1]} samples a run but there are {len(times.values)} times{hint}"
        )
    return in_time_order(times, metrics, place)


def as_runs(values: Any, place: str) -> Floats:
    """One metric as floats (runs, times), with NaN for what is missing."""
    if isinstance(values, list | tuple) and values and all(hasattr(run, "__len__") for run in values):
        runs = [as_floats(run, place) for run in values]
        if any(run.ndim != 1 for run in runs):
            raise InputError(f"{place}: each run must be a flat list of numbers")
        array = np.full((len(runs), max(map(len, runs))), np.nan)
        for row, run in zip(array, runs, strict=True):
            row[: len(run)] = run
    else:
        array = as_floats(values, place)
    if array.ndim not in (1, 2) or array.size == 0:
        raise InputError(f"{place}: has shape {array.shape}; give (runs, times), or (times,) for one run")
    return np.atleast_2d(array)


def as_floats(values: Any, place: str) -> Floats:
    """Real numbers as a float array, with NaN for None and for masked values."""
    try:
        array = np.asanyarray(values)
        if array.dtype.kind not in "fiubO":
            raise TypeError(f"they are {'text' if array.dtype.kind in 'SUT' else array.dtype}")
        floats = array.astype(np.float64, copy=False)
    except (TypeError, ValueError) as error:
        raise InputError(f"{place}: the values must be real numbers ({error})") from error
    return np.asarray(floats.filled(np.nan) if isinstance(floats, np.ma.MaskedArray) else floats)


def _is_labelled(data: object) -> bool:
    # Asking the type, not isinstance, spares plain arrays the import of pandas.
    return any(kind.__module__.partition(".")[0] in ("pandas", "xarray") for kind in type(data).__mro__)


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
