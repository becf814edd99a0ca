"""What else differs between two results, besides the model."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Literal

from validation.campaigns.result import Campaign
from validation.report.campaign.tables import subject
from validation.scorecard.parts import MetricScore
from validation.scorecard.result import Scorecard
from validation.series.units import same_unit
from validation.wording import listing

Result = Scorecard | Campaign
Effect = Literal[
    "data",
    "test",
    "unit",
    "less evidence",
    "more evidence",
    "fewer metrics",
    "more metrics",
    "criteria",
    "none",
]

_SETTINGS = {
    "window": "another window",
    "gaps": "another rule for gaps",
    "resolution": "another resolution",
    "angles": "other angles",
}


@dataclass(frozen=True)
class Term:
    """One difference in how the two results were obtained.

    A difference in the "data" leaves nothing to compare, and one in the "test" leaves the sizes.
    """

    name: str
    effect: Effect
    detail: str


def of_scorecards(before: Scorecard, after: Scorecard) -> Iterator[Term]:
    """The differences between two scorecards."""
    if not _same_observation(before, after):
        yield Term("another observation", "data", "the observed values that were compared are not the same")
    orbits = (_recorded(card, "observed", "reference_sha256") for card in (before, after))
    yield from _unequal("another reference orbit", "data", *(orbit and orbit[:8] for orbit in orbits))
    yield from _unequal("other radar coordinates", "none", before.sensor, after.sensor)
    for key, name in _SETTINGS.items():
        yield from _unequal(name, "data", _setting(before, key), _setting(after, key))
    yield from _unequal(
        "other primary metrics", "test", *(", ".join(sorted(one.primary)) for one in (before, after))
    )
    yield from _counts("runs", before.n_runs, after.n_runs)
    if dropped := [name for name in before.metrics if name not in after.metrics]:
        yield Term("metrics dropped out", "fewer metrics", listing(dropped))
    if added := [name for name in after.metrics if name not in before.metrics]:
        yield Term("metrics were added", "more metrics", listing(added))
    if not all(score.size for card in (before, after) for score in card.metrics.values()):
        yield Term("no sizes", "none", "release 0.1.0 saved none; score again to compare them")
    if not all(card.provenance.get("diagnosed", True) for card in (before, after)):
        yield Term("no diagnosis", "none", "the search for causes was turned off")
    yield from _of_either(before, after)


def of_metric(before: MetricScore, after: MetricScore) -> Iterator[Term]:
    """The differences in one metric. A model whose runs fail, or end early, is compared on less."""
    if before.unit and after.unit and not same_unit(before.unit, after.unit):
        yield from _unequal("another unit", "unit", before.unit, after.unit)
    yield from _counts("runs", before.n_runs, after.n_runs)
    yield from _counts("samples", before.n_samples, after.n_samples)


def of_campaigns(before: Campaign, after: Campaign, *, with_scorecards: bool) -> Iterator[Term]:
    """The differences between two campaigns, apart from those between their events' scorecards."""
    yield from _unequal("another quantity was pooled", "data", subject(before), subject(after))
    old, new = ({event.name: event for event in side.events} for side in (before, after))
    shared = [name for name in old if name in new]
    if old.keys() != new.keys():
        gone, added = ([name for name in side if name not in shared] for side in (old, new))
        yield Term("other events", "data", f"dropped out: {listing(gone)}; added: {listing(added)}")
    if not with_scorecards and "p-values" in (before.basis, after.basis):
        why = "the events' scorecards are not in folders beside both campaigns, so their terms are unknown"
        yield Term("terms not checked", "test", why)
    elif not with_scorecards and (
        moved := [name for name in shared if not _close(old[name].observed, new[name].observed)]
    ):
        yield Term("another observation", "data", f"in {listing(moved)}")
    if fewer := [name for name in shared if new[name].n_runs < old[name].n_runs]:
        yield Term("fewer runs", "less evidence", f"in {listing(fewer)}")
    if more := [name for name in shared if new[name].n_runs > old[name].n_runs]:
        yield Term("more runs", "more evidence", f"in {listing(more)}")
    yield from _unequal("another seed for the ranks", "none", before.seed, after.seed)
    yield from _of_either(before, after)


def _of_either(before: Result, after: Result) -> Iterator[Term]:
    sides = before, after
    yield from _unequal("another alpha", "test", before.alphas[0], after.alphas[0])
    releases = (_recorded(side, "versions", "radar-scorecard") for side in sides)
    yield from _unequal("another release of the test", "test", *releases)
    errors = (dict(side.criteria.truth_error) if side.criteria else {} for side in sides)
    yield from _unequal("another truth error", "data", *errors)
    old, new = (
        {(one.metric, one.quantity, one.tolerance) for one in side.criteria.results}
        if side.criteria
        else set()
        for side in sides
    )
    if old != new:
        names = listing(sorted({metric for metric, _, _ in old ^ new}))
        yield Term(
            "other criteria",
            "criteria",
            f"those on {names} differ" if old and new else "only one result has any",
        )


def _unequal(name: str, effect: Effect, *values: object) -> Iterator[Term]:
    if values[0] != values[1]:
        before, after = (str(value) if value or value == 0 else "none" for value in values)
        yield Term(name, effect, f"{before} before, {after} after")


def _counts(noun: str, before: int, after: int) -> Iterator[Term]:
    if after < before:
        return _unequal(f"fewer {noun}", "less evidence", before, after)
    return _unequal(f"more {noun}", "more evidence", before, after)


def _same_observation(before: Scorecard, after: Scorecard) -> bool:
    """A replay's tracker is part of the model and shapes the observed metrics, so there the pass counts."""
    sides = before, after
    for path in (("observed_values_sha256",), ("observed", "pass_digest")):
        old, new = (_recorded(side, *path) for side in sides)
        if old and old == new:
            return True
    hashed_alike = (
        len({(*side.metrics, str(_recorded(side, "versions", "radar-scorecard"))) for side in sides}) == 1
    )
    if hashed_alike and all(_recorded(side, "observed_values_sha256") for side in sides):
        return False
    # The hash covers all metrics together, and so changes when one drops out.
    shared = before.metrics.keys() & after.metrics.keys()
    return before.n_observed == after.n_observed and all(
        _close(*(side.metrics[name].mean.observed for side in sides)) for name in shared
    )


def _close(first: float, second: float) -> bool:
    return math.isclose(first, second, rel_tol=1e-9)


def _setting(card: Scorecard, key: str) -> object:
    value = _recorded(card, "settings", key)
    if key == "window" and isinstance(value, list) and len(value) == 2:
        start, stop = value
        return f"{'the start' if start is None else start} to {'the end' if stop is None else stop}"
    return value or ("auto" if key == "gaps" else None)


def _recorded(result: Result, *path: str) -> Any:
    value: Any = result.provenance
    for key in path:
        value = value.get(key) if isinstance(value, Mapping) else None
    return value
