"""Tracks as a `Series` of metrics, with the warnings that their own values call for."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from validation.arrays import Floats
from validation.files import limits
from validation.progress import Progress
from validation.series.channels import Sensor
from validation.series.series import Series, mapped
from validation.tracks.checks.mistakes import likely_mistakes
from validation.tracks.coordinates import locate, measure
from validation.tracks.metrics import Faults, metrics_of
from validation.tracks.spool import Spool
from validation.tracks.table_1 import availability, empty_components
from validation.tracks.tracks import Tracks


def series_of(
    tracks: Tracks,
    *,
    epoch: str | None = None,
    source: Mapping[str, Any] | None = None,
    unavailable: Mapping[str, str] | None = None,
) -> Series:
    """Compute TR-1134's metrics from `tracks`, and return them as a `Series`.

    It holds every metric that the parts of the tracks allow, extras included, and lists the rest as
    unavailable. `unavailable` is {name: reason} for further metrics to withhold because they would mean
    nothing. `epoch` is the UTC date and time of time zero, in ISO 8601, and `source` is provenance for the
    scorecard, as JSON values. By default there is none of these three.

    A step whose covariance is not positive definite counts as missing in the metrics that use it, with a
    warning. Parts that contradict one another, as after a slip in a unit or in the order of a state, get a
    warning too.

    >>> import numpy as np
    >>> import validation
    >>> truth = np.tile([0.0, 5000.0, 1000.0, 0.0, 0.0, 0.0], (1, 3, 1))  # hovering 5 km to the north
    >>> state = truth + [3.0, 4.0, 0.0, 0.0, 0.0, 0.0]
    >>> series = validation.series_of(validation.Tracks("dish", np.arange(3.0), truth, state=state))
    >>> series.metrics["pe"].tolist(), series.units["pe"]
    ([[5.0, 5.0, 5.0]], 'm')
    >>> "NEES" in series.unavailable
    True
    """
    faults = Faults()
    metrics = metrics_of(tracks, faults)
    filled = [name for name, values in metrics.items() if _has_values(values)]
    series = _series(tracks, metrics, filled, unavailable or {}, faults)
    shifts, scatter = _time_shifts(tracks), _path_scatter(tracks, series.geometry)
    return replace(series, time_shifts=shifts, path_scatter=scatter, epoch=epoch, source=source or {})


def series_of_pieces(
    pieces: Iterable[tuple[int, Tracks]],
    first_runs: Tracks,
    n_runs: int,
    unavailable: Mapping[str, str],
    progress: Progress,
) -> Series:
    """`series_of` consecutive pieces, each with its first run's number. Many metrics wait on disk."""
    faults, shape = Faults(), (n_runs, len(first_runs.time))
    names = [*availability(first_runs.shapes, first_runs.sensor, unavailable)[0], *first_runs.extras]
    spool = Spool(names, *shape) if len(names) * n_runs * shape[1] > limits.MAX_VALUES_IN_MEMORY else None
    in_memory = {} if spool else {name: np.empty(shape) for name in names}
    row, shifts, filled = 0, None, set[str]()
    geometry, scatter = _geometry(first_runs), (0.0, 0.0)
    for first_run, piece in pieces:
        metrics, rows = metrics_of(piece, faults, first_run), slice(row, row + piece.n_runs)
        filled |= {name for name in metrics.keys() - filled if _has_values(metrics[name])}
        if spool:
            spool.write(row, metrics)
        for name, values in in_memory.items():
            values[rows] = metrics[name]
        if (own := _time_shifts(piece)) is not None:
            shifts = np.zeros(shape) if shifts is None else shifts
            shifts[rows] = own
        scatter = tuple(np.maximum(scatter, _path_scatter(piece, geometry)).tolist())
        progress(row := rows.stop, n_runs)
    series = _series(first_runs, spool.metrics() if spool else in_memory, filled, unavailable, faults)
    return replace(series, time_shifts=shifts, path_scatter=scatter)


def _series(
    tracks: Tracks,
    metrics: Mapping[str, Floats],
    filled: Iterable[str],
    unavailable: Mapping[str, str],
    faults: Faults,
) -> Series:
    ours = [name for name in metrics if name not in tracks.extras]
    withheld = {**empty_components(ours, set(filled) & set(ours)), **unavailable}
    extras = [name for name in tracks.extras if name not in withheld]
    units, reasons = availability(tracks.shapes, tracks.sensor, withheld)
    return Series(
        time=tracks.time,
        geometry=_geometry(tracks),
        metrics=mapped(metrics, [*units, *extras], metrics.__getitem__),
        units=units,
        sensor=tracks.sensor,
        unavailable=reasons | {name: withheld[name] for name in tracks.extras if name in withheld},
        warnings=(*likely_mistakes(tracks), *faults.warnings()),
    )


def _has_values(values: Floats) -> bool:
    return not (np.isnan(values[:1]).all() and np.isnan(values).all())


def _geometry(tracks: Tracks) -> Floats | None:
    """Where the first run's target is at each time, in the radar's own coordinates."""
    if tracks.truth is not None:
        return measure(tracks.truth[0, :, :3], tracks.sensor)
    if tracks.measurement is None:
        return None
    return np.pad(tracks.measurement[0], ((0, 0), (0, 1)), constant_values=np.nan)[:, :3]


def _path_scatter(tracks: Tracks, geometry: Floats | None) -> tuple[float, float]:
    if tracks.truth is None or geometry is None:
        return 0.0, 0.0
    return path_change(measure(tracks.truth[..., :3], tracks.sensor), geometry, tracks.sensor)


def path_change(paths: Floats, geometry: Floats, sensor: Sensor) -> tuple[float, float]:
    """How far the furthest of `paths` (runs, times, 3) is from a geometry: in share of range, and in rad.

    Each is the ninth decile over time, which sees paths that part late and ignores a few wild samples.
    """

    def most(changes: Floats) -> float:
        known = (run[~np.isnan(run)] for run in changes)
        return max((float(np.quantile(run, 0.9)) for run in known if run.size), default=0.0)

    with np.errstate(all="ignore"):
        ours, theirs = (locate(one, sensor) / one[..., :1] for one in (paths, geometry))
        turns = 2 * np.arcsin(np.linalg.norm(ours - theirs, axis=-1).clip(max=2) / 2)
    return most(np.abs(paths[..., 0] / np.maximum(geometry[:, 0], 1e-9) - 1)), most(turns)


def _time_shifts(tracks: Tracks) -> Floats | None:
    """A time without a truth counts as one that was not recorded: its gap is not the radar's."""
    if tracks.truth is None or not (unknown := np.isnan(tracks.truth[..., 0])).any():
        return tracks.time_shift
    shifts = np.zeros((tracks.n_runs, len(tracks.time))) if tracks.time_shift is None else tracks.time_shift
    return np.where(unknown, np.nan, shifts)
