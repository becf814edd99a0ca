"""What a scorecard holds for each metric."""

from collections.abc import Mapping
from dataclasses import dataclass

from validation.acceptance.sizes import Size
from validation.arrays import Floats
from validation.procedures.registry import PROCEDURES
from validation.procedures.result import Result
from validation.verdict.step_down import ExactResult

RESULTS: dict[str, type[Result]] = {
    "exact": ExactResult,
    **{name: p.result for name, p in PROCEDURES.items()},
}


@dataclass(frozen=True)
class MeanRank:
    """Where the observation's mean over time lies among the runs' means: one value for a campaign.

    `observed` is that mean, in the metric's unit. `runs_below`, `runs_tied` and `runs_above` count the runs
    whose means are lower, equal and higher. `nearest_below` and `nearest_above` are the closest of their
    means on each side, or None where there is no run on that side.
    """

    observed: float
    runs_below: int
    runs_tied: int
    runs_above: int
    nearest_below: float | None
    nearest_above: float | None


@dataclass(frozen=True)
class MetricScore:
    """What was found for one metric.

    `unit` is None if neither side declares one. `n_samples` and `n_runs` count the times and the simulated
    runs that were compared. `size` is the `Size` of the difference, or None if a saved scorecard has no
    sizes. `mean` is the `MeanRank` of the observation's mean over time. `reason` says why the exact test
    rejects the metric. It is None if it does not, or if the card has no diagnosis.

    Read each procedure's figures from `Scorecard.to_dict`, as in
    `card.to_dict()["metrics"][name]["lincoln"]`.
    """

    unit: str | None
    n_samples: int
    n_runs: int
    mean: MeanRank
    results: Mapping[str, Result]  # by method name
    size: Size | None = None
    reason: str | None = None


@dataclass(frozen=True)
class CurveSummary:
    """Enough of one metric's curves to draw it without the inputs. NaN where nothing was compared."""

    observed: Floats  # (times,), or (observed runs, times) for several
    runs: Floats  # (at most 10, times): the first runs
    minimum: Floats
    median: Floats
    maximum: Floats
    band: Floats | None = None  # (2, times): the global envelope at the scorecard's `band_alpha`
