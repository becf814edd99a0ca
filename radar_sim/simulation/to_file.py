"""Simulating into a track file, a piece at a time, so that memory does not grow with the number of runs."""

import os
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from radar_sim.jobs.identity import fingerprint
from radar_sim.jobs.pieces import Scheduler, map_pieces
from radar_sim.scenario.loading import Scenario, as_scenario
from radar_sim.simulation.monte_carlo import Simulation, default_runs, lost_differences, prepare, warn_of
from radar_sim.trackers.engines import Engine, warm_up
from radar_sim.trackers.losses import lost_tracks
from radar_sim.trackers.protocol import AnyTracker
from validation import Tracks
from validation.arrays import Flags
from validation.files.saving import refuse_existing
from validation.files.text import sha256
from validation.progress import Progress, unreported
from validation.tracks.file.reader import TrackFile
from validation.tracks.file.writer import Layout, writing_tracks


@dataclass(frozen=True)
class LostRuns:
    """The runs, by number, that lost their target. They are in the file with all the others.

    A run in `dropped` has no track at the last sample, because none started or the filter broke down. One in
    `diverged` has a track that ends far worse than the raw measurements.
    """

    dropped: tuple[int, ...]
    diverged: tuple[int, ...]


def simulate_to_file(
    scenario: Scenario | str | os.PathLike[str],
    path: str | os.PathLike[str],
    runs: int | None = None,
    *,
    seed: int = 0,
    observed: bool = False,
    engine: Engine = "auto",
    tracker: str | AnyTracker | None = None,
    workers: int | None = None,
    scheduler: Scheduler = None,
    force: bool = False,
    progress: Progress = unreported,
) -> LostRuns:
    """Simulate into the track file at `path`, and return the numbers of the runs that lost their target.

    Memory does not grow with the number of runs, and the same call after an interruption goes on from the
    finished ones. An existing file is replaced only with `force`. `scenario`, `runs`, `seed`, `observed`,
    `engine`, `tracker`, `workers`, `scheduler` and `progress` are those of `simulate`.

    >>> simulate_to_file("matched", "runs.h5", runs=3)
    LostRuns(dropped=(), diverged=())
    """
    source, scenario = scenario, as_scenario(scenario)
    runs = default_runs(observed) if runs is None else runs
    world = scenario.world(observed)
    simulation = prepare(world, runs, seed=seed, observed=observed, engine=engine, tracker=tracker)
    refuse_existing(Path(path), force=force, inputs=input_files(source, scenario, simulation))
    warn_of(simulation.pass_, *(lost_differences(scenario, tracker) if observed else ()))
    return write_runs(
        scenario,
        simulation,
        runs,
        Path(path),
        workers=workers,
        scheduler=scheduler,
        force=force,
        progress=progress,
    )


def input_files(source: object, scenario: Scenario, simulation: Simulation) -> list[Path]:
    """What a job reads: the scenario's `source` if that is one, its targets' files and the tracker's code."""
    targets = [
        file for world in (scenario.simulated, scenario.observed) for file in world.target.files.values()
    ]
    named = (source, *targets, *simulation.tracker.files)
    return [path for one in named if isinstance(one, str | os.PathLike) and (path := Path(one)).is_file()]


def layout_of(simulation: Simulation, runs: int) -> Layout:
    """The shape, and so the size, of the file that `write_runs` makes."""
    pass_, channels = simulation.pass_, (simulation.world.noise.width,)
    widths = {
        "truth": (6,),
        "measurement": channels,
        "measurement_sigma": channels,
        "snr_db": (),
        "rcs_dbsm": (),
        **(simulation.tracker.outputs or {}),
    }
    return Layout(pass_.geometry.sensor, pass_.time, runs, tuple(widths), not pass_.own_truths, widths)


def provenance_of(scenario: Scenario, simulation: Simulation) -> dict[str, Any]:
    """What a track file records of how its runs were made."""
    geometry, files = simulation.pass_.geometry, simulation.world.target.files
    return {
        "scenario_name": scenario.name,
        "scenario": scenario.to_dict(),
        "world": "observed" if simulation.observed else "simulated",
        "seed": int(simulation.seed),
        "engine": simulation.engine,
        "tracker": simulation.tracker.describe(),
        "geometry": {"site_ecef_m": geometry.site_ecef_m.tolist(), "axes_ecef": geometry.axes_ecef.tolist()},
        **{f"{key}_sha256": sha256(Path(file)) for key, file in files.items()},
    }


def write_runs(
    scenario: Scenario,
    simulation: Simulation,
    runs: int,
    path: Path,
    *,
    workers: int | None = None,
    scheduler: Scheduler = None,
    force: bool = False,
    progress: Progress = unreported,
    notice: Callable[[str], None] = lambda text: None,
) -> LostRuns:
    """Write a prepared simulation's runs. `notice` is told why a job starts late, or part of the way in."""
    pass_, provenance = simulation.pass_, provenance_of(scenario, simulation)
    epoch = pass_.epoch.isoformat() if pass_.epoch else None
    layout, job = layout_of(simulation, runs), fingerprint((provenance, pass_, simulation.tracker, runs))
    with writing_tracks(
        path, layout, epoch=epoch, provenance=provenance, warnings=pass_.warnings, job=job, force=force
    ) as writer:
        done = resumed = writer.runs_done
        if resumed:
            notice(f"Resuming: {resumed:,} of the {runs:,} runs were finished earlier.")
        if scheduler is None:
            warm_up([simulation.engine], notice)
        lost = np.zeros((2, runs), dtype=bool)
        results = map_pieces(
            partial(_run_and_count, simulation),
            simulation.pieces(range(resumed, runs)),
            workers=workers,
            scheduler=scheduler,
            threads=simulation.engine == "numba",
        )
        with closing(results):
            progress(done, runs)
            for piece, flags in results:
                writer.write(done, piece)
                lost[:, done : done + piece.n_runs] = flags
                done += piece.n_runs
                progress(done, runs)
    if resumed:
        stored = TrackFile.open(path)
        for earlier in simulation.pieces(range(resumed)):
            lost[:, earlier] = lost_tracks(stored.read(earlier))
    dropped, diverged = (tuple(np.flatnonzero(row).tolist()) for row in lost)
    return LostRuns(dropped, diverged)


def _run_and_count(simulation: Simulation, runs: range) -> tuple[Tracks, tuple[Flags, Flags]]:
    tracks = simulation.run(runs)
    return tracks, lost_tracks(tracks)
