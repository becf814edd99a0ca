"""The data that a diagnosis looks at, and how its times are put into words."""

from dataclasses import dataclass, replace

import numpy as np

from validation.arrays import Floats
from validation.pairing.pairing import Pairing
from validation.scorecard.finding import Finding
from validation.series.times import moment
from validation.verdict.step_down import Outcome

MOST_RUNS = 400  # plenty for a mean and a spread
MOST_OBSERVED = 20
JOINED_ROWS = 40
UNRECORDED = 0.02  # the share of times without a row from which counts of detections mean little


@dataclass(frozen=True)
class Candidate:
    """A finding that may be reported, and how clearly the data show it."""

    finding: Finding
    sigmas: float

    def doubted(self) -> "Candidate":
        """The same with a hedge, unless it has one."""
        if self.finding.hedged:
            return self
        return replace(
            self, finding=replace(self.finding, text=f"possibly, {self.finding.text}", hedged=True)
        )

    def introduced(self, phrase: str) -> "Candidate":
        """The same with a phrase before its text."""
        return replace(self, finding=replace(self.finding, text=f"{phrase}, {self.finding.text}"))


@dataclass(frozen=True)
class Rejection:
    """A rejected scorecard's data."""

    pairing: Pairing
    rejected: tuple[str, ...]  # the metrics that the exact test rejects, the most extreme first
    observed_runs: tuple[int, ...]  # those that are looked at

    @staticmethod
    def of(pairing: Pairing, rejected: tuple[str, ...]) -> "Rejection":
        """A look at all the observed runs, or the first of very many."""
        return Rejection(pairing, rejected, tuple(range(min(pairing.n_observed, MOST_OBSERVED))))

    def has(self, *names: str) -> bool:
        """Whether all these metrics were compared."""
        return all(name in self.pairing.observed for name in names)

    def of_channels(self, kind: str) -> list[str]:
        """The names of one kind of metric in all the channels that the radar measures."""
        return [f"{kind}{channel}" for channel in self.pairing.channels]

    def curves(self, name: str, *, same_gaps: bool = True) -> Floats:
        """The observation as row 0, above the runs; by default the runs have the observation's gaps as well.

        Several observed runs are laid end to end, and so are as many runs, drawn at random, in each row.
        """
        observed, runs = self.pairing.observed[name][list(self.observed_runs)], self.pairing.simulated[name]
        if len(observed) > 1:
            drawn = np.random.default_rng(0).integers(len(runs), size=(JOINED_ROWS, len(observed)))
            runs = runs[drawn].reshape(JOINED_ROWS, -1)
        curves = np.vstack([observed.ravel(), runs[:MOST_RUNS]])
        if same_gaps:
            curves[:, np.isnan(curves[0])] = np.nan
        return curves

    def unrecorded(self, name: str) -> float:
        """The share of the simulated times for which the observation has no row, as if it left misses out."""
        known = float((~np.isnan(self.pairing.observed[name])).mean())
        return max(1 - (1 - self.pairing.unobserved.get(name, 0.0)) / known, 0.0)

    def when(self, window: tuple[int, int] | None) -> str:
        """The part of the record that a reading concerns."""
        time = self.pairing.time
        if window is None:
            return "over the pass" if self.pairing.sensor else "over the record"
        if window[0] // time.size != window[1] // time.size:
            return "in some of them"
        first, last = (time[index % time.size] for index in window)
        return f"at {self.moment(first)}" if first == last else f"from {self.moment(first, last)}"

    def moment(self, *times: float) -> str:
        """'time 3 s', 'sample 3 to 5', or a date."""
        if self.pairing.dated:
            dates = (moment(time, self.pairing.time_unit, self.pairing.epoch) for time in times)
            return f"{' to '.join(dates)} UTC"
        unit, grid = self.pairing.time_unit, np.unique(self.pairing.time)
        decimals = 1 - int(np.floor(np.log10(np.diff(grid).min() * 1.001))) if grid.size > 1 else 6
        text = " to ".join(np.format_float_positional(time, max(decimals, 0), trim="-") for time in times)
        return f"sample {text}" if unit == "sample" else f"time {text} {unit}".rstrip()


def with_caveat(finding: Finding, caveat: str, *alternatives: str) -> Finding:
    """The finding hedged by what else it could be."""
    others = tuple(dict.fromkeys([*finding.alternatives, *alternatives]))
    return replace(finding, text=f"{finding.text}; {caveat}", alternatives=others, hedged=True)


def level_of(outcome: Outcome, alphas: tuple[float, ...]) -> float:
    """The smallest alpha that the runs can reach; if they reach none, their smallest p-value."""
    return next((alpha for alpha in alphas if alpha >= outcome.p_smallest), outcome.p_smallest)
