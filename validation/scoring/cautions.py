"""Warnings about results that are correct but easy to misread."""

from collections.abc import Iterator, Mapping

import numpy as np

from validation.procedures.jacobs.percentile import expected_fraction_outside
from validation.scorecard.parts import CurveSummary, MetricScore
from validation.significance import runs_needed
from validation.verdict.step_down import Outcome
from validation.wording import listing


def about(
    metrics: Mapping[str, MetricScore], summaries: Mapping[str, CurveSummary], outcome: Outcome, alpha: float
) -> Iterator[str]:
    """What a reader should know before acting on the verdict at `alpha`."""
    rigid = [name for name, summary in summaries.items() if _differs_from_identical_runs(summary)]
    if rigid and outcome.n_runs > 1:
        yield (
            f"{listing(rigid, 32)}: the runs are identical at every time, so any difference in the "
            "observation, even rounding or sensor noise that the simulation leaves out, counts against "
            "the model."
        )
    needed = runs_needed(alpha)
    scarce = [name for name, result in outcome.metrics.items() if result.rejects(alpha) is None]
    if scarce and outcome.n_runs >= needed:
        yield (
            f"{listing(scarce, 32)}: fewer than {needed} runs have enough samples, too few to reject at "
            f"alpha {alpha:g}. The verdict does not vouch for them."
        )
    intervals = [
        metric.results["percentile"] for metric in metrics.values() if "percentile" in metric.results
    ]
    expected = expected_fraction_outside(outcome.n_runs)
    if expected > 0.05 and any(result.rejects(alpha) for result in intervals):
        yield (
            f"With {outcome.n_runs} runs a correct model has about {expected:.0%} of its samples outside the "
            "percentile procedure's interval, against a limit of 10%: give that procedure little weight."
        )


def _differs_from_identical_runs(summary: CurveSummary) -> bool:
    compared = ~np.isnan(summary.observed)
    lower, upper = summary.minimum[compared], summary.maximum[compared]
    return bool((lower == upper).all() and (summary.observed[compared] != lower).any())
