"""A campaign's reading and margin in plain words."""

import numpy as np

from validation.arrays import Floats
from validation.campaigns.result import Campaign
from validation.campaigns.uniformity import TESTS, step_gaps
from validation.report.acceptance.sentences import Judged
from validation.significance import alpha_key, first_verdict, format_p


def pools_scorecards(result: Campaign) -> bool:
    """Whether each event is a scorecard, and not a single value."""
    return result.basis == "p-values" or result.metric is not None


def judged_campaign(result: Campaign) -> Judged | None:
    """The campaign's criteria, if it has any. Events of one value each count together as one pass."""
    passes = "events (passes)" if pools_scorecards(result) else "sets of as many events"
    differs = first_verdict(result.verdict) == "inconsistent"
    return Judged(result.criteria, differs, passes) if result.criteria else None


def reading_sentences(result: Campaign) -> list[str]:
    """The reading, with the figures that show it."""
    if "inconsistent" not in result.verdict.values():
        return []
    events = result.events
    ranks, count = np.array([event.probability for event in events]), len(events)
    if result.basis == "p-values":
        return [
            f"The scorecards' p-values are too small: their median is "
            f"{format_p(float(np.median([event.observed for event in events])))}, and {(ranks <= 0.1).sum()} "
            f"of {count} rank in the most extreme tenth. Look first at the scorecards with the least."
        ]
    under = sum(event.runs_below + event.runs_tied == 0 for event in events)
    over = sum(event.runs_below == event.n_runs for event in events)
    each_side = sum(1 / (event.n_runs + 1) for event in events)
    tails, middle = (np.abs(ranks - 0.5) > 0.4).sum(), (np.abs(ranks - 0.5) < 0.25).sum()
    level = f"the observations' mean cumulative probability is {ranks.mean():.2f} (expected 0.50)."
    sentences = {
        "biased_low": f"The simulation is biased low: {level}",
        "biased_high": f"The simulation is biased high: {level}",
        "too_narrow": f"The simulation is too narrow: {tails} of {count} observations lie outside its "
        f"central 80% (expected {count / 5:g}); {under} below all their runs and {over} above (expected "
        f"{each_side:.1f} each).",
        "too_wide": f"The simulation is too wide: {middle} of {count} observations lie in its central half "
        f"(expected {count / 2:g}).",
        "wrong_shape": "Neither level nor spread is clearly wrong: the shape of the distribution differs.",
    }
    return [sentences.get(name, name) for name in result.reading]


def margin_sentences(result: Campaign) -> list[str]:
    """How far the batch was from the other decision (Smith, section 4.3), at `shown_alpha`."""
    key = shown_alpha(result)
    if result.verdict[key] == "inconclusive" or not result.tests:
        return []
    name, strongest = min(result.tests.items(), key=lambda item: item[1].p_value)
    low, high = strongest.accepted[key]
    nearest = low if low > 0 and abs(strongest.statistic - low) < abs(strongest.statistic - high) else high
    turn = (
        f"the decision turns at alpha {format_p(result.p_value)}"
        if result.p_value < 1
        else "no alpha rejects"
    )
    excess = distances(result) - result.tests["ks"].accepted[key][1]
    region = "the Kolmogorov-Smirnov acceptance region"
    return [
        f"At alpha {key} the most telling test is {TESTS[result.basis][name].title}, with "
        f"{figure(strongest.statistic, 4)} against a limit of {figure(nearest, 4)}; {turn}.",
        f"Probabilities outside {region}: {(excess > 0).sum()} of {excess.size}, "
        f"the farthest by {excess.max():.2g}."
        if excess.max() > 0
        else f"Every probability lies in {region}, by {-excess.max():.2g} or more.",
    ]


def shown_alpha(result: Campaign) -> str:
    """The key of the smallest alpha that gave a decision, or else of the smallest."""
    keys = [alpha_key(alpha) for alpha in result.alphas]
    return next((key for key in keys if result.verdict[key] != "inconclusive"), keys[0])


def figure(value: float, digits: int = 3) -> str:
    """A statistic to a few digits, with no exponent when it is large."""
    return f"{value:.{digits}g}" if value < 999 else f"{value:.0f}"


def distances(result: Campaign) -> Floats:
    """Each probability's own Kolmogorov-Smirnov distance, in ascending order of probability."""
    ranks = np.sort([event.probability for event in result.events])
    gaps = step_gaps(ranks)
    return gaps if result.basis == "p-values" else np.maximum(gaps, 1 / ranks.size - gaps)
