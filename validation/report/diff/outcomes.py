"""The rules by which a change counts as mended or broken."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Generic, Literal, TypeVar, get_args

from validation.acceptance.judging import Criterion
from validation.acceptance.sizes import Estimate, Quantity, to_shift
from validation.report.diff.terms import Effect, Term
from validation.scorecard.parts import MetricScore
from validation.series.units import same_unit
from validation.verdict.step_down import ExactResult

Outcome = Literal[
    "broke", "mended", "further off", "closer", "mixed", "not established", "not comparable", "no change"
]
Ruling = tuple[Outcome, str]  # with the reason, where the outcome needs one

CLEAR_FACTOR = 10  # drawing the runs afresh hardly ever changes a p-value near alpha by so much
WITHIN_INTERVALS = "within the intervals"
ACROSS = "as far off on the other side"
WITHIN_CHANCE = "chance could move the p-value as much"

_T = TypeVar("_T")


@dataclass(frozen=True)
class Change(Generic[_T]):
    """One thing before and after, None where a result lacks it, and what can be said of the difference."""

    before: _T | None
    after: _T | None
    outcome: Outcome
    why: str = ""


@dataclass(frozen=True)
class Decision:
    """What a test decided at one alpha."""

    rejected: bool | None  # None if it could not have rejected
    alpha: float
    p_value: float
    own_p_value: float  # before any adjustment for the other metrics

    @classmethod
    def of(cls, score: MetricScore, alpha: float) -> "Decision":
        """The exact test's decision on a metric."""
        exact = score.results["exact"]
        assert isinstance(exact, ExactResult)
        return cls(exact.rejects(alpha), alpha, exact.p_adjusted, exact.p_value)


def named(terms: Iterable[Term], *effects: Effect) -> str:
    """The names of the terms that have any of these effects."""
    return ", ".join(dict.fromkeys(term.name for term in terms if term.effect in effects))


def of_decisions(before: Decision, after: Decision, terms: Sequence[Term]) -> Ruling:
    """By the p-values alone. Fewer runs or metrics can end a rejection, and more can bring one about."""
    if unlike := named(terms, "data"):
        return "not comparable", unlike
    if before.rejected == after.rejected:
        return "no change", ""
    if before.rejected is None or after.rejected is None:
        return "not comparable", named(
            terms, "test", "less evidence", "more evidence"
        ) or "one is inconclusive"
    rejected, passed = (before, after) if before.rejected else (after, before)
    suspects: tuple[Effect, ...] = (
        ("less evidence", "fewer metrics") if before.rejected else ("more evidence", "more metrics")
    )
    if unlike := named(terms, "test", *suspects):
        return "not established", unlike
    if passed.own_p_value < max(CLEAR_FACTOR * rejected.p_value, 2 * passed.alpha) * (1 - 1e-9):
        return "not established", WITHIN_CHANCE
    return "mended" if before.rejected else "broke", ""


def of_metric(
    before: MetricScore, after: MetricScore, alphas: tuple[float, float], terms: Sequence[Term]
) -> Ruling:
    """Mended if it is no longer rejected and a size has also come closer; broken if the reverse."""
    if unlike := named(terms, "data", "unit"):
        return "not comparable", unlike
    old, new = Decision.of(before, alphas[0]), Decision.of(after, alphas[1])
    outcome, why = of_decisions(old, new, terms)
    if not (before.size and after.size):
        return outcome, why
    moves = {movement(getattr(before.size, q), getattr(after.size, q), q) for q in get_args(Quantity)}
    if "further off" in moves:
        if new.rejected and old.rejected is False and not named(terms, "test"):
            return "broke", ""
        return (
            ("mixed", "closer in one size, further off in another")
            if "closer" in moves
            else ("further off", "")
        )
    if "closer" in moves:
        if old.rejected and new.rejected is False and not named(terms, "test", "less evidence"):
            return ("closer", after.size.doubt) if after.size.doubt else ("mended", "")
        return "closer", named(terms, "test", "less evidence") if old.rejected != new.rejected else ""
    if "across" in moves:
        return "mixed", ACROSS
    if outcome in ("mended", "broke") or why == WITHIN_CHANCE:
        return "not established", WITHIN_INTERVALS
    return outcome, why


def of_criterion(before: Criterion, after: Criterion, terms: Sequence[Term]) -> Ruling:
    """Mended if it has come to be met, and broken if it has come not to be, with intervals that lie apart."""
    if unlike := named(terms, "data"):
        return "not comparable", unlike
    if before.tolerance != after.tolerance or (
        before.unit and after.unit and not same_unit(before.unit, after.unit)
    ):
        return "not comparable", "another tolerance"
    if (before.estimate.interval is None) != (after.estimate.interval is None):
        return "not comparable", after.obstacle or before.obstacle or ""
    move = movement(before.estimate, after.estimate, after.quantity)
    if before.acceptance == after.acceptance and (move is None or after.acceptance == "met"):
        return "no change", ""
    if move is None:
        return "not established", after.obstacle or WITHIN_INTERVALS
    if after.acceptance == "met":
        return ("closer", fewer) if (fewer := named(terms, "less evidence")) else ("mended", "")
    if after.acceptance == "not met" != before.acceptance:
        return "broke", ""
    return ("mixed", ACROSS) if move == "across" else (move, "")


def movement(
    before: Estimate | None, after: Estimate | None, quantity: Quantity
) -> Literal["closer", "further off", "across"] | None:
    """Where a size went, in relation to no difference at all. None if its two intervals overlap."""
    if not (before and after and before.interval and after.interval):
        return None
    old, new = ([to_shift(end, quantity) for end in ends] for ends in (before.interval, after.interval))
    if old[0] <= new[1] and new[0] <= old[1]:
        return None
    (old_least, old_most), (new_least, new_most) = (
        (max(low, -high, 0), max(high, -low)) for low, high in (old, new)
    )
    if new_most < old_least or not new_least:
        return "closer"
    return "further off" if new_least > old_most or not old_least else "across"
