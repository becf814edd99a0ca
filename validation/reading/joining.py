"""Runs that each bring their own times, put on one grid."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np

from validation.arrays import Floats, Integers
from validation.errors import InputError
from validation.files import limits
from validation.series.reading import LeftOut, Reading
from validation.series.series import UNNAMED, UNTIMED, LazyMetrics, Series
from validation.series.times import TOLERANCE_OF_SCAN, TOLERANCE_OF_STEP, scan_offset, seconds_between
from validation.series.units import SECONDS_IN, same_unit
from validation.tables.naming import key_of, without_run
from validation.tracks.series import path_change
from validation.wording import listing, quoted

_LEAST_SHARED = 0.1  # of a usual run's times, with any other run


def common_grid(
    run: Integers, time: Floats, place: str, share: float = TOLERANCE_OF_STEP
) -> tuple[Floats, Integers, tuple[str, ...]]:
    """The times that the runs share, each sample's index among them, and a warning if any was moved."""
    grid, index = np.unique(time, return_inverse=True)
    order = np.lexsort((time, run))
    steps = np.diff(time[order])
    within_run = (np.diff(run[order]) == 0) & (steps > 0)
    if not within_run.any():
        return grid, index, ()
    steps = steps[within_run]
    warnings: tuple[str, ...] = ()
    usual = float(np.median(steps))
    tolerance = min(share * usual, float(steps.min()) / 2)
    begins = np.concatenate([[True], np.diff(grid) > tolerance])
    if not begins.all():
        cluster = (np.cumsum(begins) - 1)[index]
        sizes = np.bincount(cluster)
        middle = np.sort(time)[np.cumsum(sizes) - (sizes + 1) // 2]
        if (moved := np.abs(middle[cluster] - time).max()) <= tolerance:
            grid, index = middle, cluster
            if moved > 1e-6 * usual:
                warnings = (
                    f"The runs' times were matched to the nearest shared sample, up to {moved:.3g} away.",
                )
    # Grids that interleave are finer together than any one run is.
    if np.median(np.diff(grid)) < 0.75 * np.quantile(steps, 0.02):
        raise InputError(
            f"{place}: the runs are not sampled at the same times ({len(grid):,} different times, "
            f"a step of {usual:.6g} in a run). Values are never interpolated: give all runs the same times"
        )
    shared = np.bincount(
        index[order][np.append(True, (np.diff(run[order]) != 0) | (np.diff(index[order]) != 0))]
    )
    sharing = np.bincount(run, shared[index] > 1) / np.bincount(run)
    if len(sharing) > 1 and np.sort(sharing)[len(sharing) // 2] < _LEAST_SHARED:
        raise InputError(
            f"{place}: the runs share almost no times ({len(grid):,} different times in {len(sharing):,} "
            "runs), as when one clock stamps them in turn; count each run's times from its own start"
        )
    return grid, index, warnings


def common_scans(times: Sequence[Floats], place: str) -> tuple[Floats, Integers, tuple[str, ...]]:
    """`common_grid` for tracks, each of which may scan a fraction of a step before or after the others."""
    longest, lengths = max(times, key=len), list(map(len, times))
    offsets = np.array([scan_offset(longest, time) for time in times])
    offsets -= np.sort(offsets)[len(offsets) // 2]
    run, tags = np.repeat(np.arange(len(times)), lengths), np.concatenate(times)
    grid, index, _ = common_grid(run, tags - offsets[run], place, TOLERANCE_OF_SCAN)
    moved = np.abs(tags - grid[index]).max()
    matched = (
        f"The runs' times differ by up to {moved:.3g} s from those they share, and go together scan by scan."
    )
    return grid, index, (matched,) * bool(moved > 1e-6)


def fetched(
    names: Collection[str], fetch: Callable[[str], Floats], shape: tuple[int, int]
) -> Mapping[str, Floats]:
    """Metrics of this shape: made at once, or at each look-up if all together would take much memory."""
    if len(names) * shape[0] * shape[1] > limits.MAX_VALUES_IN_MEMORY:
        return LazyMetrics(names, fetch)
    return {name: fetch(name) for name in names}


def time_shifts(shape: tuple[int, int], runs: Integers, index: Integers, shifts: Floats) -> Floats | None:
    """`Series.time_shifts` from each sample's run, place on the grid and shift; None if it says nothing."""
    if index.size >= shape[0] * shape[1] and not shifts.any():
        return None
    table = np.full(shape, np.nan)
    table[runs, index] = shifts
    return table


def join_runs(parts: Mapping[str, Series], place: str, runs_from: str) -> Series:
    """One ensemble from the runs of several files or groups, by name. NaN fills what a run lacks."""
    first_label, first = next(iter(parts.items()))
    for label, part in parts.items():
        if (_clock(part), part.sensor) != (_clock(first), first.sensor):
            raise InputError(f"{place}: {label} and {first_label} differ in their kind of time or of radar")
    epoch = min(
        (p.epoch for p in parts.values() if p.epoch),
        key=lambda e: seconds_between("2000-01-01", e),
        default=None,
    )
    times = [_on_clock(part, first.time_unit, epoch) for part in parts.values()]
    lengths = [len(time) for time in times]
    part_of, tags = np.repeat(np.arange(len(times)), lengths), np.concatenate(times)
    grid, index, warnings = common_scans(times, place) if first.sensor else common_grid(part_of, tags, place)
    columns = np.split(index, np.cumsum(lengths)[:-1])
    names, units = _shared_names(parts, place)
    counts = [len(next(iter(part.metrics.values()))) for part in parts.values()]
    limits.check_values((sum(counts), len(grid)), place)

    def stacked(name: str) -> Floats:
        values = np.full((sum(counts), len(grid)), np.nan)
        for (label, part), end, count, column in zip(
            parts.items(), np.cumsum(counts), counts, columns, strict=True
        ):
            if label in names[name]:
                values[end - count : end, column] = part.metrics[names[name][label]]
        return values

    shifts = time_shifts((len(parts), len(grid)), part_of, index, tags - grid[index])
    shifts = None if shifts is None else np.repeat(shifts, counts, axis=0)
    for part, end, count, column in zip(parts.values(), np.cumsum(counts), counts, columns, strict=True):
        if part.sensor and part.time_shifts is not None:
            shifts = np.zeros((sum(counts), len(grid))) if shifts is None else shifts
            shifts[end - count : end, column] += part.time_shifts
    small = all(isinstance(part.metrics, dict) for part in parts.values())
    noted = {text: label for label, part in reversed(list(parts.items())) for text in part.warnings}
    return replace(
        first,
        reading=_readings_joined(parts, runs_from),
        time=grid,
        metrics=fetched(names, stacked, (sum(counts), len(grid))) if small else LazyMetrics(names, stacked),
        units=units,
        epoch=epoch,
        warnings=(*warnings, *[f"{label}: {text}" for text, label in reversed(noted.items())][:5]),
        runs=tuple(
            label if count == 1 else f"{label}, {run}"
            for label, count in zip(parts, counts, strict=True)
            for run in range(count)
        ),
        time_shifts=shifts,
        path_scatter=tuple(np.max([_path_scatter(part, first) for part in parts.values()], axis=0).tolist()),
    )


def _path_scatter(part: Series, first: Series) -> Floats:
    ours, theirs = part.geometry, first.geometry
    if ours is None or theirs is None or ours.shape != theirs.shape or not part.sensor:
        return np.array(part.path_scatter)
    return np.asarray(np.add(part.path_scatter, path_change(ours[None], theirs, part.sensor)))


def _readings_joined(parts: Mapping[str, Series], runs_from: str) -> Reading:
    """One account, in which what several parts leave out alike is said once."""
    readings = [part.reading for part in parts.values()]
    whose: dict[LeftOut, list[str]] = {}
    for label, part in parts.items():
        for one in part.reading.left_out:
            whose.setdefault(one, []).append(label)
    return Reading(
        runs_from,
        " or ".join(dict.fromkeys(reading.time_from for reading in readings)),
        " or ".join(dict.fromkeys(reading.zone for reading in readings if reading.zone)),
        next((reading.vague_zone for reading in readings if reading.vague_zone), ""),
        tuple(
            one._replace(
                reason=f"{one.reason}, in {'every run' if len(labels) == len(parts) else listing(labels)}"
            )
            for one, labels in whose.items()
        ),
        frozenset().union(*(reading.obeyed for reading in readings)),
        max(reading.doubtful_time for reading in readings),
    )


def _clock(series: Series) -> tuple[bool, str]:
    convertible = series.time_unit != UNTIMED and (series.time_unit or "s") in SECONDS_IN
    return series.epoch is None, "s" if convertible else series.time_unit


def _on_clock(series: Series, unit: str, epoch: str | None) -> Floats:
    ours, theirs = (SECONDS_IN.get(name, 1.0) for name in (unit, series.time_unit))
    return series.time * (theirs / ours) + (
        seconds_between(epoch, series.epoch) / ours if epoch and series.epoch else 0
    )


def _shared_names(
    parts: Mapping[str, Series], place: str
) -> tuple[dict[str, dict[str, str]], dict[str, str]]:
    """What each part calls each metric, and the unit that they agree on."""
    spelling: dict[str, str] = {}
    names: dict[str, dict[str, str]] = {}
    units: dict[str, str] = {}
    for label, part in parts.items():
        for own in part.metrics:
            is_run_name = len(part.metrics) == 1 and without_run(key_of(own).rstrip("0123456789_")) == ""
            name = UNNAMED if is_run_name else spelling.setdefault(own.casefold(), own)
            name = own if label in names.get(name, ()) else name
            names.setdefault(name, {})[label] = own
            if (unit := part.units.get(own)) and not same_unit(units.setdefault(name, unit), unit):
                raise InputError(
                    f"{place}: the units of {name!r} differ: {unit!r} in {label}, {units[name]!r} before"
                )
    for label, part in parts.items():
        if len(parts) > 1 and all(len(names.get(own, "..")) == 1 for own in part.metrics):
            others = [name for name in names if label not in names[name]]
            raise InputError(
                f"{place}: {label} has {quoted(list(part.metrics))} but others have {quoted(others)}; "
                "give every run the same names and units"
            )
    return names, units
