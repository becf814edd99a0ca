"""`radar-sim compare`: several trackers on the same measurements."""

from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from radar_sim.cli import options
from validation.cli import console
from validation.cli.reporting import Author, Marking, Notes, ReportOptions, Title


def command(
    scenario: options.ScenarioSource,
    trackers: Annotated[
        list[str],
        typer.Option(
            "--tracker",
            metavar="NAME|FILE.py:CLASS",
            help="ekf, ukf, imm, ruv or your own; tune it with ',key=value'. "
            "Repeat it; the first is the baseline.",
        ),
    ],
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write comparison.json and the report here.")
    ] = None,
    runs: Annotated[int, typer.Option(metavar="N", help="How many runs.")] = 100,
    seed: options.Seed = 0,
    observed: Annotated[bool, typer.Option("--observed", help="Use the scenario's observed world.")] = False,
    settle_s: Annotated[
        float | None,
        typer.Option(
            metavar="SECONDS", help="Leave this much out of the summaries.  [default: the first tenth]"
        ),
    ] = None,
    engine: options.EngineOption = options.EngineName.auto,
    settings: options.Settings = None,
    workers: options.Workers = None,
    scheduler: options.SchedulerAddress = None,
    title: Title = None,
    author: Author = None,
    notes: Notes = None,
    marking: Marking = None,
) -> None:
    """Compare trackers with each other and with the Cramér-Rao bound.

    If it is interrupted, the same command with the same --out goes on from the finished runs.
    """
    from radar_sim.comparison.bench import set_up
    from radar_sim.engines import warm_up
    from radar_sim.jobs.checkpoint import Checkpoint
    from radar_sim.scenario import load_scenario, tables
    from radar_sim.trackers.registry import refuse_unused
    from validation.errors import InputError
    from validation.files.saving import refuse_file
    from validation.report.text import counted, printable

    report_options = ReportOptions(title, author, notes, marking)
    if out is None and report_options != ReportOptions():
        raise InputError(
            "--title, --author, --notes and --marking are for the report; add --out DIR to write it"
        )
    if out is not None:
        refuse_file(out)
    loaded = load_scenario(scenario, settings or ())
    bench = set_up(
        loaded, trackers, runs, seed=seed, observed=observed, settle_s=settle_s, engine=engine.value
    )
    refuse_unused(tables.settings(settings or ()), list(bench.trackers.values()))
    for warning in loaded.without_effect(settings or (), observed=observed):
        console.note(printable(f"Warning: {warning}"))
    warm_up(bench.simulation.engine, console.note)
    with nullcontext() if out is None else Checkpoint(out, bench) as checkpoint:
        with console.progress_bar("Comparing") as progress:
            result = bench.run(workers=workers, scheduler=scheduler, checkpoint=checkpoint, progress=progress)
        if checkpoint and checkpoint.resumed:
            console.note(f"Resumed with {counted(checkpoint.resumed, 'finished piece')}.")
        console.say(str(result))
        if out is not None:
            recorded = {"command": console.command_line(), **result.provenance}
            replace(result, provenance=recorded).save(out, report_options)
            console.say(printable(f"\nReport: {out / 'report.html'}"))
