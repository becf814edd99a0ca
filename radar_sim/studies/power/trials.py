"""Running a power study. A trial keeps its decisions and nothing else."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from radar_sim.jobs.checkpoint import Checkpoint
from radar_sim.jobs.pieces import Scheduler, map_pieces
from radar_sim.radar.random_streams import MAX_RUNS
from radar_sim.scenario.loading import Scenario, as_scenario
from radar_sim.simulation.monte_carlo import Simulation, lost_differences, prepare
from radar_sim.studies.power import sweep
from radar_sim.studies.power.result import PowerStudy, Rate, Value
from radar_sim.trackers.protocol import AnyTracker
from validation import InputError, Scorecard, Series, score, series_of
from validation.arrays import Flags
from validation.progress import Progress, unreported
from validation.significance import checked_alphas, runs_needed
from validation.versions import versions

DEFAULT_RUNS = 199
DEFAULT_TRIALS = 100


@dataclass(frozen=True)
class Trials:
    """All that decides a power study. It can be sent to a worker."""

    scenario: Scenario
    key: str
    values: tuple[Value, ...]
    simulated: Simulation
    observed: tuple[Simulation, ...]  # the matched world, then one for each value
    n_runs: int
    n_trials: int
    alpha: float
    methods: tuple[str, ...]

    def decisions(self, trial: int) -> list[Flags]:
        """For each observed world, whether each method rejects. Each trial has an ensemble of its own."""
        ensemble = ensemble_of(self.simulated, range(trial * self.n_runs, (trial + 1) * self.n_runs))
        scored = partial(score, ensemble, alphas=[self.alpha], methods=self.methods, diagnose=False)
        cards = (scored(world.run([trial])) for world in self.observed)
        return [np.array([rejects(card, method, self.alpha) for method in self.methods]) for card in cards]

    def run(
        self,
        *,
        workers: int | None = None,
        scheduler: Scheduler = None,
        checkpoint: Checkpoint | None = None,
        progress: Progress = unreported,
    ) -> PowerStudy:
        """Do the work; the result does not depend on where."""
        counts = np.zeros((len(self.observed), len(self.methods)), dtype=int)
        for decisions in map_pieces(
            self.decisions,
            range(self.n_trials),
            workers=workers,
            scheduler=scheduler,
            checkpoint=checkpoint,
            progress=progress,
        ):
            counts += decisions
        rates = {
            method: [Rate.of(int(count), self.n_trials) for count in column]
            for method, column in zip(self.methods, counts.T, strict=True)
        }
        of_passes = (text for job in self.observed for text in job.pass_.warnings)
        return PowerStudy(
            scenario=self.scenario.name,
            key=self.key,
            simulated_value=self._simulated_value(),
            values=self.values,
            n_runs=self.n_runs,
            n_trials=self.n_trials,
            alpha=self.alpha,
            false_alarms={method: found[0] for method, found in rates.items()},
            detection={method: tuple(found[1:]) for method, found in rates.items()},
            warnings=(*self._other_differences(), *dict.fromkeys(of_passes)),
            provenance={
                "scenario": self.scenario.to_dict(),
                "seed": self.simulated.seed,
                "engine": self.simulated.engine,
                "tracker": self.simulated.tracker.describe(),
                "versions": versions(),
            },
        )

    def _simulated_value(self) -> Value | None:
        table, _, name = self.key.partition(".")
        own = self.simulated.tracker.value_of(name) if table == "tracker" else None
        if isinstance(own, int | float | str):
            return own
        return sweep.value_of(self.scenario.simulated, self.key)

    def _other_differences(self) -> list[str]:
        others = [key for key in sweep.differing_keys(self.scenario) if key.lower() != self.key.lower()]
        text = (
            f"At every swept value the real system also differs in {', '.join(others)}, so these rates do "
            f"not show what {self.key} does alone. For that, sweep a scenario with no other mismatch."
        )
        return [text] if others else []


def ensemble_of(simulation: Simulation, runs: range) -> Series:
    """The metrics of these runs. Tracks are let go a piece at a time."""
    pieces = [series_of(simulation.run(piece)) for piece in simulation.pieces(runs)]
    metrics = {name: np.concatenate([piece.metrics[name] for piece in pieces]) for name in pieces[0].metrics}
    return replace(pieces[0], metrics=metrics)


def rejects(card: Scorecard, method: str, alpha: float) -> bool:
    """Whether a method rejects any metric of the card."""
    return any(metric.results[method].rejects(alpha) for metric in card.metrics.values())


def set_up(
    scenario: Scenario,
    key: str | None,
    values: Sequence[Value] | None,
    *,
    runs: int,
    trials: int,
    alpha: float,
    methods: str | Iterable[str] | None,
    seed: int,
    tracker: str | AnyTracker | None,
) -> Trials:
    """Check a power study before any of it runs."""
    if (key is None) != (values is None):
        raise InputError("give a key together with its values, or neither")
    if key is None or values is None:
        key, values = sweep.toward_observed(scenario)
    key = key.removeprefix("observed.")
    swept = tuple(dict.fromkeys(value.item() if isinstance(value, np.generic) else value for value in values))
    if not 1 <= len(swept) <= sweep.MOST_VALUES:
        raise InputError(f"{key}: give from 1 to {sweep.MOST_VALUES} values, not {len(swept)}")
    (alpha,) = checked_alphas(alpha)
    if runs < runs_needed(alpha):
        raise InputError(f"{runs} runs can never reject at alpha {alpha:g}; {runs_needed(alpha)} are needed")
    if not 1 <= trials <= MAX_RUNS // runs:
        raise InputError(f"the number of trials must be from 1 to {MAX_RUNS // runs:,}, not {trials}")
    simulated = prepare(scenario.simulated, runs * trials, seed=seed, tracker=tracker)
    observed = [replace(simulated, observed=True)]
    for value in swept:
        changed = scenario.changed({f"observed.{key}": value})
        observed.append(prepare(changed.observed, runs * trials, seed=seed, observed=True, tracker=tracker))
        if tracker is not None and key == "tracker.name":
            raise InputError("tracker.name cannot be swept while another tracker replaces the scenario's")
        if lost := lost_differences(changed, tracker):
            raise InputError(f"{lost[0]} The study would not measure that mismatch")
    # A scorecard of one sample checks the names and puts them in order.
    names = tuple(score([[0.0]], [0.0], methods=methods).provenance["settings"]["methods"])
    return Trials(scenario, key, swept, simulated, tuple(observed), runs, trials, alpha, names)


def power(
    scenario: Scenario | str | os.PathLike[str],
    key: str | None = None,
    values: Sequence[Value] | None = None,
    *,
    runs: int = DEFAULT_RUNS,
    trials: int = DEFAULT_TRIALS,
    alpha: float = 0.01,
    methods: str | Iterable[str] | None = None,
    seed: int = 0,
    tracker: str | AnyTracker | None = None,
    workers: int | None = None,
    scheduler: Scheduler = None,
    progress: Progress = unreported,
) -> PowerStudy:
    """Find how often each procedure rejects the simulation when the real system differs in one key.

    The real system has each of `values` in turn for the scenario key `key`. Without those two, the scenario's
    own mismatch is swept from a twentieth of its size. Each value gets `trials` trials, in which one observed
    run is scored at `alpha` against `runs` fresh simulated ones. One minus the share that is rejected is
    TR-1134's beta for that mismatch. `methods` names the procedures beside the verdict, as for
    `validation.score`.

    `tracker` replaces the scenario's in both worlds. `scenario`, `seed`, `workers`, `scheduler` and
    `progress` are those of `simulate`.

    >>> from radar_sim import load_scenario
    >>> short = load_scenario("matched", {"pass.duration_s": 60})
    >>> study = power(short, "target.rcs_dbsm", [10], runs=99, trials=3, methods="exact", workers=1)
    >>> study.detection["exact"][0].rate
    1.0
    """
    scenario = as_scenario(scenario)
    study = set_up(
        scenario,
        key,
        values,
        runs=runs,
        trials=trials,
        alpha=alpha,
        methods=methods,
        seed=seed,
        tracker=tracker,
    )
    return study.run(workers=workers, scheduler=scheduler, progress=progress)
