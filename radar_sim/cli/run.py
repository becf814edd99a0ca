"""`radar-sim run`: a scenario's runs into a track file."""

from pathlib import Path
from typing import Annotated

import typer

from radar_sim.cli.options.simulation import (
    EngineOption,
    Force,
    ScenarioSource,
    SchedulerAddress,
    Seed,
    Settings,
    TrackerOption,
    Workers,
)
from validation.commands import console
from validation.wording import listing


def command(
    scenario: ScenarioSource,
    out: Annotated[Path, typer.Option(metavar="FILE.h5", help="The track file to write.")],
    runs: Annotated[
        int | None, typer.Option(metavar="N", help="How many runs.  [default: 999, or 1 with --observed]")
    ] = None,
    seed: Seed = 0,
    observed: Annotated[
        bool, typer.Option("--observed", help="Draw from the observed world, on random streams of its own.")
    ] = False,
    engine: EngineOption = "auto",
    tracker: TrackerOption = None,
    settings: Settings = None,
    workers: Workers = None,
    scheduler: SchedulerAddress = None,
    force: Force = False,
) -> None:
    """Simulate runs of a scenario into a track file.

    If it is interrupted, the same command goes on from the finished runs.
    """
    from radar_sim.scenario import tables
    from radar_sim.scenario.loading import load_scenario
    from radar_sim.simulation.monte_carlo import default_runs, lost_differences, prepare
    from radar_sim.simulation.to_file import input_files, layout_of, write_runs
    from radar_sim.trackers.plugins.registry import refuse_unused
    from validation.files.saving import refuse_existing, size_text
    from validation.wording import counted

    loaded, count = load_scenario(scenario, settings or ()), default_runs(observed) if runs is None else runs
    simulation = prepare(
        loaded.world(observed), count, seed=seed, observed=observed, engine=engine, tracker=tracker
    )
    refuse_existing(out, force=force, inputs=input_files(scenario, loaded, simulation))
    refuse_unused(tables.settings(settings or ()), [simulation.tracker])
    console.warn([*loaded.without_effect(settings or (), observed=observed), *simulation.pass_.warnings])
    console.warn(lost_differences(loaded, tracker) if observed else [])
    since = f" from {simulation.pass_.epoch:%Y-%m-%d %H:%M:%S} UTC" if simulation.pass_.epoch else ""
    console.say(
        f"{counted(count, 'observed run' if observed else 'simulated run')} of {loaded.name}, "
        f"{simulation.pass_.time.size:,} samples{since}, "
        f"tracker {simulation.tracker} on {simulation.engine}: "
        f"{out} will take {size_text(layout_of(simulation, count).size_bytes)}."
    )
    with console.progress_bar("Simulating") as progress:
        lost = write_runs(
            loaded,
            simulation,
            count,
            out,
            workers=workers,
            scheduler=scheduler,
            force=force,
            progress=progress,
            notice=console.note,
        )
    for numbers, fate in ((lost.dropped, "ended with no track"), (lost.diverged, "diverged")):
        if numbers:
            share = f"{len(numbers):,} of {counted(count, 'run')}"
            console.note(f"Warning: {share} {fate} (kept in the file): {listing(numbers, 10)}")
    console.say(f"Wrote {out}. Lost tracks: {len(lost.dropped) + len(lost.diverged):,}.")
