"""A campaign's verdict in words, and how a rejected simulation is wrong."""

from collections.abc import Mapping

import numpy as np
from scipy import special, stats

from validation.arrays import Floats, Integers
from validation.campaigns.batch import Batch
from validation.significance import Verdict, format_p
from validation.wording import counted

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
