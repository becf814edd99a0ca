"""The steps from logs to tracks: read, map, give each run its truth, and join the runs."""

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from validation.errors import InputError
from validation.files.text import sha256
from validation.logs import values
from validation.logs.map.fields import UNKNOWN, Account, LogMap, Matrix, Source
from validation.logs.map.file import map_text, open_points
from validation.logs.map.recognition import recognise, recognise_truth
from validation.logs.runs import Run, run_of, stacked
from validation.logs.settling.steps import settle
from validation.logs.sheets import read_log, runs_of
from validation.logs.truth.joining import doubts, height_doubts, truth_at
from validation.logs.truth.trajectory import Trajectory
from validation.progress import Progress, unreported
from validation.tables.column import Origin
from validation.tables.table import Table, TableOptions
from validation.tracks.checks.mistakes import likely_mistakes
from validation.tracks.table_1 import TABLE_1
from validation.tracks.tracks import Tracks
from validation.wording import listing, quoted

_RUNS_EXAMINED = 3  # for the clock and the truth's noise


@dataclass(frozen=True)
class Sources:
    """The files, and how their cells are spelt."""

    logs: Sequence[Path]
    truth: Path | None = None
    clock_offset_s: float = 0.0
    options: TableOptions = field(default_factory=TableOptions)
    where: Sequence[str] = ()

    def log(self, path: Path, log_map: LogMap) -> Table:
        """One log as a table."""
        return read_log(path, self.options, self.where, log_map.time.column)

    def truth_table(self, log_map: LogMap) -> Table | None:
        """The truth as a table. It has a sheet and a header of its own."""
        options = replace(self.options, sheet=None, header_row=None)
        time = (log_map.truth_time or log_map.time).column
        return read_log(self.truth, options, time=time) if self.truth else None


@dataclass(frozen=True)
class Imported:
    """Tracks, and all that their file says of them."""

    tracks: Tracks
    epoch: str | None
    unavailable: dict[str, str]
    warnings: list[str]
    provenance: dict[str, Any]


def complete_map(sources: Sources, log_map: LogMap, *, is_given: bool) -> Account:
    """Fill in a map from the first log and the truth. Of one that `is_given`, only what it leaves open."""
    account, log, truth = Account(), sources.log(sources.logs[0], log_map), sources.truth_table(log_map)
    if not is_given:
        recognise(log, truth, log_map, account)
    elif truth and not log_map.truth_time:
        recognise_truth(truth, log_map, account)
    elif log_map.truth_time and not truth:
        raise InputError("the map has a truth with times of its own; give its table with --truth")
    if not (log_map.vectors.keys() - {"truth"} or log_map.matrices or account.numbered.keys() - {"truth"}):
        account.questions.append(
            f"Which columns of {log.origin.source} hold the track? It has {log.headers}."
        )
    if is_given and log_map.time.column == UNKNOWN:
        account.questions.append("Which column is the time?")
    longest = max(runs_of(log, log_map.run).values(), key=len)
    settle(longest, truth, log_map, account)
    if account.questions or open_points(log_map):
        rest = [
            c.header
            for c in log.columns
            if c.header not in {*log_map.columns(), log_map.run, log_map.time.column}
        ]
        account.told += [f"These columns are not recognised: {quoted(rest, 20)}."] * bool(rest)
    return account


def imported(
    sources: Sources, log_map: LogMap, assumed: Iterable[str], progress: Progress = unreported
) -> Imported:
    """All the logs by a complete map."""
    runs: dict[str, Run] = {}
    remarks: dict[str, list[str]] = {}
    truth = sources.truth_table(log_map)
    for done, path in enumerate(sources.logs, start=1):
        table = sources.log(path, log_map)
        unused = _unused(table, log_map.columns() | {log_map.run}, log_map.time)
        by_label = runs_of(table, log_map.run)
        for label, rows in by_label.items():
            name = f"{path}, run {label}" if len(by_label) > 1 else str(path)
            runs[name] = run = run_of(rows, log_map)
            for remark in (*table.warnings, *unused, *run.notes):
                remarks.setdefault(remark, []).append(name)
        progress(done, len(sources.logs))
    warnings = [*assumed, *_of_truth(runs, truth, log_map, sources.clock_offset_s, remarks)]
    tracks, epoch, notes = stacked(
        runs, log_map, str(sources.logs[0].parent if sources.logs[1:] else sources.logs[0])
    )
    warnings += [
        text if len(names) == len(runs) else f"{listing(names, 3)}: {text}" for text, names in remarks.items()
    ]
    warnings += _odd_runs(tracks, list(runs)) if sources.logs[1:] else []
    digest = hashlib.sha256("\n".join(map(sha256, sources.logs)).encode()).hexdigest()
    provenance = {
        "logs": listing(path.name for path in sources.logs),
        "logs_sha256": digest,
        "truth_file": sources.truth and sources.truth.name,
        "truth_sha256": sources.truth and sha256(sources.truth),
        "clock_offset_s": sources.clock_offset_s,
        "map": map_text(log_map),
    }
    return Imported(tracks, epoch, _unavailable(log_map), [*warnings, *notes], provenance)


def _of_truth(
    runs: dict[str, Run], table: Table | None, log_map: LogMap, offset_s: float, remarks: dict[str, list[str]]
) -> list[str]:
    """Give the runs their truth. Return what holds for all, and add to `remarks` what holds for some."""
    if not (sources := log_map.vectors.get("truth")):
        return []
    general = []
    if not any(field.startswith("v") for field in sources):
        general.append("The truth has no velocities, so they are taken from its positions.")
    general += height_doubts(sources)
    if table and log_map.truth_time:
        general += _unused(table, log_map.columns(of_truth_table=True), log_map.truth_time, " of the truth")
        times = values.times_of_rows(table, log_map.truth_time)[0]
        states = values.states(table, sources, log_map.axes.get("truth", "radar"), log_map)[0]
        whole = Trajectory.of(times.values, states, table.origin)
        general += [f"{table.origin.source}: {text}" for text in (*table.warnings, *times.warnings)]
    for number, (name, run) in enumerate(runs.items()):
        time = run.times.values
        if table:
            apart_s = values.on_clock_of(run.times, times)[0] - times.values[0]
            truth = replace(whole, time=whole.time + apart_s).shifted(offset_s)
        else:
            truth = Trajectory.of(time, run.parts["truth"], Origin(name, np.arange(time.size))).shifted(
                offset_s
            )
        if table or offset_s:
            run.parts["truth"] = truth_at(truth, time, run.parts, log_map.sensor, name)
        found = list(doubts(truth, time, run.parts, log_map.sensor)) if number < _RUNS_EXAMINED else []
        if (unknown := np.isnan(run.parts["truth"][:, 0])).any():
            found.append(
                f"At {unknown.sum():,} of the {time.size:,} times the truth has a gap, or has not begun or "
                "has ended. Errors there are neither computed nor counted as misses."
            )
        for text in found:
            remarks.setdefault(text, []).append(name)
    return general


def _odd_runs(tracks: Tracks, names: list[str]) -> list[str]:
    """Whoever reads the tracks checks their first runs; but any one file may have a slip of its own."""
    general, found = likely_mistakes(tracks), dict[str, list[str]]()
    for run, name in enumerate(names) if not general else ():
        parts = {key: part[run : run + 1] if len(part) > 1 else part for key, part in tracks.parts.items()}
        for text in likely_mistakes(tracks.with_parts(parts)):
            found.setdefault(text, []).append(name)
    return [f"{listing(which, 3)}: {text}" for text, which in list(found.items())[:5]]


def _unused(table: Table, used: set[str], time: Source, whose: str = "") -> list[str]:
    used = used | set(values.times_of_rows(table, time)[1])
    rest = [column.header for column in table.columns if column.header not in used]
    return [f"These columns{whose} are not used: {quoted(rest, 20)}."] if rest else []


def _unavailable(log_map: LogMap) -> dict[str, str]:
    """Without its correlations, a covariance would give other metrics than the same filter's whole one."""
    withheld: dict[str, str] = {}
    state = log_map.matrices.get("covariance")
    if _lacks_entries(state) if state else "state_sigma" in log_map.vectors:
        names = (metric.name for metric in TABLE_1 if metric.name.startswith(("NEES", "sx")))
        withheld |= dict.fromkeys(names, "the log has only a part of the covariance")
    if (spread := log_map.matrices.get("innovation_covariance")) and _lacks_entries(spread):
        withheld["NIS"] = "the log has only a part of the innovation's covariance"
    return withheld


def _lacks_entries(given: Matrix) -> bool:
    rows = [row for row, field in enumerate(given.order) if field]
    return not all(given.columns[i][j] or given.columns[j][i] for i in rows for j in rows)
