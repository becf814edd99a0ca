"""The order in which things are settled: each step relies on those before it."""

from pathlib import Path

import numpy as np

from validation.errors import InputError
from validation.logs.map.fields import SPEEDS, UNITS, UNKNOWN, Account, LogMap, Source
from validation.logs.settling import orders, scales
from validation.logs.settling.places import Rows, settle_places
from validation.logs.values import TWO_AT_ONCE, column_of, on_clock_of, times_of_rows
from validation.tables.table import Table
from validation.tracks.checks.motion import typical

_PLACES = ("measurement", "state", "truth")  # a truth is the longest path, so it comes last
_LONG_STEP = 20.0  # as many milliseconds are likelier than seconds
_MARGIN_S = 120.0


def settle(run: Table, truth: Table | None, log_map: LogMap, account: Account) -> None:
    """Complete a map from one run's values and the truth's, as far as they go."""
    log_map.time = _in_seconds(log_map.time, run, account)
    if truth and log_map.truth_time:
        log_map.truth_time = _in_seconds(log_map.truth_time, truth, account)
    if account.questions or UNKNOWN in (log_map.time.unit, (log_map.truth_time or log_map.time).unit):
        _by_names_alone(run, log_map, account)
        return
    present = [name for name in _PLACES if name in log_map.vectors or name in account.numbered]
    rows = dict.fromkeys(present, own := _in_order(run, log_map.time))
    if np.mean(np.diff(own[1]) == 0) > 0.2:
        row = int((np.diff(own[1]) == 0).argmax())
        if any(
            column.cells[row] != column.cells[row + 1]
            for column in own[0].columns
            if column.header in log_map.columns()
        ):
            raise InputError(f"{own[0].place(row)} and {own[0].origin.line(row + 1)}: {TWO_AT_ONCE}")
    if truth and log_map.truth_time:
        rows["truth"] = _near(_in_order(truth, log_map.truth_time), own, log_map)
    with np.errstate(all="ignore"):
        for section in {"state", "truth"} & set(account.numbered):
            orders.settle_state(section, *rows[section], log_map, account)
        if rows:
            settle_places(rows, log_map, account)
        _by_names_alone(run, log_map, account)
        scales.settle_signal(run, log_map, account)
        units = (
            one.unit for name in rows for f, one in log_map.vectors[name].items() if UNITS[f] is not SPEEDS
        )
        if account.questions or UNKNOWN in (*units, *log_map.axes.values()):
            return
        for section in (section for section in rows if section != "measurement"):
            scales.settle_speeds(section, *rows[section], log_map, account)
        scales.settle_range_rate(*own, log_map, account)
        if all(one.unit != UNKNOWN for name in rows for one in log_map.vectors[name].values()):
            scales.settle_spreads(*own, log_map, account)


def _by_names_alone(run: Table, log_map: LogMap, account: Account) -> None:
    orders.follow_measurement(run, log_map, account)
    orders.follow_state(run, log_map, account)


def _in_seconds(time: Source, table: Table, account: Account) -> Source:
    if time.unit != UNKNOWN or time.column == UNKNOWN:
        return time
    if typical(np.diff(np.unique(column_of(table, time.column).numbers()))) >= _LONG_STEP:
        return time
    name = Path(table.origin.source).name
    account.assumed.append(
        f"No unit is given for the time {time.column!r} in {name}, and seconds are assumed."
    )
    return time._replace(unit="s")


def _in_order(table: Table, time: Source) -> Rows:
    seconds = times_of_rows(table, time)[0].values
    order = np.argsort(seconds, kind="stable")
    return table.rows(order), seconds[order]


def _near(truth: Rows, run: Rows, log_map: LogMap) -> Rows:
    """The part of a long truth that is of the run's time, if the clocks are close enough to tell."""
    assert log_map.truth_time
    ours, theirs = times_of_rows(run[0], log_map.time)[0], times_of_rows(truth[0], log_map.truth_time)[0]
    time = on_clock_of(ours, theirs)
    near = (time > run[1][0] - _MARGIN_S) & (time < run[1][-1] + _MARGIN_S)
    return (truth[0].rows(near), truth[1][near]) if near.sum() > 3 else truth
