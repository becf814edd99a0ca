"""Running a comparison, a piece of the runs at a time."""

import os
import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from radar_sim.jobs.checkpoint import Checkpoint
from radar_sim.jobs.pieces import Scheduler, map_pieces
from radar_sim.radar.measurements import draw_measurements
from radar_sim.scenario.loading import Scenario, as_scenario
from radar_sim.scenario.world import TrackerSettings
from radar_sim.simulation.monte_carlo import Simulation, prepare
from radar_sim.studies.comparison.bound import departures, linearise, variance_bounds
from radar_sim.studies.comparison.comparison import Comparison
from radar_sim.studies.comparison.intervals import CONFIDENCE, FEWEST_RUNS
from radar_sim.studies.comparison.result import Performance
from radar_sim.studies.comparison.summary import bound_of, differences_of, performance_of
from radar_sim.studies.comparison.tally import Tally, combined, scores_of, tally
from radar_sim.trackers.engines import Engine, choose_engine, track, warm_up
from radar_sim.trackers.losses import lost_tracks
from radar_sim.trackers.plugins.registry import TrackerChoice, choose_trackers
from radar_sim.trackers.protocol import Tracker
from validation import InputError
from validation.arrays import Flags, Floats
from validation.progress import Progress, unreported
from validation.versions import versions
from validation.wording import counted, listing

DEFAULT_RUNS = 100
DEFAULT_SETTLE_FRACTION = 0.1

Trackers = Sequence[str | Tracker] | Mapping[str, str | Tracker]


def compare(
    scenario: Scenario | str | os.PathLike[str],
    trackers: Trackers,
    runs: int = DEFAULT_RUNS,
    *,
    seed: int = 0,
    observed: bool = False,
    settle_s: float | None = None,
    engine: Engine = "auto",
    workers: int | None = None,
    scheduler: Scheduler = None,
    progress: Progress = unreported,
) -> Comparison:
    """Run `trackers` on the same measurements, and set each against the first and against the bound.

    A tracker is "NAME", "file.py:Class", either followed by ",key=value", or an object; a mapping gives them
    labels. Summaries leave out the first `settle_s` seconds, by default a tenth of the pass. A run that
    diverges stays in every figure, and one that is dropped stays until it is.

    >>> result = compare("matched", ["ekf", "ekf,process_noise_m2_s3=1"], runs=10)
    >>> result.differences["ekf,process_noise_m2_s3=1"]["position_rmse_m"].interval[0] > 0
    True
    """
    bench = set_up(scenario, trackers, runs, seed=seed, observed=observed, settle_s=settle_s, engine=engine)
    return bench.run(workers=workers, scheduler=scheduler, progress=progress)


@dataclass(frozen=True)
class Bench:
    """All that decides a comparison. It can be sent to a worker."""

    scenario: Scenario
    simulation: Simulation
    trackers: dict[str, TrackerChoice]
    n_runs: int
    settle_s: float
    linearisation: tuple[Floats, Floats]

    def run(
        self,
        *,
        workers: int | None = None,
        scheduler: Scheduler = None,
        checkpoint: Checkpoint | None = None,
        progress: Progress = unreported,
    ) -> Comparison:
        """Do the work. Only the times per step depend on where it is done."""
        pieces = self.simulation.pieces(range(self.n_runs))
        tallies = map_pieces(
            self.tally_runs,
            pieces,
            workers=workers,
            scheduler=scheduler,
            threads=self.simulation.engine == "numba",
            checkpoint=checkpoint,
            progress=lambda done, _: progress(pieces[done - 1].stop if done else 0, self.n_runs),
        )
        return self._summarise(combined(tallies))

    def tally_runs(self, runs: range) -> list[NDArray[Any]]:
        """Draw these runs once, track them with every tracker, and keep only the sums."""
        job, geometry = self.simulation, self.simulation.pass_.geometry
        measured = draw_measurements(job.world, job.pass_, runs, seed=job.seed, observed=job.observed)
        assert measured.measurement_sigma is not None
        warm_up(job.engine, lambda _: None)  # loading code is no part of the time per step
        scores, losses, seconds = [], [], []
        for label, choice in self.trackers.items():
            choice.build()
            started = time.thread_time()
            tracks = track(measured, geometry, replace(choice, name=label), job.engine, runs)
            elapsed = time.thread_time() - started
            scores.append(scores_of(tracks))
            losses.append(lost_tracks(tracks))
            seconds.append(elapsed / (len(runs) * measured.time.size))
        bound = variance_bounds(*self.linearisation, measured.measurement_sigma[..., :3])
        return tally(bound, np.stack(scores, axis=2), np.array(losses), seconds, self._summarised()).arrays()

    def _summarised(self) -> Flags:
        times = self.simulation.pass_.time
        return np.asarray(times - times[0] >= self.settle_s)

    def _summarise(self, total: Tally) -> Comparison:
        job, labels = self.simulation, list(self.trackers)
        bound = bound_of(total, departures(job.world))
        if np.isnan(bound.position_rmse_m):
            raise InputError(
                f"{self.scenario.name}: no run has two detections, so there is nothing to track; "
                "lower radar.detection_threshold_db or raise radar.reference_range_km"
            )
        performances = {
            label: performance_of(total, index, bound, self._summarised())
            for index, label in enumerate(labels)
        }
        return Comparison(
            scenario=self.scenario.name,
            n_runs=self.n_runs,
            confidence=CONFIDENCE,
            settle_s=self.settle_s,
            engine=job.engine,
            baseline=labels[0],
            trackers=performances,
            differences={label: differences_of(total, index) for index, label in enumerate(labels) if index},
            bound=bound,
            time=job.pass_.time,
            warnings=[*job.pass_.warnings, *_warnings(performances, self.n_runs, bound.departures)],
            provenance=self._provenance(),
        )

    def _provenance(self) -> dict[str, Any]:
        return {
            "seed": self.simulation.seed,
            "observed": self.simulation.observed,
            "trackers": {label: choice.describe() for label, choice in self.trackers.items()},
            "scenario": self.scenario.to_dict(),
            "versions": versions("filterpy", "numba"),
        }


def set_up(
    scenario: Scenario | str | os.PathLike[str],
    trackers: Trackers,
    runs: int,
    *,
    seed: int,
    observed: bool,
    settle_s: float | None,
    engine: Engine,
) -> Bench:
    """Check the arguments of `compare`, load the trackers and find the pass."""
    scenario = as_scenario(scenario)
    if not isinstance(trackers, Sequence | Mapping) or isinstance(trackers, str) or not trackers:
        raise InputError('give the trackers to compare as a list, such as ["ekf", "ukf"]')
    world = scenario.world(observed)
    requests = list(trackers.values() if isinstance(trackers, Mapping) else trackers)
    choices = choose_trackers(world.tracker.name, world.tracker.parameters, requests)
    names = [request if isinstance(request, str) else type(request).__name__ for request in requests]
    labels = _distinct(map(str, trackers) if isinstance(trackers, Mapping) else names)
    untracked = world.model_copy(update={"tracker": TrackerSettings()})  # its parameters are checked above
    simulation = prepare(untracked, runs, seed=seed, observed=observed)
    pass_ = simulation.pass_
    # One engine for all, so that their times per step can be compared.
    engines = {choose_engine(engine, choice, runs * pass_.time.size) for choice in choices}
    simulation = replace(simulation, engine="numba" if engines == {"numba"} else "filterpy")
    span_s = float(pass_.time[-1] - pass_.time[0])
    settle_s = float(f"{DEFAULT_SETTLE_FRACTION * span_s:.2g}") if settle_s is None else settle_s
    if not 0 <= settle_s <= span_s:
        raise InputError(
            f"the settling time must be from 0 to {span_s:g} s, the span of the pass, not {settle_s:g}"
        )
    linearisation = linearise(pass_.time, pass_.truth, pass_.geometry)
    return Bench(
        scenario, simulation, dict(zip(labels, choices, strict=True)), int(runs), settle_s, linearisation
    )


def _distinct(names: Iterable[str]) -> list[str]:
    labels: list[str] = []
    for position, name in enumerate(names, start=1):
        labels.append(f"{name} #{position}" if name in labels else name)
    return labels


def _warnings(performances: Mapping[str, Performance], n_runs: int, reasons: Sequence[str]) -> list[str]:
    warnings = []
    for label, figures in performances.items():
        if figures.dropped_runs:
            warnings.append(
                f"{label} ends without a track in {_listed(figures.dropped_runs, n_runs)}. Its figures and "
                "differences cover only the steps with an estimate, which flatters it."
            )
        if figures.diverged_runs:
            warnings.append(
                f"{label} diverged in {_listed(figures.diverged_runs, n_runs)}. Its figures include them."
            )
    if reasons:
        warnings.append(
            f"The Cramér-Rao bound does not apply, and is drawn for reference only: {'; '.join(reasons)}."
        )
    if n_runs < FEWEST_RUNS:
        warnings.append(f"Confidence intervals need at least {FEWEST_RUNS} runs.")
    return warnings


def _listed(runs: Sequence[int], n_runs: int) -> str:
    return f"{len(runs):,} of {counted(n_runs, 'run')} (numbered {listing(runs)})"
