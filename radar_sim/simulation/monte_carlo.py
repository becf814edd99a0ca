"""Many runs of one world, a piece at a time."""

import os
import warnings
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from radar_sim.jobs.pieces import Scheduler, map_pieces
from radar_sim.radar.measurements import draw_measurements
from radar_sim.radar.random_streams import check_job
from radar_sim.scenario.loading import Scenario, as_scenario
from radar_sim.scenario.world import World
from radar_sim.trackers.engines import Chosen, Engine, choose_engine, pieces_of, track
from radar_sim.trackers.plugins.registry import TrackerChoice, choose_tracker
from radar_sim.trackers.protocol import AnyTracker
from radar_sim.trackers.trial import tried
from radar_sim.truth.passes import Pass, pass_of
from validation import InputError, Tracks
from validation.progress import Progress, unreported

DEFAULT_RUNS = 999
BYTES_PER_STEP = 44 * 8  # measurement, sigma, SNR, RCS, state, covariance, innovation and its covariance


@dataclass(frozen=True)
class Simulation:
    """All that decides a world's runs. It can be sent to a worker."""

    world: World
    pass_: Pass
    tracker: TrackerChoice
    engine: Chosen
    seed: int
    observed: bool

    def measured(self, runs: Sequence[int]) -> Tracks:
        """These runs before they are tracked."""
        return draw_measurements(self.world, self.pass_, runs, seed=self.seed, observed=self.observed)

    def run(self, runs: Sequence[int]) -> Tracks:
        """These runs, computed here and now. Each is the same whatever others are asked for with it."""
        return track(self.measured(runs), self.pass_.geometry, self.tracker, self.engine, runs)

    def pieces(self, runs: range) -> list[range]:
        """`runs` cut into lengths that suit the engine."""
        return pieces_of(runs, self.pass_.time.size, [self.engine])

    def collect(
        self,
        n_runs: int,
        *,
        workers: int | None = None,
        scheduler: Scheduler = None,
        progress: Progress = unreported,
    ) -> Tracks:
        """The first `n_runs` runs in memory, computed on the local cores or a Dask cluster."""
        pieces, threads = self.pieces(range(n_runs)), self.engine == "numba"
        results = map_pieces(self.run, pieces, workers=workers, scheduler=scheduler, threads=threads)
        whole: dict[str, Any] = {}
        with closing(results):
            for runs, piece in zip(pieces, results, strict=True):
                for name, values in (
                    piece if self.pass_.own_truths else replace(piece, truth=None)
                ).parts.items():
                    if name not in whole:
                        whole[name] = np.empty((n_runs, *values.shape[1:]))
                    whole[name][runs.start : runs.stop] = values
                progress(runs.stop, n_runs)
        return piece.with_parts(whole)


def prepare(
    world: World,
    runs: int,
    *,
    seed: int = 0,
    observed: bool = False,
    engine: Engine = "auto",
    tracker: str | AnyTracker | None = None,
    pass_: Pass | None = None,
) -> Simulation:
    """Check a job of `runs` runs, find its pass (unless given one), and settle its tracker and engine."""
    check_tracking(world, runs, seed)
    choice = choose_tracker(world.tracker.name, world.tracker_parameters, tracker)
    pass_ = pass_ or pass_of(world)
    chosen = choose_engine(engine, choice, runs * pass_.time.size, world.noise.width)
    return tried_out(Simulation(world, pass_, choice, chosen, seed, observed))


def lost_differences(scenario: Scenario, tracker: str | AnyTracker | None) -> list[str]:
    """A warning for each key of `[observed.tracker]` whose difference is lost when `tracker` replaces it."""
    worlds = scenario.simulated, scenario.observed
    if tracker is None or worlds[0].tracker == worlds[1].tracker:
        return []
    given = [{"name": world.tracker.name, **world.tracker_parameters} for world in worlds]
    observed = choose_tracker(worlds[1].tracker.name, worlds[1].tracker_parameters, tracker)
    reached = {"name": observed.name, **observed.parameters}
    return [
        f"observed.tracker.{key} has no effect, since the tracker is replaced by {observed}."
        for key, value in given[1].items()
        if value not in (given[0].get(key), reached.get(key))
    ]


def check_tracking(world: World, runs: int, seed: int) -> None:
    """Refuse a job that no tracker could do."""
    check_job(runs, seed)
    if not {0, 1, 2} <= set(world.noise.by_column):
        raise InputError(
            "radar.channels: the trackers need range and both angles, so this scenario serves only to replay "
            "recorded passes against a truth"
        )


def tried_out(job: Simulation) -> Simulation:
    """The job with its tracker's outputs known, and with any warning about it among those of the pass."""
    tracker, found = tried(job.tracker, job.engine, job.measured, job.pass_.geometry, job.world.noise.width)
    return replace(job, tracker=tracker, pass_=replace(job.pass_, warnings=(*job.pass_.warnings, *found)))


def simulate(
    scenario: Scenario | str | os.PathLike[str],
    runs: int | None = None,
    *,
    seed: int = 0,
    observed: bool = False,
    engine: Engine = "auto",
    tracker: str | AnyTracker | None = None,
    workers: int | None = None,
    scheduler: Scheduler = None,
    progress: Progress = unreported,
) -> Tracks:
    """Simulate runs of a scenario, and return them in memory.

    `scenario` is a `Scenario`, a file or a shipped name. With `observed` the runs come from its observed
    world. `runs` is 999 by default, or one of the observed world. Run i depends only on `seed` and i, and no
    observed run shares random numbers with a simulated one. A run that loses its track is kept, with NaN from
    there on.

    `tracker` replaces the scenario's. It is a name, "file.py:Class", "program:COMMAND" or an object. `engine`
    is "auto", which takes the fastest that the tracker has, or "numba", "batch" or "filterpy".

    `workers` is the number of local workers, by default one for each core. `scheduler` is a Dask client or a
    scheduler's address, to run on a cluster instead. `progress` is called with the work done and its total.

    >>> simulate("matched", runs=2).state.shape
    (2, 600, 6)
    """
    scenario = as_scenario(scenario)
    runs = default_runs(observed) if runs is None else runs
    world = scenario.world(observed)
    simulation = prepare(world, runs, seed=seed, observed=observed, engine=engine, tracker=tracker)
    _refuse_beyond_memory(runs * simulation.pass_.time.size * BYTES_PER_STEP)
    warn_of(simulation.pass_, *(lost_differences(scenario, tracker) if observed else ()))
    return simulation.collect(runs, workers=workers, scheduler=scheduler, progress=progress)


def warn_of(pass_: Pass, *others: str) -> None:
    """Raise a pass's warnings, and any others, as Python warnings, at the line of the caller's caller."""
    for text in (*pass_.warnings, *others):
        warnings.warn(text, stacklevel=3)


def default_runs(observed: bool) -> int:
    """Reality happens once; 999 simulated runs allow exact p-values down to 0.001."""
    return 1 if observed else DEFAULT_RUNS


def _refuse_beyond_memory(size: int) -> None:
    if hasattr(os, "sysconf") and size > os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"):
        raise InputError(
            f"these runs take {size / 1e9:,.0f} GB, more than this machine's memory; "
            "ask for fewer, or write them to a track file with simulate_to_file"
        )
