"""The verdict in words, made from a scorecard's figures."""

from collections.abc import Mapping

from validation.scorecard.parts import MetricScore
from validation.scorecard.result import Scorecard
from validation.significance import first_verdict, format_p, runs_needed
from validation.wording import counted, listing

MUCH_UNOBSERVED = 0.2


def statement(card: Scorecard) -> str:
    """The verdict at the smallest alpha in a few sentences, with whatever else is known."""
    return f"{heading(card)}: {explanation(card)}"


def heading(card: Scorecard) -> str:
    """The verdict and the alpha that it holds at."""
    return f"{first_verdict(card.verdict).capitalize()} at alpha {card.alphas[0]:g}"


def explanation(card: Scorecard) -> str:
    """What the verdict rests on, and what it does and does not mean."""
    if card.sorted_runs:
        return (
            f"the runs of {listing(card.sorted_runs)} are in order and never cross, so they are "
            "percentiles or bounds and not independent runs. No p-value on this card means anything: give "
            "the runs themselves."
        )
    alpha, verdict = card.alphas[0], first_verdict(card.verdict)
    basis = f"{_standing(card)} (p = {format_p(card.p_value)}){_unobserved(card)}"
    primary = f" The primary metrics, with most of alpha: {listing(card.primary)}." if card.primary else ""
    if verdict == "inconsistent":
        return f"{basis}. This is evidence that the simulation does not behave like the real system.{primary}"
    looser = next((other for other in card.alphas if card.p_value <= other), None)
    aside = (f" At alpha {looser:g} the simulation is rejected." if looser else "") + primary
    if verdict == "consistent":
        meaning = "At this alpha there is no evidence against the model, which is not proof that it is right."
        return f"{basis}. {meaning}{aside}"
    if card.approximate:
        aside += f" An approximate p-value, which is not the verdict, is {card.approximate.p_value:.2g}."
    return f"{basis}; {_needed(card, alpha)}{_exceedances(card.metrics, alpha)}.{aside}"


def _needed(card: Scorecard, alpha: float) -> str:
    runs = runs_needed(alpha, card.n_observed)
    if card.n_runs < runs:
        return f"{runs} runs are needed for alpha {alpha:g}"
    if card.n_rivals < runs_needed(alpha):
        return f"alpha {alpha:g} is too small for a sample of the splits"
    return f"too many runs are short or lack a metric to reach alpha {alpha:g}, so add more"


def _unobserved(card: Scorecard) -> str:
    lacking = {name: share for name, share in card.unobserved.items() if share >= MUCH_UNOBSERVED}
    if not lacking:
        return ""
    share = max(lacking.values())
    percent = 100 if share == 1 else min(round(100 * share), 99)
    about = "up to " * (share - min(lacking.values()) > 0.01)
    where = "" if set(lacking) >= set(card.metrics) else f" in {listing(list(lacking), 4)}"
    return f", with {about}{percent}% of the simulated span unobserved{where}"


def _standing(card: Scorecard) -> str:
    rivals = card.runs_more_extreme + card.runs_as_extreme - card.runs_by_imputation
    if card.n_observed > 1:
        curves = card.n_runs + card.n_observed
        groups = f"{card.n_rivals:,} other groups of {card.n_observed} from all {curves:,} runs"
        if not rivals:
            scored = " that has enough samples to compare" * bool(card.runs_by_imputation)
            return f"the {card.n_observed} observed runs stand out more than any of {groups}{scored}"
        return f"{rivals:,} of {groups} stand{'s' * (rivals == 1)} out at least as much as the observed group"
    if rivals:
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
