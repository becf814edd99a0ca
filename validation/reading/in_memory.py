"""A caller's arrays and lists as runs of floats, and those as a `Series`."""

from typing import Any

import numpy as np

from validation.arrays import Floats
from validation.errors import InputError
from validation.series.series import UNTIMED, Series
from validation.series.times import Times, in_time_order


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
            raise InputError(
                f"{place}: each run must be a flat list of numbers; join tables into one with a run column"
            )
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
