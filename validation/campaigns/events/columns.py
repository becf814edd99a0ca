"""Which columns of a table name the events, and which hold their values."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from validation.arrays import Flags
from validation.errors import InputError
from validation.reading.options import ReadOptions
from validation.tables import naming
from validation.tables.column import Column
from validation.tables.table import Table
from validation.wording import quoted

EVENT_NAME = re.compile(r"(test_)?(event|test|case|pass|flight|shot|experiment)s?(_?(id|no|name|number))?")
VALUE_NAME = re.compile(r"sim|simulated|simulation|value|model|predicted|prediction")
ROW_COUNTERS = ("", "index", "unnamed_0", "row")


@dataclass(frozen=True, kw_only=True)
class EventOptions(ReadOptions):
    """Where a file keeps its events. `variables` are the simulated values."""

    observed_column: str | None = None
    event_columns: tuple[str, ...] = ()  # together they name an event; "none" makes each row one


def unused(table: Table, options: EventOptions, used: Iterable[Column | None]) -> list[Column]:
    """The columns besides `used`, those that --where has fixed, and a row counter."""
    filters = (table.find(condition.partition("=")[0]) for condition in options.where)
    taken = {id(column) for column in (*used, *filters)}
    return [c for c in table.columns if id(c) not in taken and not (c.key in ROW_COUNTERS and c.is_numeric)]


def named_event_columns(table: Table, options: EventOptions) -> list[Column]:
    """The columns asked for, or else the first with a name like "event"."""
    if options.event_columns:
        return [table.column(name) for name in options.event_columns if name != "none"]
    return [column for column in table.columns if EVENT_NAME.fullmatch(column.key)][:1]


def event_columns(table: Table, options: EventOptions, values: list[Column]) -> list[Column]:
    """The named ones, or else the first column of labels: text, dates, or numbers left of the values."""
    if (named := named_event_columns(table, options)) or options.event_columns:
        return named
    position = {id(column): index for index, column in enumerate(table.columns)}
    first_value = min(position[id(column)] for column in values)
    return [
        column
        for column in unused(table, options, values)
        if not (naming.names_run(column.key) or naming.names_summary(column.key))
        and (position[id(column)] < first_value or column.is_dates or not column.is_numeric)
    ][:1]


def observed_column(table: Table, options: EventOptions) -> Column | None:
    """The column asked for, or the one with a name like "observed"."""
    if options.observed_column:
        return table.column(options.observed_column)
    found = [column for column in table.columns if naming.names_observation(column.key)]
    if len(found) > 1:
        headers = quoted([column.header for column in found])
        raise InputError(f"{table.origin.source}: any of {headers} could be observed; add --observed-column")
    return found[0] if found else None


def observed_rows(table: Table) -> Flags | None:
    """The rows that a column of labels, such as the run's, calls "observed"."""
    for column in table.columns:
        if naming.names_run(column.key) or not column.is_numeric:
            texts = column.texts()
            marks = {text for text in set(texts) if naming.names_observation(naming.key_of(text))}
            if marks and marks != set(texts):
                return np.array([text in marks for text in texts])
    return None


def value_columns(table: Table, options: EventOptions, observed: Column | None) -> list[Column]:
    """The columns asked for; or those numbered like runs; or the only one that can hold values; or none."""
    rest = unused(table, options, [observed, *named_event_columns(table, options)])
    if options.variables:
        headers = [column.header for column in rest]
        return [rest[index] for index in naming.select(options.variables, headers, table.origin.source)]
    numeric = [column for column in rest if column.is_numeric and not column.is_dates]
    families = {stem: found for stem, found in naming.families([c.key for c in numeric]).items() if found[1:]}
    run_families = [found for stem, found in families.items() if naming.without_run(stem) is not None]
    if groups := run_families or list(families.values()):
        return [numeric[index] for index in groups[0]] if len(groups) == 1 else []
    named = [column for column in numeric if VALUE_NAME.fullmatch(column.key)]
    lone = named or [column for column in numeric if not naming.names_run(column.key)]
    return lone if len(lone) == 1 else []
