"""The result of scoring. Every table, picture and report is a view of it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any, Literal

from validation.arrays import Floats
from validation.channels import Sensor
from validation.procedures.result import Result

Verdict = Literal["consistent", "inconsistent", "inconclusive"]


@dataclass(frozen=True)
class Finding:
    """One thing that differs between the observation and the simulation."""

    cause: str
    text: str
    channel: str | None = None
    metrics: tuple[str, ...] = ()
    alternatives: tuple[str, ...] = ()  # causes that this observation cannot tell from `cause`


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


@dataclass(frozen=True)
class Sketch:
    """Enough of one metric's curves to draw it without the inputs. NaN where nothing was compared."""

    observed: Floats  # (times,)
    runs: Floats  # (at most 10, times): the first runs
    minimum: Floats
    median: Floats
    maximum: Floats
    band: Floats | None = None  # (2, times): the global envelope at the scorecard's `band_alpha`


@dataclass(frozen=True)
class Scorecard:
    """An ensemble judged against one observation."""

    n_runs: int
    alphas: tuple[float, ...]  # ascending
    p_value: float
    runs_more_extreme: int
    runs_as_extreme: int  # tied with the observation: p = (1 + more + tied) / (runs + 1)
    verdict: Mapping[str, Verdict]  # by alpha_key
    statement: str  # the verdict at the smallest alpha, and what it does and does not mean
    metrics: Mapping[str, MetricScore]
    diagnosis: tuple[Finding, ...]
    not_compared: Mapping[str, str]  # metric -> why
    warnings: tuple[str, ...]
    correlation: Floats  # (metrics, metrics): between the runs' rank scores, averaged over time
    time_unit: str
    epoch: str | None
    sensor: Sensor | None
    band_alpha: float | None
    provenance: Mapping[str, Any]
    time: Floats | None = field(default=None, repr=False)
    sketches: Mapping[str, Sketch] = field(default_factory=dict, repr=False)

    def to_dict(self) -> dict[str, Any]:
        """What scorecard.json holds: strict JSON values, with None for what is unknown."""
        from validation.files import scorecard_file

        return scorecard_file.to_dict(self)

    def save(self, folder: str | PathLike[str]) -> Path:
        """Write scorecard.json and curves.h5 into `folder`, and return the path of the former."""
        from validation.files import scorecard_file

        return scorecard_file.save(self, Path(folder))

    @staticmethod
    def load(path: str | PathLike[str]) -> "Scorecard":
        """Read a saved scorecard from its folder or its JSON file. Without curves.h5 it has no sketches."""
        from validation.files import scorecard_file

        return scorecard_file.load(Path(path))
