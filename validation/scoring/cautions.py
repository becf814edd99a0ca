"""Warnings about results that are correct but easy to misread."""

from collections.abc import Iterator

import numpy as np

from validation.procedures.jacobs.percentile import expected_fraction_outside
from validation.scorecard.parts import CurveSummary
from validation.scorecard.result import Scorecard
from validation.significance import runs_needed
from validation.verdict.statistics.dependence import MOST_PARTNERS
from validation.wording import listing

ONLY_THE_EXACT_TEST = (
    "The published procedures take one observed run, so only the exact test was run. Score each observed "
    "run by itself to see them."
)


def about(card: Scorecard) -> Iterator[str]:
    """What a reader should know before acting on the verdict at the smallest alpha."""
    alpha = card.alphas[0]
    rigid = [name for name, summary in card.sketches.items() if _differs_from_identical_runs(summary)]
    if rigid and card.n_runs > 1:
        yield (
            f"{listing(rigid, 32)}: the runs are identical at every time, so any difference in the "
            "observation, even sensor noise that the simulation leaves out, counts against the model. If "
            "it is only rounding, give the resolution."
        )
    needed = runs_needed(alpha, card.n_observed)
    scarce = [name for name, metric in card.metrics.items() if metric.results["exact"].rejects(alpha) is None]
    if scarce and card.n_runs >= needed and not card.sorted_runs:
        yield (
            f"{listing(scarce, 32)}: too few runs have enough samples to reject at alpha {alpha:g}, which "
            f"needs {needed}. The verdict does not vouch for them."
        )
    if len(card.metrics) > MOST_PARTNERS + 1:
        yield f"Dependence was tested between each metric and the {MOST_PARTNERS} that follow it, not all."
    intervals = [one.results["percentile"] for one in card.metrics.values() if "percentile" in one.results]
    expected = expected_fraction_outside(card.n_runs)
    if expected > 0.05 and any(result.rejects(alpha) for result in intervals):
        yield (
            f"With {card.n_runs} runs a correct model has about {expected:.0%} of its samples outside the "
            "percentile procedure's interval, against a limit of 10%: give that procedure little weight."
        )


def _differs_from_identical_runs(summary: CurveSummary) -> bool:
    identical = not (summary.maximum > summary.minimum).any()
    return identical and bool((np.abs(summary.observed - summary.minimum) > 0).any())
