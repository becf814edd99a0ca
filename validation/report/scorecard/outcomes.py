"""Reading decisions off a scorecard. Views decide nothing themselves."""

from enum import Enum, auto

from validation.procedures.lincoln import LincolnResult
from validation.report.acceptance.sentences import Judged
from validation.scorecard.result import Scorecard
from validation.significance import first_verdict, format_p
from validation.verdict.approximate import Approximate
from validation.verdict.step_down import ExactResult
from validation.wording import counted


class Outcome(Enum):
    """What one procedure says of one metric, over all the card's alphas."""

    REJECTED = auto()  # at the smallest alpha
    REJECTED_LOOSELY = auto()  # only at a larger one
    INCONCLUSIVE = auto()  # could not have been rejected at the smallest
    NOT_REJECTED = auto()


def outcome(card: Scorecard, name: str, method: str) -> Outcome:
    """One procedure's decision on one metric."""
    strictest, *looser = (card.metrics[name].results[method].rejects(alpha) for alpha in card.alphas)
    if strictest:
        return Outcome.REJECTED
    if any(looser):
        return Outcome.REJECTED_LOOSELY
    return Outcome.INCONCLUSIVE if strictest is None else Outcome.NOT_REJECTED


def methods_of(card: Scorecard) -> list[str]:
    """The procedures that were run, the exact test first."""
    methods = next(iter(card.metrics.values())).results
    return sorted(methods, key=lambda method: method != "exact")


def decided(card: Scorecard, method: str, alpha: float, decision: bool | None = True) -> list[str]:
    """The metrics that a procedure rejects, or with `decision` None those that it could not have."""
    return [name for name, score in card.metrics.items() if score.results[method].rejects(alpha) == decision]


def exact_of(card: Scorecard, name: str) -> ExactResult:
    """A metric's result from the exact test, which is always run."""
    result = card.metrics[name].results["exact"]
    assert isinstance(result, ExactResult)
    return result


def lincoln_of(card: Scorecard) -> dict[str, LincolnResult]:
    """TR-1134's results by metric; empty if that procedure was not run."""
    results = {name: score.results.get("lincoln") for name, score in card.metrics.items()}
    return {name: result for name, result in results.items() if isinstance(result, LincolnResult)}


def judged(card: Scorecard) -> Judged | None:
    """The card's criteria, if it has any."""
    if card.criteria is None:
        return None
    differs = first_verdict(card.verdict) == "inconsistent"
    return Judged(
        card.criteria, differs, rejected=decided(card, "exact", card.alphas[0]), n_metrics=len(card.metrics)
    )


def verdict_line(card: Scorecard) -> str:
    """The verdict with what it rests on."""
    basis = f"exact test, p = {format_p(card.p_value)}, {counted(card.n_runs, 'run')}"
    basis += f" and {card.n_observed:,} observed" if card.n_observed > 1 else ""
    return f"{first_verdict(card.verdict)} at α = {card.alphas[0]:g} ({basis})"


def approximate_line(card: Scorecard, approximate: Approximate) -> str:
    """What the approximate p-value assumes, after the value itself unless the statement gives that."""
    if first_verdict(card.verdict) == "inconclusive" and not card.sorted_runs:
        return approximate.assumes
    return f"p is about {approximate.p_value:.2g}, which is not the verdict. {approximate.assumes}"
