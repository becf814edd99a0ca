"""Running a comparison, a piece of the runs at a time."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from radar_sim.jobs.checkpoint import Checkpoint
from radar_sim.jobs.pieces import Scheduler, map_pieces
from radar_sim.jobs.timing import stopwatch
from radar_sim.radar.random_streams import RandomStreams
from radar_sim.scenario.loading import Scenario, as_scenario
from radar_sim.simulation.monte_carlo import Simulation, check_tracking, tried_out
from radar_sim.studies.comparison.bound import bounds_of, departures
from radar_sim.studies.comparison.comparison import Comparison
from radar_sim.studies.comparison.intervals import CONFIDENCE, FEWEST_RUNS
from radar_sim.studies.comparison.result import Performance, Rmse, settled
from radar_sim.studies.comparison.summary import bound_of, differences_of, performance_of, untracked_share
from radar_sim.studies.comparison.tally import Tally, combined, scores_of, tally
from radar_sim.trackers.engines import Chosen, Engine, choose_engine, pieces_of, track, warm_up
from radar_sim.trackers.losses import lost_tracks
from radar_sim.trackers.plugins.registry import choose_trackers
from radar_sim.trackers.protocol import AnyTracker
from radar_sim.truth.passes import pass_of
from validation import InputError
from validation.arrays import Flags
from validation.progress import Progress, unreported
from validation.versions import versions
from validation.wording import counted, listing

DEFAULT_RUNS = 100
DEFAULT_SETTLE_FRACTION = 0.1
_LATE_SHARE = 0.005
_FAR_BELOW = 0.8  # of the bound; the upper end of an honest interval is hardly ever there

Trackers = Sequence[str | AnyTracker] | Mapping[str, str | AnyTracker]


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

    A tracker is "NAME" or "file.py:Class", either followed by ",key=value", or it is "program:COMMAND" or an
    object. A mapping gives the trackers labels. Each filters the same `runs` runs, on its fastest engine
    unless `engine` names one. Summaries leave out the first `settle_s` seconds, by default a tenth of the
    pass. A run that diverges stays in every figure, and one that is dropped stays until it is.

    `scenario`, `seed`, `observed`, `workers`, `scheduler` and `progress` are those of `simulate`.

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
    jobs: dict[str, Simulation]  # by label; they differ only in their trackers and engines
    n_runs: int
    settle_s: float

    @property
    def simulation(self) -> Simulation:
        """The baseline's."""
        return next(iter(self.jobs.values()))

    @property
    def engines(self) -> set[Chosen]:
        """Those that are used."""
        return {job.engine for job in self.jobs.values()}

    def run(
        self,
        *,
        workers: int | None = None,
        scheduler: Scheduler = None,
        checkpoint: Checkpoint | None = None,
        progress: Progress = unreported,
    ) -> Comparison:
        """Do the work. Only the times per step depend on where it is done."""
        pieces = pieces_of(range(self.n_runs), self.simulation.pass_.time.size, self.engines)
        tallies = map_pieces(
            self.tally_runs,
            pieces,
            workers=workers,
            scheduler=scheduler,
            threads=self.engines == {"numba"},
            checkpoint=checkpoint,
            progress=lambda done, _: progress(pieces[done - 1].stop if done else 0, self.n_runs),
        )
        return self._summarise(combined(tallies))

    def tally_runs(self, runs: range) -> list[NDArray[Any]]:
        """Draw these runs once, track them with every tracker, and keep only the sums."""
        job, geometry = self.simulation, self.simulation.pass_.geometry
        measured = job.measured(runs)
        warm_up(self.engines)  # loading code is no part of the time per step
        scores, losses, seconds = [], [], []
        for label, own in self.jobs.items():
            own.tracker.build()
            elapsed_s = stopwatch()
            tracks = track(measured, geometry, replace(own.tracker, name=label), own.engine, runs)
            seconds.append(elapsed_s() / (len(runs) * measured.time.size))
            scores.append(scores_of(tracks))
            losses.append(lost_tracks(tracks))
        bound = bounds_of(job.world.target, measured, geometry, RandomStreams(job.seed, job.observed, runs))
        return tally(bound, np.stack(scores, axis=2), np.array(losses), seconds, self._summarised()).arrays()

    def _summarised(self) -> Flags:
        return settled(self.simulation.pass_.time, self.settle_s)

    def _summarise(self, total: Tally) -> Comparison:
        job, labels = self.simulation, list(self.jobs)
        bound = bound_of(total, departures(job.world))
        if np.isnan(bound.position_rmse_m):
            raise InputError(
                f"{self.scenario.name}: no run has two detections, so there is nothing to track; "
                "lower radar.detection_threshold_db or raise radar.reference_range_km"
            )
        widths = [(own.tracker.outputs or {})["innovation"][0] for own in self.jobs.values()]
        warnings = dict.fromkeys(text for own in self.jobs.values() for text in own.pass_.warnings)
        performances = {
            label: performance_of(total, index, bound, self._summarised(), own.engine, widths[index])
            for index, (label, own) in enumerate(self.jobs.items())
        }
        late = [
            f"{label} starts late, and has no estimate at {share:.0%} of the summarised steps. Its RMSE "
            "leaves out those early steps, which flatters it. Its ratio to the bound and its differences "
            "compare like steps."
            for index, label in enumerate(labels)
            if (share := untracked_share(total, index)) >= _LATE_SHARE
        ]
        return Comparison(
            scenario=self.scenario.name,
            n_runs=self.n_runs,
            confidence=CONFIDENCE,
            settle_s=self.settle_s,
            engine=job.engine if len(self.engines) == 1 else "mixed",
            baseline=labels[0],
            trackers=performances,
            differences={
                label: differences_of(total, index, like_nis=widths[index] == widths[0])
                for index, label in enumerate(labels)
                if index
            },
            bound=bound,
            time=job.pass_.time,
            warnings=[*warnings, *late, *_warnings(performances, self.n_runs, bound.departures)],
            provenance=self._provenance(),
        )

    def _provenance(self) -> dict[str, Any]:
        return {
            "seed": self.simulation.seed,
            "observed": self.simulation.observed,
            "trackers": {label: job.tracker.describe() for label, job in self.jobs.items()},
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
    choices = choose_trackers(world.tracker.name, world.tracker_parameters, requests)
    names = [request if isinstance(request, str) else type(request).__name__ for request in requests]
    labels = _distinct(map(str, trackers) if isinstance(trackers, Mapping) else names)
    check_tracking(world, runs, seed)
    pass_ = pass_of(world)
    span_s = float(pass_.time[-1] - pass_.time[0])
    settle_s = float(f"{DEFAULT_SETTLE_FRACTION * span_s:.2g}") if settle_s is None else settle_s
    if not 0 <= settle_s <= span_s:
        raise InputError(
            f"the settling time must be from 0 to {span_s:g} s, the span of the pass, not {settle_s:g}"
        )
    jobs = {}
    for label, choice in zip(labels, choices, strict=True):
        chosen = choose_engine(engine, choice, runs * pass_.time.size, world.noise.width)
        job = tried_out(Simulation(world, pass_, replace(choice, name=label), chosen, seed, observed))
        jobs[label] = replace(job, tracker=replace(job.tracker, name=choice.name))
    return Bench(scenario, jobs, int(runs), settle_s)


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
        if any(map(_beats_the_bound, (figures.position_rmse_m, figures.velocity_rmse_m_s))):
            warnings.append(
                f"{label} is far below the Cramér-Rao bound, which no filter can be from past detections "
                "alone. It uses later ones, as a smoother does, or knows the target's path beforehand."
            )
    if reasons:
        warnings.append(
            f"The Cramér-Rao bound does not apply, and is drawn for reference only: {'; '.join(reasons)}."
        )
    if n_runs < FEWEST_RUNS:
        warnings.append(f"Confidence intervals need at least {FEWEST_RUNS} runs.")
    return warnings


def _beats_the_bound(rmse: Rmse | None) -> bool:
    if not (rmse and rmse.interval and rmse.ratio_to_bound):
        return False
    return rmse.ratio_to_bound * rmse.interval[1] / rmse.value < _FAR_BELOW


def _listed(runs: Sequence[int], n_runs: int) -> str:
    return f"{len(runs):,} of {counted(n_runs, 'run')} (numbered {listing(runs)})"
