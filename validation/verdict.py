"""From the exact test's p-value to a verdict, and the words that go with it."""

from collections.abc import Mapping

from validation.procedures.exact import Outcome, runs_needed
from validation.procedures.result import format_p
from validation.report.text import counted
from validation.scorecard import MetricScore, Verdict


def verdict_at(alpha: float, outcome: Outcome) -> Verdict:
    """Inconclusive when the runs could not have given a p-value as small as alpha."""
    if outcome.p_value <= alpha:
        return "inconsistent"
    return "consistent" if outcome.could_reach(alpha) else "inconclusive"


def statement(outcome: Outcome, alphas: tuple[float, ...], metrics: Mapping[str, MetricScore]) -> str:
    """The verdict at the smallest alpha in a few sentences, with whatever else is known."""
    alpha, runs = alphas[0], outcome.n_runs
    verdict = verdict_at(alpha, outcome)
    rivals = outcome.rivals_with_scores
    borrowed = outcome.runs_more_extreme + outcome.runs_as_extreme > rivals
    if rivals:
        standing = (
            f"{rivals} of the {counted(runs, 'run')} {_is(rivals)} at least as extreme as the observation"
        )
    elif borrowed:
        standing = "the observation is more extreme than every run that has enough samples to compare"
    else:
        standing = "the observation is more extreme than " + (
            f"all {runs} runs" if runs > 1 else "the one run"
        )
    opening = f"{verdict.capitalize()} at alpha {alpha:g}: {standing} (p = {format_p(outcome.p_value)})"
    if verdict == "inconsistent":
        return f"{opening}. This is evidence that the simulation does not behave like the real system."
    looser = next((other for other in alphas if outcome.p_value <= other), None)
    aside = f" At alpha {looser:g} the simulation is rejected." if looser else ""
    if verdict == "consistent":
        meaning = "At this alpha there is no evidence against the model, which is not proof that it is right."
        return f"{opening}. {meaning}{aside}"
    needed = f"{runs_needed(alpha)} runs are needed for alpha {alpha:g}"
    if runs >= runs_needed(alpha):
        needed = f"too many runs are short or lack a metric to reach alpha {alpha:g}, so add more"
    return f"{opening}; {needed}{_exceedances(metrics, alpha)}.{aside}"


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


def _is(number: int) -> str:
    return "is" if number == 1 else "are"
