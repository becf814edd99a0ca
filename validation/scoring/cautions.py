"""Warnings about results that are correct but easy to misread."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import compress

import numpy as np

from validation.arrays import Flags, Floats
from validation.pairing.pairing import Pairing
from validation.pairing.recording.precision import FEW_LEVELS
from validation.procedures.curves import Curves
from validation.procedures.jacobs.percentile import expected_fraction_outside
from validation.scorecard.parts import CurveSummary
from validation.scorecard.result import Scorecard
from validation.significance import first_verdict, runs_needed
from validation.verdict.statistics.dependence import MOST_PARTNERS
from validation.wording import listing

FAR = 10  # sigmas
MUCH_LACKING = 0.2  # of the simulated span, beyond what a run usually lacks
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
    rejected = [name for name in card.sketches if card.metrics[name].results["exact"].rejects(alpha)]
    if flat := [name for name in rejected if name not in rigid and _is_steady(card.sketches[name])]:
        yield (
            f"{listing(flat, 32)}: the observation has a few steady values, which hides its precision. If it "
            "is a coarse reading, give the resolution."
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


def doubt_about_size(
    name: str, pairing: Pairing, runs_lack: float, unsimulated: float, *, gaps_differ: bool
) -> str | None:
    """Why a metric's size cannot vouch for it. The runs lack the share `runs_lack` of their samples."""
    if name in pairing.sorted_runs:
        return "the runs are percentiles"
    if gaps_differ:
        return "the observation's gaps are unlike those of the runs, and may hide a difference"
    if (lacking := pairing.unobserved.get(name, 0.0)) - runs_lack >= MUCH_LACKING:
        return f"{lacking:.0%} of the span was not observed; if that part does not matter, set a window"
    if unsimulated >= MUCH_LACKING:
        return f"no run has a value at {unsimulated:.0%} of the observed times"
    return None


def far_out(curves: Curves, observed: Floats) -> Flags:
    """The observed runs that are far beyond the bulk of the runs for a good part of the record."""
    tenth = curves.counts // 10
    sigma = (curves.order_statistic(curves.counts - 1 - tenth) - curves.order_statistic(tenth)) / 2.56
    far = (np.abs(observed - curves.median) > FAR * sigma) & (sigma > 0) & (tenth > 0)
    return np.asarray(far.mean(axis=1) >= 0.1)


def about_far_out(card: Scorecard, far: Mapping[str, Flags], names: Sequence[str]) -> Iterator[str]:
    """A gross difference that the ranks cannot prove must not pass unmentioned."""
    far = {name: flags for name, flags in far.items() if flags.any()}
    if not far or first_verdict(card.verdict) != "consistent":
        return
    if card.n_observed == 1:
        who, why = "the observation lies", "A few runs stand out as much"
    else:
        runs = list(compress(names, np.logical_or.reduce(list(far.values()))))
        who = f"observed runs {listing(runs)} lie" if runs[1:] else f"observed run {runs[0]} lies"
        why = "Too few of the observed runs do"
    yield (
        f"In {listing(list(far))}, {who} over {FAR} sigma from most runs. {why} for the test to reject, but "
        "this is no sign of agreement: look at the figures, and add runs."
    )


def _differs_from_identical_runs(summary: CurveSummary) -> bool:
    identical = not (summary.maximum > summary.minimum).any()
    return identical and bool((np.abs(summary.observed - summary.minimum) > 0).any())


def _is_steady(summary: CurveSummary) -> bool:
    seen = summary.observed[~np.isnan(summary.observed)]
    return bool(np.unique(seen).size < FEW_LEVELS and np.count_nonzero(np.diff(seen)) < (seen.size - 1) / 4)
