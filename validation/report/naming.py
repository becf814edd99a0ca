"""How a scorecard's metrics are ordered, titled, scaled and filed in every view."""

import re
from dataclasses import dataclass

from validation.metrics import EXTRAS, TABLE_1, describe
from validation.scorecard import Scorecard

OTHER = "Other metrics"
RADAR_ORDER = {metric.name: place for place, metric in enumerate((*TABLE_1, *EXTRAS))}
FEWEST_RADAR_NAMES = 3  # a lone "tp" or "pe" in somebody's table need not be ours
SMALL_UNITS = ("sin", "sin/s", "rad", "rad/s")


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
    known = RADAR_ORDER.keys() & card.metrics.keys()
    if card.sensor is None and len(known) < FEWEST_RADAR_NAMES:
        known = set()
    names = sorted(card.metrics, key=lambda name: RADAR_ORDER[name] if name in known else len(RADAR_ORDER))
    found = []
    for number, name in enumerate(names, start=1):
        metric = describe(name, card.sensor) if name in known else None
        title, group = (metric.title, metric.group) if metric else ("", OTHER if known else "")
        slug = f"metric-{number:02d}-{re.sub('[^A-Za-z0-9]+', '-', name).strip('-')[:40]}".rstrip("-")
        unit = card.metrics[name].unit or ""
        unit, scale = (f"m{unit}", 1e3) if unit in SMALL_UNITS else ("" if unit == "1" else unit, 1.0)
        found.append(Entry(name, title, group, slug, unit, scale))
    return found
