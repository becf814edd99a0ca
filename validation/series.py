"""Named time series from one source, and two sources brought onto one time grid."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from validation.arrays import Floats
from validation.channels import Sensor


@dataclass(frozen=True)
class Series:
    """An ensemble, or an observation as an ensemble of one run.

    `metrics` may read from disk at each look-up, so take one metric at a time and let it go.
    """

    time: Floats  # strictly increasing
    metrics: Mapping[str, Floats]  # each (runs, times); NaN where missing, never infinite
    units: Mapping[str, str] = field(default_factory=dict)  # only those that the source declares
    time_unit: str = "s"
    epoch: str | None = None  # ISO 8601 UTC of time zero, where the source gives dates
    sensor: Sensor | None = None
    unavailable: Mapping[str, str] = field(default_factory=dict)  # metric -> why the source lacks it
    warnings: tuple[str, ...] = ()
    source: Mapping[str, Any] = field(default_factory=dict)  # provenance, as JSON values


@dataclass(frozen=True)
class Pairing:
    """An ensemble and an observation with the same metrics, in the same order, at the same times."""

    time: Floats
    simulated: Mapping[str, Floats]  # each (n_runs, times); may read from disk at each look-up
    observed: Mapping[str, Floats]  # each (times,)
    n_runs: int
    units: Mapping[str, str] = field(default_factory=dict)
    time_unit: str = "s"
    epoch: str | None = None
    sensor: Sensor | None = None
    not_compared: Mapping[str, str] = field(default_factory=dict)  # metric -> why
    warnings: tuple[str, ...] = ()
    sources: Mapping[str, Any] = field(default_factory=dict)  # "simulated" and "observed" provenance
