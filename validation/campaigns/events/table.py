"""Test events in a table: one row an event, one row a run of an event, or one column an event."""

import re
from dataclasses import dataclass, replace

import numpy as np

from validation.arrays import Floats
from validation.campaigns.batch import DEPENDENT
from validation.campaigns.events import columns as layout
from validation.campaigns.events.columns import ROW_COUNTERS, EventOptions
from validation.errors import InputError
from validation.files.limits import check_values
from validation.reading.table.wide import shared_unit
from validation.tables import naming
from validation.tables.column import Column
from validation.tables.table import Table
from validation.wording import quoted

ALONG_A_TRACK = re.compile(r"t|time|secs?|seconds?|elapsed|step|sample|lead(_.*)?|n_days?")


@dataclass(frozen=True)
class Side:
    """The simulated or the observed values of some events."""

    values: Floats  # (events, runs); an observation is one run
    names: list[str] | None  # None where events are known only by their order
    unit: str | None = None
    warnings: tuple[str, ...] = ()
    labels: list[str] | None = None  # along an array's axis: they name the events if the other side has them


def both_sides(table: Table, options: EventOptions) -> tuple[Side, Side]:
    """The runs and the observed values from a table that holds both."""
    if observed := layout.observed_column(table, options):
        simulated, keys = _runs(table, options, observed)
        return simulated, _one_each(table, observed, keys)
    if (flags := layout.observed_rows(table)) is None:
        raise InputError(
            f"{table.origin.source}: no column of observed values among {table.headers}; name it with "
            "--observed-column, or give the observations as a second file"
        )
    return simulated_side(table.rows(~flags), options), single_side(table.rows(flags), options)


def simulated_side(table: Table, options: EventOptions) -> Side:
    """The runs of each event. A column of observed values among them is not a run."""
    if _has_events_in_columns(table, options):
        return _events_in_columns(table)
    return _runs(table, options, layout.observed_column(table, replace(options, observed_column=None)))[0]


def single_side(table: Table, options: EventOptions) -> Side:
    """One value for each event: the observations, or one run of many."""
    if len(table) == 1 and _has_events_in_columns(table, options):
        return _events_in_columns(table)
    observed = layout.observed_column(table, options)
    columns = [observed] if observed else layout.value_columns(table, options, None)
    if len(columns) != 1:
        raise InputError(
            f"{table.origin.source}: cannot tell which of {table.headers} holds the one value of each event; "
            "name it with --observed-column, or in a file of one run with --variables"
        )
    return _one_each(table, columns[0], layout.event_columns(table, options, columns))


def _has_events_in_columns(table: Table, options: EventOptions) -> bool:
    return options.run_axis == "rows" and not layout.named_event_columns(table, options)


def _events_in_columns(table: Table) -> Side:
    columns = [c for c in table.columns if not (naming.names_run(c.key) or c.key in ROW_COUNTERS)]
    if not (columns := [column for column in columns if column.is_numeric]):
        raise InputError(f"{table.origin.source}: has no column of numbers among {table.headers}")
    values = np.array([column.numbers() for column in columns])
    return Side(values, [column.label for column in columns], warnings=table.warnings)


def _runs(table: Table, options: EventOptions, observed: Column | None) -> tuple[Side, list[Column]]:
    """The simulated side, and the columns that name its events."""
    if not (columns := layout.value_columns(table, options, observed)):
        raise InputError(
            f"{table.origin.source}: cannot tell which of {table.headers} are the simulated values; name "
            "them with --variables, as in 'run*', or '*' for all but the observed and the event columns"
        )
    keys = layout.event_columns(table, options, [*columns, observed] if observed else columns)
    rest = layout.unused(table, options, [*columns, *keys, observed])
    names, values = _event_names(keys), np.column_stack([column.numbers() for column in columns])
    if names and len(columns) > 1:
        _refuse_repeats(table, names, keys)
    elif names:
        for run in [column for column in rest if naming.names_run(column.key) and any(column.texts())][:1]:
            _refuse_repeats(table, [f"{a}, run {b}" for a, b in zip(names, run.texts(), strict=True)], keys)
        names, values = _gathered(names, values[:, 0], table.origin.source)
    warnings = list(table.warnings)
    numbers = [column.header for column in rest if column.is_numeric and not naming.names_run(column.key)]
    if numbers and not options.variables:
        warnings.append(f"Not taken as runs: {quoted(numbers)}. --variables names the runs.")
    if len(keys) == 1 and ALONG_A_TRACK.fullmatch(keys[0].key) and not keys[0].is_dates:
        warnings.append(f"The events are named by {keys[0].header!r}: are they one track? {DEPENDENT}")
    return Side(values, names, shared_unit(columns), tuple(warnings)), keys


def _event_names(keys: list[Column]) -> list[str] | None:
    texts = [column.texts() for column in keys]
    for column, labels in zip(keys, texts, strict=True):
        if "" in labels:
            raise InputError(f"{column.place(labels.index(''))}: names no event; name it on each of its rows")
    return [" ".join(parts) for parts in zip(*texts, strict=True)] if keys else None


def _one_each(table: Table, column: Column, keys: list[Column]) -> Side:
    """An event's value may be repeated on each of its rows, or given on one of them."""
    values = column.numbers()
    if (names := _event_names(keys)) is None:
        return Side(values[:, None], None, column.unit, table.warnings)
    first: dict[str, int] = {}
    for row in np.flatnonzero(~np.isnan(values)).tolist():
        if values[first.setdefault(names[row], row)] != values[row]:
            raise _repeated(table, names[row], first[names[row]], row, keys)
    return Side(values[list(first.values())][:, None], list(first), column.unit, table.warnings)


def _refuse_repeats(table: Table, names: list[str], keys: list[Column]) -> None:
    first: dict[str, int] = {}
    for row, name in enumerate(names):
        if first.setdefault(name, row) != row:
            raise _repeated(table, name, first[name], row, keys)


def _repeated(table: Table, name: str, first: int, second: int, keys: list[Column]) -> InputError:
    def could_pick(column: Column) -> bool:
        texts = column.texts()
        is_label = len(set(texts)) < len(texts) and not naming.names_run(column.key)
        return is_label and texts[first] != texts[second]

    other = next(filter(could_pick, table.columns[:10]), None)
    example = f"'{other.label}={other.texts()[first]}'" if other else "COLUMN=VALUE"
    return InputError(
        f"{table.place(second)}: the event {name!r} (column {keys[0].header!r}) is also on "
        f"{table.origin.line(first)}. Rows of one event are not independent: keep one, as with --where "
        f"{example}. If they are separate events, name the columns that tell them apart with --event-column"
    )


def _gathered(names: list[str], values: Floats, source: str) -> tuple[list[str], Floats]:
    """The values of a long table by event, padded with NaN."""
    rows: dict[str, list[int]] = {}
    for row, name in enumerate(names):
        rows.setdefault(name, []).append(row)
    shape = (len(rows), max(map(len, rows.values())))
    check_values(shape, source)
    runs = np.full(shape, np.nan)
    for event, own in zip(runs, rows.values(), strict=True):
        event[: len(own)] = values[own]
    return list(rows), runs
