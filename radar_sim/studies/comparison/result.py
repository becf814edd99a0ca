"""What a comparison finds. The field names are the keys of comparison.json."""

from dataclasses import dataclass
from typing import Any, Literal

from validation.arrays import Flags, Floats

Interval = tuple[float, float]
Reading = Literal["consistent", "overconfident", "cautious", "mixed"]


@dataclass(frozen=True)
class Rmse:
    """A root mean squared error, in metres for a position and in m/s for a velocity.

    `value` is taken over the runs and the times from the comparison's `settle_s` on. `interval` is its 95%
    bootstrap interval, or None with fewer than ten runs. `ratio_to_bound` is the value over the `Bound` at
    the same steps, or None where the bound does not apply. `over_time` is the error over the runs at each of
    the comparison's times.
    """

    value: float
    interval: Interval | None
    ratio_to_bound: float | None
    over_time: Floats


@dataclass(frozen=True)
class Consistency:
    """A mean NEES or NIS, and where a consistent filter's would lie.

    `value` is the mean over the runs and the times from the comparison's `settle_s` on. `interval` is its 95%
    bootstrap interval, or None with fewer than ten runs. A consistent filter's mean is near `expected`, the
    number of states or of channels, and `band` is the 95% chi-square range about that.

    `reading` is "overconfident" if the value is above the band, so that the filter's covariance is too small,
    and "cautious" if it is below. Within the band it is "consistent", or "mixed" if `fraction_in_band` is
    under a half. That is the share of the same times at which the mean over the runs, `over_time`, lies
    within its own band. `band_over_time` holds those bands, as (times, 2).
    """

    value: float
    interval: Interval | None
    band: Interval
    reading: Reading
    fraction_in_band: float
    over_time: Floats
    band_over_time: Floats
    expected: int = 0


@dataclass(frozen=True)
class Performance:
    """One tracker's figures in a `Comparison`.

    `position_rmse_m` and `velocity_rmse_m_s` are its errors, each an `Rmse`. `nees` and `nis` are the
    `Consistency` of its normalised estimation error squared and of its normalised innovation squared. Any of
    these is None if the tracker gave nothing to compute it from.

    `lost_tracks` counts the runs that are listed, by their numbers from 0, in `dropped_runs` and
    `diverged_runs`. A dropped run has no estimate at the last time. A run has diverged if its RMS position
    error over its last 20 detections is over three times that of the raw measurements. `fraction_tracking` is
    the share of runs that have an estimate, at each time.

    `seconds_per_step` is the time that one step of one run took, on the engine that `engine` names.
    """

    position_rmse_m: Rmse | None
    velocity_rmse_m_s: Rmse | None
    nees: Consistency | None
    nis: Consistency | None
    lost_tracks: int
    dropped_runs: list[int]
    diverged_runs: list[int]
    fraction_tracking: Floats
    seconds_per_step: float
    engine: str = ""


@dataclass(frozen=True)
class Difference:
    """A tracker's figure less the baseline's, over the steps at which both have an estimate.

    `value` is in the figure's own unit, so a negative one for an RMSE means that the tracker is the more
    accurate. `interval` is its 95% bootstrap interval from the paired runs, or None with fewer than ten.
    `baseline_value` is the baseline's figure over those steps, and `fraction_of_runs_lower` is the share of
    runs in which the tracker's is the lower.

    For an RMSE, `over_time` is the difference at each time and `interval_over_time` its interval, as
    (times, 2). For NEES and NIS they are None.
    """

    value: float
    interval: Interval | None
    baseline_value: float
    fraction_of_runs_lower: float
    over_time: Floats | None = None
    interval_over_time: Floats | None = None


@dataclass(frozen=True)
class Bound:
    """The posterior Cramér-Rao bound: the least RMS errors that a tracker could have on these measurements.

    `position_rmse_m` and `velocity_rmse_m_s` are averaged over runs and times as an `Rmse` is.
    `position_over_time` and `velocity_over_time` give the bound at each time, in the same units.

    `applies` is false if the scenario has something that the bound leaves out, such as a manoeuvre or
    correlated noise. `departures` then says what, and the bound is only a reference.
    """

    applies: bool
    departures: list[str]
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


def settled(time: Floats, settle_s: float) -> Flags:
    """Which times the summaries cover."""
    covered: Flags = time - time[0] >= settle_s
    return covered
