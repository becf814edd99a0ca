"""A campaign's result in plain words."""

from collections.abc import Mapping

import numpy as np
from scipy import special, stats

from validation.arrays import Floats, Integers
from validation.campaigns.batch import Batch
from validation.campaigns.result import Campaign
from validation.campaigns.uniformity import TESTS, step_gaps
from validation.procedures.result import alpha_key, format_p
from validation.report.text import counted
from validation.scorecard import Verdict

SETTLED = 0.05  # a decision that fewer seeds than this would change does not hang on the seed
CLEAR_SIGN, WEAK_SIGN = 0.01, 0.1  # p-values: every clear sign is read, or else the best weak one


def statement(
    verdict: Verdict, alpha: float, p_value: float, reach: float, share: float, runs: Integers
) -> str:
    """The verdict at one alpha, and what it does and does not mean."""
    events, level = counted(runs.size, "event"), f"alpha {alpha:g}"
    if verdict == "inconsistent":
        return (
            f"Over {events}, the observations do not behave like runs of the simulation "
            f"(p = {format_p(p_value)}). At {level}, a correct model is rejected at most "
            f"{100 * alpha:g}% of the time."
        )
    if verdict == "consistent":
        return (
            f"Over {events}, there is no evidence against the simulation at {level} "
            f"(p = {format_p(p_value)}). That is not proof that it is right."
        )
    if not runs.size:
        return "No event can tell anything: in each, the observation and all the runs are tied."
    if reach > alpha:
        return (
            f"Too little to decide at {level}: with {events} of {run_range(runs)}, even observations beyond "
            "all their runs might not be rejected. Add events or runs."
        )
    return (
        f"At {level} the decision hangs on the randomisation of the ranks: this seed gives "
        f"p = {format_p(p_value)}, but {max(share, 1 - share):.0%} of other seeds decide the other way. "
        "Add events or runs."
    )


def run_range(runs: Integers) -> str:
    """'39 runs', '10 to 999 runs'."""
    most = counted(int(runs.max()), "run")
    return most if runs.min() == runs.max() else f"{runs.min():,} to {most}"


def seed_warnings(shares: Mapping[str, float]) -> list[str]:
    """A warning, if at some alpha another seed could well decide otherwise."""
    open_ = [f"{share:.0%} at alpha {key}" for key, share in shares.items() if SETTLED < share < 1 - SETTLED]
    warning = (
        f"The decision hangs on the randomisation of the ranks. Seeds that reject: {', '.join(open_)}. "
        "More runs for each event would steady it; choosing a seed by its result is not valid."
    )
    return [warning] if open_ else []


def reading(ranks: Floats, batch: Batch) -> tuple[str, ...]:
    """How a rejected simulation is wrong, from the ranks' mean and the scatter of their normal scores."""
    scores, count = special.ndtri(ranks), ranks.size
    # A narrow simulation scatters the ranks more than uniformly, which must not pass for a bias.
    shift = (ranks.mean() - 0.5) * np.sqrt(count / max(ranks.var(), 1 / 12))
    signs = {"biased_low": stats.norm.sf(shift), "biased_high": stats.norm.cdf(shift)}
    if count > 1:
        scatter = count * scores.var()
        signs["too_narrow"] = stats.chi2.sf(scatter, count - 1)
        # Beyond the runs all ranks are alike, so a large bias shrinks their scatter too.
        beyond = (batch.tied == 0) & ((batch.below == 0) | (batch.below == batch.n_runs))
        if beyond.sum() <= (2 / (batch.n_runs + 1)).sum():
            signs["too_wide"] = stats.chi2.cdf(scatter, count - 1)
    clear = tuple(name for name, tail in signs.items() if 2 * tail <= CLEAR_SIGN)
    strongest = min(signs, key=signs.__getitem__)
    return clear or (strongest if 2 * signs[strongest] <= WEAK_SIGN else "wrong_shape",)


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
            f"of {count} rank in the most extreme tenth. Their own diagnoses say what differs."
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
