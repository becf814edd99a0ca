"""The 2.5-sigma procedure, as Jacobs describes it."""

from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from validation.arrays import Flags, Floats
from validation.procedures.curves import Curves
from validation.procedures.result import Settings

HALF_WIDTH_SIGMAS = 2.5
FRACTION_ALLOWED = 0.1
FEWEST_RUNS = 2  # one run gives no interval


@dataclass(frozen=True)
class IntervalResult:
    """How much of the observation lies outside an interval. None where no time has enough runs for one."""

    fraction_outside: float | None
    rejected: bool | None

    @classmethod
    def counting(cls, outside: Flags, curves: Curves) -> Self:
        """Reject when more than a tenth of the times that have an interval are outside it."""
        judged = curves.counts >= FEWEST_RUNS
        if not judged.any():
            return cls(None, None)
        fraction = float(outside[judged].mean())
        return cls(fraction, fraction > FRACTION_ALLOWED)

    def rejects(self, alpha: float) -> bool | None:
        """The published rule has no alpha, so this is the same for all."""
        return self.rejected

    def cell(self, alpha: float) -> str:
        """The share of samples outside."""
        return "-" if self.fraction_outside is None else f"{self.fraction_outside:.1%}"


@dataclass(frozen=True)
class SigmaResult(IntervalResult):
    """How much of the observation lies more than 2.5 standard deviations from the runs' mean."""

    title: ClassVar[str] = "2.5-sigma"


def outside(simulated: Floats, observed: Floats) -> Flags:
    """Where observations (..., times) lie strictly beyond 2.5 sigma of the runs (runs, times).

    Runs that are NaN at a time are left out there. An observation equal to a constant column is inside.
    """
    # Measured from one of its own values, a constant column has a mean of exactly zero.
    missing = np.isnan(simulated)
    gaps = np.nonzero(missing) if missing.any() else np.s_[:0]
    origin = np.fmin.reduce(simulated, axis=0) if missing[0].any() else simulated[0]
    values = simulated - origin
    counts = len(values) - (missing.sum(axis=0) if missing.any() else 0)
    values[gaps] = 0
    mean = values.sum(axis=0) / counts
    values -= mean
    values[gaps] = 0
    sigma = np.sqrt(np.einsum("rt,rt->t", values, values) / np.maximum(counts - 1, 1))
    beyond: Flags = np.abs(observed - origin - mean) > HALF_WIDTH_SIGMAS * sigma
    return beyond


def assess(curves: Curves, settings: Settings) -> SigmaResult:
    """Apply the 2.5-sigma procedure to one metric, at the times where at least two runs have a value."""
    return SigmaResult.counting(outside(curves.simulated, curves.observed), curves)
