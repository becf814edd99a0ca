"""Two scorecards, or two campaigns, set side by side."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeVar

from validation.acceptance.judging import Acceptance, Criterion
from validation.acceptance.sizes import Quantity
from validation.campaigns.result import Campaign
from validation.report.diff import outcomes, terms
from validation.report.diff.outcomes import Change, Decision, Ruling, named
from validation.report.diff.terms import Result, Term
from validation.scorecard.parts import MetricScore
from validation.scorecard.result import Scorecard
from validation.significance import alpha_key, first_verdict
from validation.wording import listing

_Key = TypeVar("_Key")
_T = TypeVar("_T")
Cards = Mapping[str, Scorecard]


@dataclass(frozen=True)
class Diff:
    """What changed from one result to another of the same kind."""

    before: Result
    after: Result
    alphas: tuple[float, float]  # at which each is read
    terms: Sequence[Term]
    verdict: Change[Decision]
    acceptance: Change[Acceptance] | None
    criteria: Mapping[tuple[str, Quantity], Change[Criterion]]
    metrics: Mapping[str, Change[MetricScore]] = field(default_factory=dict)  # of scorecards
    events: Mapping[str, "Diff"] = field(default_factory=dict)  # of campaigns that have their scorecards


def between_scorecards(before: Scorecard, after: Scorecard) -> Diff:
    """The verdict counts as mended or broken only if a metric does, wherever any metric was rejected."""
    unlike, alphas = list(terms.of_scorecards(before, after)), _alphas(before, after)
    shared = [term for term in unlike if term.effect in ("data", "test")]
    own = {
        name: list(terms.of_metric(score, after.metrics[name]))
        for name, score in before.metrics.items()
        if name in after.metrics
    }
    metrics = _paired(
        before.metrics,
        after.metrics,
        lambda name, old, new: outcomes.of_metric(old, new, alphas, [*shared, *own[name]]),
    )
    diff = replace(_diff(before, after, [*unlike, *_gathered(own, unlike)]), metrics=metrics)
    if diff.verdict.outcome in ("mended", "broke"):
        card, alpha = (before, alphas[0]) if diff.verdict.outcome == "mended" else (after, alphas[1])
        behind = [metrics[name] for name, score in card.metrics.items() if Decision.of(score, alpha).rejected]
        if behind and not any(one.outcome == diff.verdict.outcome for one in behind):
            return _in_doubt(diff, behind[0].why or "no metric bears it out")
    return diff


def between_campaigns(before: Campaign, after: Campaign, old: Cards, new: Cards) -> Diff:
    """`old` and `new` are the events' scorecards: all of a campaign's, or none."""
    events = {name: between_scorecards(card, new[name]) for name, card in old.items() if name in new}
    unlike = list(terms.of_campaigns(before, after, with_scorecards=bool(events)))
    own = {name: [term for term in one.terms if term.effect != "criteria"] for name, one in events.items()}
    diff = replace(_diff(before, after, [*unlike, *_gathered(own, unlike, of_events=True)]), events=events)
    sized = [
        one for event in events.values() for one in event.metrics.values() if one.before and one.before.size
    ]
    support = {"mended": ("mended", "closer"), "broke": ("broke", "further off")}.get(diff.verdict.outcome)
    if sized and support and not any(one.outcome in support for one in sized):
        return _in_doubt(diff, outcomes.WITHIN_INTERVALS)
    return diff


def _in_doubt(diff: Diff, why: str) -> Diff:
    return replace(diff, verdict=replace(diff.verdict, outcome="not established", why=why))


def _diff(before: Result, after: Result, unlike: Sequence[Term]) -> Diff:
    alphas = _alphas(before, after)
    old, new = _decision(before, alphas[0]), _decision(after, alphas[1])
    verdict = Change(old, new, *outcomes.of_decisions(old, new, unlike))
    criteria = _paired(
        _criteria(before), _criteria(after), lambda _, old, new: outcomes.of_criterion(old, new, unlike)
    )
    acceptance: Change[Acceptance] | None = None
    if criteria:
        ruling = _of_acceptance(before.acceptance, after.acceptance, criteria.values(), unlike)
        acceptance = Change(before.acceptance, after.acceptance, *ruling)
    return Diff(before, after, alphas, unlike, verdict, acceptance, criteria)


def _of_acceptance(
    before: Acceptance | None,
    after: Acceptance | None,
    criteria: Iterable[Change[Criterion]],
    unlike: Sequence[Term],
) -> Ruling:
    if why := named(unlike, "data", "criteria"):
        return "not comparable", why
    if before == after:
        return "no change", ""
    moved = [
        one for one in criteria if one.before and one.after and one.before.acceptance != one.after.acceptance
    ]
    found = {one.outcome for one in moved}
    if after == "met" and "mended" in found and "not comparable" not in found:
        return "mended", ""
    if after == "not met" and "broke" in found:
        return "broke", ""
    return "not established", next((one.why for one in moved if one.why), "the criteria are undecided")


def _alphas(before: Result, after: Result) -> tuple[float, float]:
    """Each result's smallest; but if both are inconclusive there, the first at which both decide."""
    sides = before, after
    if before.alphas[0] == after.alphas[0] and all(first_verdict(s.verdict) == "inconclusive" for s in sides):
        for alpha in before.alphas:
            if all(side.verdict.get(alpha_key(alpha), "inconclusive") != "inconclusive" for side in sides):
                return alpha, alpha
    return before.alphas[0], after.alphas[0]


def _decision(result: Result, alpha: float) -> Decision:
    rejected = {"inconsistent": True, "consistent": False}.get(result.verdict[alpha_key(alpha)])
    return Decision(rejected, alpha, result.p_value, result.p_value)


def _criteria(result: Result) -> dict[tuple[str, Quantity], Criterion]:
    return {(one.metric, one.quantity): one for one in result.criteria.results} if result.criteria else {}


def _paired(
    before: Mapping[_Key, _T], after: Mapping[_Key, _T], rule: Callable[[_Key, _T, _T], Ruling]
) -> dict[_Key, Change[_T]]:
    def ruling(key: _Key) -> Ruling:
        if key in before and key in after:
            return rule(key, before[key], after[key])
        return "not comparable", "dropped out" if key in before else "added"

    return {key: Change(before.get(key), after.get(key), *ruling(key)) for key in {**before, **after}}


def _gathered(
    own: Mapping[str, Sequence[Term]], known: Sequence[Term], *, of_events: bool = False
) -> list[Term]:
    """The terms of some metrics or events, once each, without those that are `known` of the whole."""
    places: dict[str, dict[str, Term]] = {}
    for place, found in own.items():
        for term in found:
            places.setdefault(term.name, {})[place] = term
    gathered = []
    for name, found_in in places.items():
        first, *others = dict.fromkeys(found_in.values())
        if all(term.name != name for term in known):
            where = "every event" if len(found_in) == len(own) and of_events else listing(found_in, 4)
            detail = f"in {where}, {'for example ' if others else ''}{first.detail}"
            gathered.append(replace(first, detail=detail))
    return gathered
