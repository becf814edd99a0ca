"""Whether a size is within its tolerance, and what would settle it if that is not known."""

from bisect import bisect_left
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from math import hypot, inf, isfinite
from typing import Literal

from validation.acceptance.shift import EXCESS_FREEDOM, RUNS_FOR_RANKS, TAIL, Shift, student
from validation.acceptance.sizes import Estimate, Quantity, to_shift

Acceptance = Literal["met", "not met", "undecided"]
Remedy = Literal["runs", "passes", "both", "neither"]

WRONGLY_NOT_MET = 0.05  # for a whole card
MOST_PASSES = 1000
# The range of fewer runs is passed more than 1 time in 20, so "met" then needs a margin for skew.
FEWEST_RUNS, TAIL_OF_FEW = 19, 0.005
_NO_ESTIMATE: dict[Quantity, str] = {
    "level": "the runs are too few",
    "spread_ratio": "the runs are too few, or too many of them are constant",
    "covariance_scale": "it needs several runs of NEES or NIS over time, with means above 0",
}


@dataclass(frozen=True)
class Criterion:
    """One tolerance, and how the data stand to it.

    `quantity` says which size of the `metric` is judged: "level", "spread_ratio" or "covariance_scale".
    `tolerance` is the lowest and the highest value allowed, with None for an open end, and `estimate` is the
    `Estimate` that was found. A level is in `unit`; the other two are ratios.

    `acceptance` is "met" if the estimate's 95% interval lies within the tolerance, and "not met" if it lies
    wholly outside, even once widened for the number of criteria. Otherwise it is "undecided". With one
    observed run and fewer than 19 simulated ones, "met" takes a 99% interval.

    For an undecided criterion, `settled_by` says what more would decide it if the estimate stayed as it is:
    simulated "runs", observed "passes", "both" or "neither". Where that takes passes, `passes_needed` is
    their number in all. If such data cannot settle it, however many there are, `obstacle` says why instead,
    and it cannot be met.
    """

    metric: str
    quantity: Quantity
    tolerance: tuple[float | None, float | None]
    acceptance: Acceptance
    estimate: Estimate = field(default_factory=Estimate)
    unit: str | None = None
    settled_by: Remedy | None = None
    passes_needed: int | None = None
    obstacle: str | None = None


@dataclass(frozen=True)
class Review:
    """The criteria that were agreed, each with its outcome.

    `results` holds a `Criterion` for each tolerance. `acceptance` is "not met" if any of them is not met,
    "met" if all are met, and otherwise "undecided".

    The other fields repeat what else was agreed: the model's `intended_use`, the `assumptions`, the `window`
    of times to compare, and in `truth_error` the standard deviations, by key, of the truth's errors that were
    drawn into the runs.
    """

    results: tuple[Criterion, ...]
    intended_use: str = ""
    assumptions: tuple[str, ...] = ()
    window: tuple[float | None, float | None] | None = None
    truth_error: Mapping[str, float] = field(default_factory=dict)

    @property
    def acceptance(self) -> Acceptance:
        """The outcome of all criteria together."""
        return together(one.acceptance for one in self.results)

    def of_metric(self, name: str) -> Acceptance | None:
        """The outcome of one metric's criteria; None if it has none."""
        own = [one.acceptance for one in self.results if one.metric == name]
        return together(own) if own else None


def together(outcomes: Iterable[Acceptance]) -> Acceptance:
    """One criterion that is not met fails them all, and all must be met to pass."""
    found = set(outcomes)
    return "not met" if "not met" in found else "undecided" if "undecided" in found else "met"


def judge(
    metric: str,
    quantity: Quantity,
    tolerance: tuple[float, float],
    shift: Shift | None,
    *,
    n_criteria: int,
    unit: str | None = None,
    obstacle: str | None = None,
) -> Criterion:
    """Met if the 95% interval lies within the tolerance: an equivalence test, wrong at the edge 1 time in 40.

    Not met if the interval lies wholly outside, once widened for the number of criteria (Bonferroni). That
    all are met needs no such widening. With an `obstacle`, a criterion can fail but cannot be met.
    """
    estimate = Estimate.of(shift, quantity)
    ends = tuple(end if isfinite(end) else None for end in tolerance)
    unit = unit if quantity == "level" else None

    def outcome(
        acceptance: Acceptance,
        remedy: Remedy | None = None,
        passes: int | None = None,
        why: str | None = None,
    ) -> Criterion:
        return Criterion(
            metric, quantity, (ends[0], ends[1]), acceptance, estimate, unit, remedy, passes, why
        )

    if shift is None or estimate.value is None:
        return outcome("undecided", why=obstacle or _NO_ESTIMATE[quantity])
    low, high = (to_shift(end, quantity) for end in tolerance)
    strict = min(TAIL, WRONGLY_NOT_MET / n_criteria)
    few = shift.n_runs < FEWEST_RUNS and shift.differences.size == 1
    (first, last), (least, most) = shift.interval(TAIL_OF_FEW if few else TAIL), shift.interval(strict)
    if most < low or least > high:
        return outcome("not met")
    if obstacle:
        return outcome("undecided", why=obstacle)
    if low <= first and last <= high:
        return outcome("met")
    margin = min(abs(shift.value - low), abs(shift.value - high)) - shift.slack
    return outcome("undecided", *_remedy(shift, margin, TAIL if low < shift.value < high else strict))


def _remedy(shift: Shift, margin: float, tail: float) -> tuple[Remedy, int | None]:
    """What would bring the interval within `margin` of the estimate, and the observed runs it takes."""
    count = shift.differences.size
    scatter = max(hypot(shift.scatter, shift.excess), shift.observed_scatter)
    with_many_runs = hypot(
        shift.reach(count, inf, tail, shift.observed_scatter), student(EXCESS_FREEDOM, tail) * shift.excess
    )
    if shift.n_runs < RUNS_FOR_RANKS * count and with_many_runs < margin:
        return "runs", None
    options: tuple[tuple[Remedy, float], ...] = (("passes", shift.n_runs), ("both", inf))
    for remedy, n_runs in options:
        counts = range(count + 1, max(MOST_PASSES, 2 * count))
        index = bisect_left(counts, True, key=lambda more: shift.reach(more, n_runs, tail, scatter) < margin)
        if index < len(counts):
            return remedy, counts[index]
    return "neither", None
