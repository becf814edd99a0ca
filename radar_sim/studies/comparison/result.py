"""What a comparison finds. The field names are the keys of comparison.json."""

from dataclasses import dataclass
from typing import Any, Literal

from validation.arrays import Floats

Interval = tuple[float, float]
Reading = Literal["consistent", "overconfident", "cautious", "mixed"]


@dataclass(frozen=True)
class Rmse:
    """A root mean squared error, over the runs and the summarised times."""

    value: float
    interval: Interval | None
    ratio_to_bound: float | None  # None where the bound does not apply
    over_time: Floats


@dataclass(frozen=True)
class Consistency:
    """A mean NEES or NIS, and where a consistent filter's would lie."""

    value: float
    interval: Interval | None
    band: Interval
    reading: Reading
    fraction_in_band: float  # of the summarised times
    over_time: Floats
    band_over_time: Floats  # (times, 2)
    expected: int = 0  # a consistent filter's mean: the number of states or of channels


@dataclass(frozen=True)
class Performance:
    """One tracker's figures. A figure is None if the tracker gave nothing to compute it from."""

    position_rmse_m: Rmse | None
    velocity_rmse_m_s: Rmse | None
    nees: Consistency | None
    nis: Consistency | None
    lost_tracks: int
    dropped_runs: list[int]
    diverged_runs: list[int]
    fraction_tracking: Floats  # (times,): the share of runs that have an estimate
    seconds_per_step: float
    engine: str = ""


@dataclass(frozen=True)
class Difference:
    """A tracker's figure minus the baseline's, over the steps at which both have an estimate."""

    value: float
    interval: Interval | None
    baseline_value: float
    fraction_of_runs_lower: float
    over_time: Floats | None = None  # for the RMSEs
    interval_over_time: Floats | None = None  # (times, 2)


@dataclass(frozen=True)
class Bound:
    """The posterior Cramér-Rao bound on the two RMSEs."""

    applies: bool
    departures: list[str]  # why it does not
    position_rmse_m: float
    velocity_rmse_m_s: float
    position_over_time: Floats
    velocity_over_time: Floats


@dataclass(frozen=True)
class ComparisonData:
    """The fields of a `Comparison`, which are all that its views need."""

    scenario: str
    n_runs: int
    confidence: float
    settle_s: float  # the summaries leave out this much of the start of the pass
    engine: str  # "mixed" if the trackers ran on several
    baseline: str
    trackers: dict[str, Performance]
    differences: dict[str, dict[str, Difference | None]]
    bound: Bound
    time: Floats
    warnings: list[str]
    provenance: dict[str, Any]
