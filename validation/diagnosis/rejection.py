"""The data that a diagnosis looks at, and how its amounts and times are put into words."""

from dataclasses import dataclass

import numpy as np

from validation.arrays import Floats
from validation.pairing.pairing import Pairing
from validation.scorecard.finding import Finding
from validation.series.channels import THOUSANDTHS
from validation.series.times import moment

MOST_RUNS = 400  # plenty for a mean and a spread
JOINED_ROWS = 40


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
    observed_runs: tuple[int, ...]  # those that are looked at

    def has(self, *names: str) -> bool:
        """Whether all these metrics were compared."""
        return all(name in self.pairing.observed for name in names)

    def curves(self, name: str) -> Floats:
        """The observation as row 0, above the runs; the runs have the observation's gaps as well.

        Several observed runs are laid end to end, and so are as many runs, drawn at random, in each row.
        """
        observed, runs = self.pairing.observed[name][list(self.observed_runs)], self.pairing.simulated[name]
        if len(observed) > 1:
            drawn = np.random.default_rng(0).integers(len(runs), size=(JOINED_ROWS, len(observed)))
            runs = runs[drawn].reshape(JOINED_ROWS, -1)
        curves = np.vstack([observed.ravel(), runs[:MOST_RUNS]])
        curves[:, np.isnan(curves[0])] = np.nan
        return curves

    def amount(self, size: float, name: str) -> str:
        """The magnitude of `size` to two figures, in the unit of the metric."""
        unit = self.pairing.unit(name) or ""
        if unit in THOUSANDTHS:
            size, unit = size * 1e3, THOUSANDTHS[unit]
        if unit.startswith("dB"):
            return f"{abs(size):.1f} dB" if abs(size) >= 0.1 else f"{figures(size)} dB"
        return f"{figures(size)} {unit}" if unit not in ("", "1") else figures(size)

    def when(self, window: tuple[int, int] | None) -> str:
        """The part of the record that a reading concerns."""
        time = self.pairing.time
        if window is None:
            return "throughout the pass" if self.pairing.sensor else "throughout"
        if window[0] // time.size != window[1] // time.size:
            return "in some of them"
        first, last = (time[index % time.size] for index in window)
        return f"at {self.moment(first)}" if first == last else f"from {self.moment(first, last)}"

    def moment(self, *times: float) -> str:
        """'time 3 s', 'sample 3 to 5', or a date."""
        if self.pairing.dated:
            dates = (moment(time, self.pairing.time_unit, self.pairing.epoch) for time in times)
            return f"{' to '.join(dates)} UTC"
        unit, text = self.pairing.time_unit, " to ".join(f"{time:.10g}" for time in times)
        return f"sample {text}" if unit == "sample" else f"time {text} {unit}".rstrip()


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
