"""The data that a diagnosis looks at, and how its amounts and times are put into words."""

from dataclasses import dataclass

import numpy as np

from validation.arrays import Floats
from validation.pairing.pairing import Pairing
from validation.scorecard.parts import Finding
from validation.series.channels import THOUSANDTHS

MOST_RUNS = 400  # plenty for a mean and a spread


@dataclass(frozen=True)
class Candidate:
    """A finding that may be reported, and how clearly the data show it."""

    finding: Finding
    sigmas: float


@dataclass(frozen=True)
class Rejection:
    """A rejected scorecard's data."""

    pairing: Pairing
    rejected: tuple[str, ...]  # the metrics that the exact test rejects, the most extreme first

    def has(self, *names: str) -> bool:
        """Whether all these metrics were compared."""
        return all(name in self.pairing.observed for name in names)

    def curves(self, name: str) -> Floats:
        """The observation as row 0, above the runs; the runs have the observation's gaps as well."""
        observed = self.pairing.observed[name]
        curves = np.vstack([observed, self.pairing.simulated[name][:MOST_RUNS]])
        curves[:, np.isnan(observed)] = np.nan
        return curves

    def amount(self, size: float, name: str) -> str:
        """The magnitude of `size` to two figures, in the unit of the metric."""
        unit = self.pairing.units.get(name, "")
        if unit in THOUSANDTHS:
            size, unit = size * 1e3, THOUSANDTHS[unit]
        if unit.startswith("dB"):
            return f"{abs(size):.1f} dB" if abs(size) >= 0.1 else f"{figures(size)} dB"
        return f"{figures(size)} {unit}" if unit not in ("", "1") else figures(size)

    def when(self, window: tuple[int, int] | None) -> str:
        """The part of the record that a reading concerns."""
        if window is None:
            return "throughout the pass" if self.pairing.sensor else "throughout"
        first, last = (f"{self.pairing.time[index]:.10g}" for index in window)
        unit = self.pairing.time_unit
        axis, unit = ("sample", "") if unit == "sample" else ("time", f" {unit}".rstrip())
        return f"at {axis} {first}{unit}" if first == last else f"from {axis} {first} to {last}{unit}"


def figures(size: float) -> str:
    """A magnitude to two significant figures, without an exponent where that reads well."""
    rounded = float(f"{abs(size):.2g}")
    return f"{rounded:.1f}" if 1 <= rounded < 10 else f"{rounded:g}"


def side(size: float) -> str:
    """The word for the sign of observed minus simulated."""
    return "above" if size > 0 else "below"


def factor(ratio: float) -> str:
    """A ratio as 'x times', with enough figures to differ from 1."""
    return f"{ratio:.2f} times" if 0.1 <= ratio < 2 else f"{figures(ratio)} times"
