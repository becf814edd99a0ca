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
    """Where the observation's mean over time lies among the runs' means: one value for a campaign."""

    observed: float
    runs_below: int
    runs_tied: int
    runs_above: int
    nearest_below: float | None
    nearest_above: float | None


@dataclass(frozen=True)
class MetricScore:
    """What each procedure found for one metric."""

    unit: str | None
    n_samples: int
    n_runs: int
    mean: MeanRank
    results: Mapping[str, Result]  # by method name
    size: Size | None = None  # a card of release 0.1.0 has none
    reason: str | None = None  # why the exact test rejects it, where it does


@dataclass(frozen=True)
class CurveSummary:
    """Enough of one metric's curves to draw it without the inputs. NaN where nothing was compared."""

    observed: Floats  # (times,), or (observed runs, times) for several
    runs: Floats  # (at most 10, times): the first runs
    minimum: Floats
    median: Floats
    maximum: Floats
    band: Floats | None = None  # (2, times): the global envelope at the scorecard's `band_alpha`
