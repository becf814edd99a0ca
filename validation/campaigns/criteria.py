"""Criteria held against a whole campaign: the mean of each size over its events."""

from collections.abc import Mapping
from contextlib import suppress

import numpy as np

from validation.acceptance.criteria import Criteria
from validation.acceptance.judging import Review
from validation.acceptance.review import Measured, review, truth_errors
from validation.acceptance.shift import TAIL, Shift, student
from validation.acceptance.sizes import Estimate, Quantity, measure, to_shift
from validation.arrays import Floats
from validation.errors import InputError
from validation.pairing.metric_matching import Partners, name_among
from validation.scorecard.parts import MetricScore
from validation.scorecard.result import Scorecard
from validation.series.units import same_unit
from validation.wording import listing


def of_values(
    criteria: Criteria, runs: Floats, observed: Floats, unit: str | None
) -> tuple[Review, list[str]]:
    """For (events, runs) and (events,). The events take the place of a metric's times."""
    (name, agreed), *others = criteria.metrics.items()
    if (
        others
        or criteria.primary
        or criteria.window
        or criteria.truth_error
        or agreed.truth_white
        or agreed.truth_bias
    ):
        raise InputError(
            f"{criteria.place}: events of one value each take the tolerances of one metric, with no primary "
            "metrics, window or truth error"
        )
    seen = ~np.isnan(observed) & ~np.isnan(runs).all(axis=1)
    # The runs of one event have nothing to do with those of another, in whatever order they were listed.
    shuffled = np.random.default_rng(0).permuted(np.sort(runs[seen]), axis=1)
    return review(criteria, {name: Measured(name, unit, measure(shuffled.T, observed[None, seen])[1])})


def of_scorecards(criteria: Criteria, cards: Mapping[str, Scorecard]) -> tuple[Review, list[str]]:
    """Each scorecard is one event, whatever its number of observed runs."""
    _refuse_other_terms(criteria, cards)
    measured, warnings = {}, []
    for given in criteria.primary:
        _spellings(given, cards, criteria.place)
    for given, agreed in criteria.metrics.items():
        spelt = _spellings(given, cards, criteria.place)
        name = next(iter(spelt.values()))
        scores = {
            event: cards[event].metrics[own] for event, own in spelt.items() if own in cards[event].metrics
        }
        units = [score.unit for score in scores.values() if score.unit]
        if not all(same_unit(units[0], unit) for unit in units):
            raise InputError(
                f"the scorecards have {name} in different units: {listing(dict.fromkeys(units))}"
            )
        shifts = {
            quantity: _pooled([getattr(score.size, quantity) for score in scores.values()], quantity)
            for quantity in {"level", *agreed.tolerances}
        }
        measured[given] = Measured(name, next(iter(units), None), shifts, _obstacle(scores, len(cards)))
        if scores and (lacking := [event for event in cards if event not in scores]):
            warnings.append(
                f"The criteria on {name} leave out {listing(lacking)}, where it was not compared."
            )
    outcome, cautions = review(criteria, measured)
    return outcome, [*warnings, *cautions]


def _pooled(estimates: list[Estimate | None], quantity: Quantity) -> Shift | None:
    """Events weigh alike, and the longer side of each one's interval gives its scatter."""
    rows = [(one.value, *one.interval) for one in estimates if one and one.value is not None and one.interval]
    if not rows or len(rows) < len(estimates):
        return None
    values, lows, highs = np.array([[to_shift(end, quantity) for end in row] for row in rows]).T
    reaches = np.maximum(values - lows, highs - values)
    return Shift(values, float(np.sqrt(np.mean(reaches**2))) / student(np.inf, TAIL))


def _spellings(given: str, cards: Mapping[str, Scorecard], place: str) -> dict[str, str]:
    """What each scorecard that knows a metric calls it. It is an error if none does."""
    found = {}
    for event, card in cards.items():
        with suppress(InputError):
            found[event] = _name_on(card, given, place)
    return found or {event: _name_on(card, given, place) for event, card in cards.items()}


def _name_on(card: Scorecard, given: str, place: str) -> str:
    return name_among(
        place, given, {name: Partners(name, name, None) for name in (*card.metrics, *card.not_compared)}
    )


def _obstacle(scores: Mapping[str, MetricScore], n_events: int) -> str | None:
    doubts = {event: score.size.doubt for event, score in scores.items() if score.size and score.size.doubt}
    if doubts:
        return f"in {listing(doubts, 4)}, {next(iter(doubts.values()))}"
    return (
        f"it was compared in {len(scores)} of the {n_events} events"
        if len(scores) <= 0.8 * n_events
        else None
    )


def _refuse_other_terms(criteria: Criteria, cards: Mapping[str, Scorecard]) -> None:
    """The window and the truth's error act when a card is scored, and cannot be applied afterwards."""
    for event, card in cards.items():
        settings = card.provenance.get("settings")
        window = settings.get("window") if isinstance(settings, Mapping) else None
        if any(score.size is None for score in card.metrics.values()):
            fault = "has no sizes, being from release 0.1.0"
        elif tuple(window or (None, None)) != (criteria.window or (None, None)):
            fault = "was scored with another window than the criteria's"
        elif (card.criteria.truth_error if card.criteria else {}) != _drawn(criteria, card):
            fault = "was scored with another truth error than the criteria's"
        else:
            continue
        raise InputError(f"{event}: {fault}; score it again with --criteria {criteria.place}")


def _drawn(criteria: Criteria, card: Scorecard) -> Mapping[str, float]:
    erring = {given: one for given, one in criteria.metrics.items() if one.truth_white or one.truth_bias}
    own = {given: _name_on(card, given, criteria.place) for given in erring}
    units = {name: score.unit for name, score in card.metrics.items()}
    return truth_errors(criteria, {given: Measured(name, units.get(name)) for given, name in own.items()})
