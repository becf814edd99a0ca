"""One run of a log as the parts of `Tracks`, and many runs on one grid of times."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from validation.arrays import Floats
from validation.errors import InputError
from validation.logs import values
from validation.logs.map.fields import CHANNEL_PLACES, STATE_PLACES, LogMap
from validation.logs.truth.trajectory import Trajectory
from validation.reading.joining import common_scans
from validation.series.times import Times
from validation.tables.table import Table
from validation.tracks.tracks import Tracks, packed
from validation.wording import counted

# Loggers write zeros where a track file has NaN.
_GO_TOGETHER = {
    "measurement": ("measurement_sigma", "snr_db", "rcs_dbsm", "innovation", "innovation_covariance"),
    "state": ("covariance",),
    "innovation_covariance": ("innovation",),
    "truth": (),
}


@dataclass(frozen=True)
class Run:
    """Arrays with a row for each time."""

    times: Times
    parts: dict[str, Floats]
    notes: tuple[str, ...]


def run_of(table: Table, log_map: LogMap) -> Run:
    """A run's rows in order, with any truth that stands beside them."""
    times = values.times_of_rows(table, log_map.time)[0]
    order = np.argsort(times.values, kind="stable")
    table, time, notes = table.rows(order), times.values[order], list(times.warnings)
    parts = _parts(table, log_map, time)
    if "measurement" in parts and (wrong := parts["measurement"][:, 0] < 0).any():
        column = values.column_of(table, log_map.vectors["measurement"]["range"].column)
        raise InputError(
            f"{column.place(int(wrong.argmax()))}: the range is negative; if that marks a miss, add "
            f"--missing={column.numbers()[wrong][0]:g}"
        )
    repeated = np.append(False, np.diff(time) == 0)
    for row in np.flatnonzero(repeated).tolist():
        if not all(np.array_equal(part[row], part[row - 1], equal_nan=True) for part in parts.values()):
            raise InputError(f"{table.place(row - 1)} and {table.origin.line(row)}: {values.TWO_AT_ONCE}")
    notes += [f"Left out, as repeating another: {counted(int(repeated.sum()), 'row')}."] * bool(
        repeated.any()
    )
    for lead, others in _GO_TOGETHER.items():
        if lead in parts and (empty := np.fmax.reduce(np.abs(parts[lead]), axis=1) == 0).any():
            notes.append(f"Rows whose {lead} is all zeros count as having none.")
            for name in parts.keys() & {lead, *others}:
                parts[name] = parts[name].copy()
                parts[name][empty] = np.nan
    if "truth" in parts:
        truth = Trajectory.of(time, parts["truth"], table.origin)
        parts["truth"] = np.where(np.isin(time, truth.time)[:, None], truth.across_gaps(time), np.nan)
    return Run(
        replace(times, values=time[~repeated]),
        {n: part[~repeated] for n, part in parts.items()},
        tuple(notes),
    )


def _parts(table: Table, log_map: LogMap, time: Floats) -> dict[str, Floats]:
    vectors, matrices = log_map.vectors, log_map.matrices
    parts: dict[str, Floats] = {
        name: values.channels(table, vectors[name])
        for name in ("measurement", "measurement_sigma", "innovation")
        if name in vectors
    }
    if "measurement_variance" in vectors and "measurement_sigma" not in vectors:
        parts["measurement_sigma"] = values.channels(table, vectors["measurement_variance"], squared=True)
    for field, source in vectors.get("signal", {}).items():
        parts["snr_db" if field == "snr" else "rcs_dbsm"] = values.decibels(table, source)
    turn = np.eye(3)[None]
    for name in ("truth", "state"):
        if name in vectors and not (name == "truth" and log_map.truth_time):
            parts[name], own = values.states(table, vectors[name], log_map.axes.get(name, "radar"), log_map)
            turn = own if name == "state" else turn
    full = {}
    if "covariance" in matrices:
        full["covariance"] = _turned(values.matrix(table, matrices["covariance"], STATE_PLACES, 6), turn)
    elif "state_sigma" in vectors:
        variances = values.vector(table, vectors["state_sigma"], STATE_PLACES, 6) ** 2
        full["covariance"] = _turned(variances[:, None] * np.eye(6), turn)
    if "innovation_covariance" in matrices and "innovation" in parts:
        size = parts["innovation"].shape[1]
        full["innovation_covariance"] = values.matrix(
            table, matrices["innovation_covariance"], CHANNEL_PLACES, 4
        )[:, :size, :size]
    try:
        return parts | {name: packed(name, matrices[None], time)[0] for name, matrices in full.items()}
    except InputError as error:
        cause = str(error).replace("in run 0 ", "").partition(";")[0]
        raise InputError(f"{table.origin.source}: the {cause}; check its columns in the map") from None


def _turned(covariance: Floats, turn: Floats) -> Floats:
    """Covariances in the frame into which their states were turned. What was missing stays so."""
    both = np.zeros((len(turn), 6, 6))
    both[:, :3, :3] = both[:, 3:, 3:] = turn
    absent = np.isnan(np.diagonal(covariance, axis1=1, axis2=2))
    turned = both @ np.nan_to_num(covariance) @ both.mT
    return np.where(absent[:, None] | absent[..., None], np.nan, turned)


def stacked(runs: Mapping[str, Run], log_map: LogMap, place: str) -> tuple[Tracks, str | None, list[str]]:
    """All the runs scan by scan, the epoch of their times, and warnings."""
    first = next(iter(runs.values())).times
    times, epoch, notes = [values.on_clock_of(first, run.times) for run in runs.values()], first.epoch, []
    if not _mostly_overlap(times):
        times, epoch = [time - time[0] for time in times], None
        notes.append("The runs are of different times, so each one's are counted from its own first row.")
    grid, index, moved = common_scans(times, place)
    run = np.repeat(np.arange(len(times)), list(map(len, times)))

    def laid_out(rows: Floats) -> Floats:
        whole = np.full((len(times), len(grid), *rows.shape[1:]), np.nan)
        whole[run, index] = rows
        return whole

    names = next(iter(runs.values())).parts
    parts = {name: laid_out(np.concatenate([one.parts[name] for one in runs.values()])) for name in names}
    if not (np.abs(shifts := laid_out(np.concatenate(times) - grid[index])) < 1e-9).all():
        parts["time_shift"] = shifts
    if "truth" in parts and all(
        np.array_equal(one, parts["truth"][0], equal_nan=True) for one in parts["truth"]
    ):
        parts["truth"] = parts["truth"][:1]
    return Tracks(log_map.sensor, grid).with_parts(parts), epoch, [*notes, *moved]


def _mostly_overlap(times: Sequence[Floats]) -> bool:
    """Not all need do so: a run may have been lost early."""
    middle = np.median([np.median(time) for time in times])
    return bool(np.mean([time[0] <= middle <= time[-1] for time in times]) > 0.5)
