"""Warnings about results that are correct but easy to misread."""

from collections.abc import Iterator, Mapping

import numpy as np

from validation.procedures.exact import Outcome, runs_needed
from validation.procedures.percentile import expected_fraction_outside
from validation.report.text import listing
from validation.scorecard import MetricScore, Sketch


def about(
    metrics: Mapping[str, MetricScore], sketches: Mapping[str, Sketch], outcome: Outcome, alpha: float
) -> Iterator[str]:
    """What a reader should know before acting on the verdict at `alpha`."""
    rigid = [name for name, sketch in sketches.items() if _differs_from_identical_runs(sketch)]
    if rigid and outcome.n_runs > 1:
        yield (
            f"{listing(rigid)}: the runs are identical at every time, so any difference in the observation, "
            "even rounding or sensor noise that the simulation leaves out, counts against the model."
        )
    needed = runs_needed(alpha)
    scarce = [name for name, result in outcome.metrics.items() if result.rejects(alpha) is None]
    if scarce and outcome.n_runs >= needed:
        yield (
            f"{listing(scarce)}: fewer than {needed} runs have enough samples, too few to reject at alpha "
            f"{alpha:g}. The verdict does not vouch for them."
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


def _differs_from_identical_runs(sketch: Sketch) -> bool:
    compared = ~np.isnan(sketch.observed)
    lower, upper = sketch.minimum[compared], sketch.maximum[compared]
    return bool((lower == upper).all() and (sketch.observed[compared] != lower).any())
