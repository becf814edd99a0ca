"""How often the diagnosis is right, on mismatches drawn at random from the keys of a scenario.

Usage: diagnosis_rates.py [--seed SEED] [--scale FRACTION]

Each trial scores one pass against 199 runs. One that the exact test does not reject has no diagnosis, and
counts in no rate. A finding is right if its cause and channel are those of a mismatch in the trial.
"""

import argparse
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from diagnosis_mismatches import CHANNELS, NAMED, Mismatch, drawn

from radar_sim.scenario.loading import load_scenario
from radar_sim.simulation.monte_carlo import Simulation, prepare
from radar_sim.studies.power.trials import ensemble_of
from validation.scorecard.finding import Finding
from validation.scoring.steps import score
from validation.series.series import Series

SEED = 20261223
RUNS, POOL_RUNS = 199, 999
TRIALS = {1: 100, 2: 50}  # on each radar, by the number of mismatches at once
NAMED_TRIALS = 20
TRUTH_RUNS = 60

HEADER = (
    "Mismatches",
    "Rejected",
    "Right cause first",
    "All causes named",
    "All named without a hedge",
    "A wrong cause, not hedged",
    "A wrong cause, hedged",
    "Interval covers",
)


@dataclass(frozen=True)
class Trial:
    """What was wrong, what the diagnosis said, and whether each size with a known truth was covered."""

    mismatches: Sequence[Mismatch]
    findings: Sequence[Finding]
    covered: Sequence[bool]

    def marks(self) -> list[bool]:
        """The answers to the middle columns of `HEADER`."""
        right = {(one.cause, one.channel) for one in self.mismatches}
        firm, hedged = (
            {(one.cause, one.channel) for one in self.findings if one.hedged == which}
            for which in (False, True)
        )
        first = (self.findings[0].cause, self.findings[0].channel)
        return [
            first in right,
            right <= firm | hedged,
            right <= firm,
            bool(firm - right),
            bool(hedged - right),
        ]


@cache
def pool(radar: str, seed: int) -> Series:
    return ensemble_of(prepare(load_scenario(radar).simulated, POOL_RUNS, seed=seed), range(POOL_RUNS))


def run_trial(radar: str, mismatches: Sequence[Mismatch], seed: int, rng: np.random.Generator) -> Trial:
    changes = {key: value for one in mismatches for key, value in one.changes.items()}
    world = load_scenario(radar).simulated.changed(changes)
    real = prepare(world, POOL_RUNS, seed=int(rng.integers(2**31)), observed=True)
    runs, chosen = pool(radar, seed), rng.choice(POOL_RUNS, RUNS, replace=False)
    ensemble = replace(runs, metrics={name: values[chosen] for name, values in runs.metrics.items()})
    findings = score(ensemble, real.run([0]), alphas=[0.01], methods="exact").diagnosis
    covered = []
    for mismatch in mismatches:
        found = next(
            (f for f in findings if (f.cause, f.channel) == (mismatch.cause, mismatch.channel)), None
        )
        if found and mismatch.size is not None:
            # A size that is missing, though the key has one, is a miss.
            covered.append(covers(found, mismatch.size))
        elif found and found.unit == "ratio" and found.cause in ("tracker", "unexplained"):
            covered.append(covers(found, true_ratio(real, runs, found.metrics[0])))
    return Trial(mismatches, findings, covered)


def covers(finding: Finding, truth: float) -> bool:
    return finding.interval is not None and finding.interval[0] <= truth <= finding.interval[1]


def true_ratio(real: Simulation, runs: Series, name: str) -> float:
    """A tracker metric's magnitude over the simulation's, as a geometric mean over time and more passes."""
    passes = ensemble_of(real, range(1, 1 + TRUTH_RUNS))
    observed, simulated = (
        np.ma.log(np.ma.masked_invalid(abs(side.metrics[name]))) for side in (passes, runs)
    )
    return float(np.exp((observed - simulated.mean(axis=0)).mean()))


def show(label: str, trials: Iterable[Trial]) -> None:
    def share(flags: Sequence[bool]) -> str:
        return f"{sum(flags)} of {len(flags)}"

    trials = list(trials)
    rejected = [trial for trial in trials if trial.findings]
    counts = [str(sum(column)) for column in zip(*(trial.marks() for trial in rejected), strict=True)]
    covered = [flag for trial in rejected for flag in trial.covered]
    cells = [label, share([bool(trial.findings) for trial in trials]), *counts, share(covered)]
    print(f"| {' | '.join(cells)} |", flush=True)


def main(arguments: Sequence[str] | None = None) -> None:
    """Print the tables of docs/diagnosis.md."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=SEED)
    parser.add_argument("--scale", type=float, default=1.0, help="a fraction of the published trials")
    chosen = parser.parse_args(arguments)
    print(f"| {' | '.join(HEADER)} |")

    done: list[tuple[list[str], Trial]] = []
    for radar in CHANNELS:
        for count, trials in TRIALS.items():
            first = len(done)
            for number in range(round(trials * chosen.scale)):
                rng = np.random.default_rng([chosen.seed, count, number, *radar.encode()])
                by_kind = drawn(radar, count, rng)
                done.append((list(by_kind), run_trial(radar, list(by_kind.values()), chosen.seed, rng)))
            show(f"{radar}, {count} at once", (trial for _, trial in done[first:]))
    show("All", (trial for _, trial in done))
    for kind in sorted({kind for kinds, _ in done for kind in kinds}):
        show(f"With {kind}", (trial for kinds, trial in done if kind in kinds))

    for label, (radar, mismatches) in NAMED.items():
        rng, trials = (
            np.random.default_rng([chosen.seed, *label.encode()]),
            round(NAMED_TRIALS * chosen.scale),
        )
        show(label, (run_trial(radar, mismatches, chosen.seed, rng) for _ in range(trials)))


if __name__ == "__main__":
    main()
