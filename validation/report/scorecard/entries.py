"""How a scorecard's metrics are ordered, titled, scaled and filed in every view."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from itertools import groupby

from validation.documents.document import Cell
from validation.report.acceptance.amounts import shown_unit
from validation.scorecard.result import Scorecard
from validation.tracks.table_1 import RADAR_METRICS, describe, is_radar_data

OTHER = "Other metrics"

Row = list[str | Cell]


@dataclass(frozen=True)
class Entry:
    """One metric as a reader meets it."""

    name: str
    title: str  # empty unless it is a radar metric
    group: str  # empty unless the card has radar metrics
    slug: str  # for its anchor and files: unique whatever the name and the file system's letter case
    unit: str  # as drawn: empty if unknown or dimensionless
    scale: float  # from the scorecard's unit to the drawn one


def entries(card: Scorecard) -> list[Entry]:
    """The card's metrics: those of TR-1134's Table 1 in its order, then the others as they came."""
    radar = is_radar_data(card.metrics, card.sensor)
    known = [name for name in RADAR_METRICS if radar and name in card.metrics]
    names = dict.fromkeys([*known, *card.metrics])
    found = []
    for number, name in enumerate(names, start=1):
        metric = describe(name, card.sensor) if name in known else None
        title, group = (metric.title, metric.group) if metric else ("", OTHER if known else "")
        slug = f"metric-{number:02d}-{re.sub('[^A-Za-z0-9]+', '-', name).strip('-')[:40]}".rstrip("-")
        found.append(Entry(name, title, group, slug, *shown_unit(card.metrics[name].unit)))
    return found


def grouped_rows(card: Scorecard, row_of: Callable[[Entry], Row]) -> list[Row]:
    """A row for each metric, under the heading of its group."""
    rows: list[Row] = []
    for group, members in groupby(entries(card), lambda entry: entry.group):
        rows += [[group]] if group else []
        rows += map(row_of, members)
    return rows
