"""`radar-sim run`: a scenario's runs into a track file."""

from pathlib import Path
from typing import Annotated

import typer

from radar_sim.cli import options
from validation.cli import console

_RUNS_NAMED = 10


def command(
    scenario: options.ScenarioSource,
    out: Annotated[Path, typer.Option(metavar="FILE.h5", help="The track file to write.")],
    runs: Annotated[
        int | None, typer.Option(metavar="N", help="How many runs.  [default: 999, or 1 with --observed]")
    ] = None,
    seed: options.Seed = 0,
    observed: Annotated[
        bool, typer.Option("--observed", help="Draw from the observed world, on random streams of its own.")
    ] = False,
    engine: options.EngineOption = options.EngineName.auto,
    tracker: options.TrackerOption = None,
    settings: options.Settings = None,
    workers: options.Workers = None,
    scheduler: options.SchedulerAddress = None,
    force: options.Force = False,
) -> None:
    """Simulate runs of a scenario into a track file.

    If it is interrupted, the same command goes on from the finished runs.
    """
    from radar_sim.monte_carlo import default_runs, prepare
    from radar_sim.scenario import load_scenario, tables
    from radar_sim.streaming import layout_of, write_runs
    from radar_sim.trackers.registry import refuse_unused
    from validation.files.saving import refuse_existing, size_text
    from validation.report.text import counted, printable

    refuse_existing(out, force=force)
    loaded, count = load_scenario(scenario, settings or ()), default_runs(observed) if runs is None else runs
    simulation = prepare(
        loaded.world(observed), count, seed=seed, observed=observed, engine=engine.value, tracker=tracker
    )
    refuse_unused(tables.settings(settings or ()), [simulation.tracker])
    for warning in (*loaded.without_effect(settings or (), observed=observed), *simulation.pass_.warnings):
        console.note(printable(f"Warning: {warning}"))
    console.say(
        printable(
            f"{counted(count, 'observed run' if observed else 'simulated run')} of {loaded.name}, "
            f"{simulation.pass_.time.size:,} samples from {simulation.pass_.epoch:%Y-%m-%d %H:%M:%S} UTC, "
            f"tracker {simulation.tracker.name} on {simulation.engine}: "
            f"{out} will take {size_text(layout_of(simulation, count).size_bytes)}."
        )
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
            named = ", ".join(map(str, numbers[:_RUNS_NAMED])) + (
                ", ..." if len(numbers) > _RUNS_NAMED else ""
            )
            console.note(
                f"Warning: {len(numbers):,} of {counted(count, 'run')} {fate} (kept in the file): {named}"
            )
    console.say(printable(f"Wrote {out}. Lost tracks: {len(lost.dropped) + len(lost.diverged):,}."))
