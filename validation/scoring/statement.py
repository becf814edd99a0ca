"""The verdict in words, made from a scorecard's figures."""

from collections.abc import Mapping

from validation.scorecard.parts import MetricScore
from validation.scorecard.result import Scorecard
from validation.significance import first_verdict, format_p, runs_needed
from validation.wording import counted


def statement(card: Scorecard) -> str:
    """The verdict at the smallest alpha in a few sentences, with whatever else is known."""
    return f"{heading(card)}: {explanation(card)}"


def heading(card: Scorecard) -> str:
    """The verdict and the alpha that it holds at."""
    return f"{first_verdict(card.verdict).capitalize()} at alpha {card.alphas[0]:g}"


def explanation(card: Scorecard) -> str:
    """What the verdict rests on, and what it does and does not mean."""
    alpha, verdict = card.alphas[0], first_verdict(card.verdict)
    basis = f"{_standing(card)} (p = {format_p(card.p_value)})"
    if verdict == "inconsistent":
        return f"{basis}. This is evidence that the simulation does not behave like the real system."
    looser = next((other for other in card.alphas if card.p_value <= other), None)
    aside = f" At alpha {looser:g} the simulation is rejected." if looser else ""
    if verdict == "consistent":
        meaning = "At this alpha there is no evidence against the model, which is not proof that it is right."
        return f"{basis}. {meaning}{aside}"
    needed = f"{runs_needed(alpha)} runs are needed for alpha {alpha:g}"
    if card.n_runs >= runs_needed(alpha):
        needed = f"too many runs are short or lack a metric to reach alpha {alpha:g}, so add more"
    return f"{basis}; {needed}{_exceedances(card.metrics, alpha)}.{aside}"


def _standing(card: Scorecard) -> str:
    if rivals := card.runs_more_extreme + card.runs_as_extreme - card.runs_by_imputation:
        verb = "is" if rivals == 1 else "are"
        return f"{rivals} of the {counted(card.n_runs, 'run')} {verb} at least as extreme as the observation"
    if card.runs_by_imputation:
        return "the observation is more extreme than every run that has enough samples to compare"
    everyone = f"all {card.n_runs} runs" if card.n_runs > 1 else "the one run"
    return f"the observation is more extreme than {everyone}"


def _exceedances(metrics: Mapping[str, MetricScore], alpha: float) -> str:
    results = [score.results["lincoln"] for score in metrics.values() if "lincoln" in score.results]
    decisions = [result.rejects(alpha) for result in results]
    if all(decision is None for decision in decisions):
        return ""
    over = decisions.count(True)
    if over == 1:
        return "; 1 metric exceeds its TR-1134 threshold"
    return (
        f"; {over} metrics exceed the TR-1134 thresholds"
        if over
        else "; no metric exceeds its TR-1134 threshold"
    )
