"""The verdict. Nothing else decides it."""

from validation.significance import Verdict
from validation.verdict.step_down import Outcome


def verdict_at(alpha: float, outcome: Outcome, *, are_runs: bool = True) -> Verdict:
    """Reject the simulation, or say whether it was fairly tested and not rejected."""
    if not are_runs:
        return "inconclusive"  # a rank among percentiles is no p-value
    if outcome.p_value <= alpha:
        return "inconsistent"
    if outcome.p_smallest > alpha:
        return "inconclusive"  # too few runs: no observation could have been rejected
    if outcome.p_without_imputation <= alpha:
        return "inconclusive"  # only runs that lack a metric, or most of it, stand in the way of rejection
    return "consistent"
