"""`radar-sim power`: how often a mismatch would be detected."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from radar_sim.cli import options
from validation.cli import console
from validation.cli.reporting import Author, Marking, Notes, ReportOptions, Title


def command(
    scenario: options.ScenarioSource,
    sweep: Annotated[
        str | None,
        typer.Option(
            metavar="KEY=VALUES",
            help="A scenario key and its values in the real system: A,B,C or FIRST:LAST:COUNT.  "
            "[default: the scenario's own mismatch, from a twentieth of its size]",
        ),
    ] = None,
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="The folder for power.json and the report.")
    ] = Path("results/power"),
    runs: Annotated[int, typer.Option(metavar="N", help="Simulated runs in each trial.")] = 199,
    trials: Annotated[int, typer.Option(metavar="N", help="Trials for each value.")] = 100,
    alpha: Annotated[float, typer.Option(metavar="A", help="The model maker's risk.")] = 0.01,
    methods: Annotated[
        str | None,
        typer.Option(metavar="all|A,B", help="Procedures beside the verdict.  [default: all but kde]"),
    ] = None,
    seed: options.Seed = 0,
    tracker: options.TrackerOption = None,
    settings: options.Settings = None,
    workers: options.Workers = None,
    scheduler: options.SchedulerAddress = None,
    title: Title = None,
    author: Author = None,
    notes: Notes = None,
    marking: Marking = None,
) -> None:
    """Find how often each procedure detects a mismatch, and the smallest that this pass would catch.

    If it is interrupted, the same command goes on from the finished trials.
    """
    from radar_sim.detection.report import power_text, write_power
    from radar_sim.detection.sweep import parse
    from radar_sim.detection.trials import set_up
    from radar_sim.engines import warm_up
    from radar_sim.jobs.checkpoint import Checkpoint
    from radar_sim.scenario import load_scenario
    from validation.files.saving import refuse_file
    from validation.report.text import counted, printable

    report_options = ReportOptions(title, author, notes, marking)
    refuse_file(out)
    key, values = (None, None) if sweep is None else parse(sweep)
    loaded = load_scenario(scenario, settings or ())
    study = set_up(
        loaded,
        key,
        values,
        runs=runs,
        trials=trials,
        alpha=alpha,
        methods=methods,
        seed=seed,
        tracker=tracker,
    )
    warm_up(study.simulated.engine, console.note)
    console.note(
        f"Scoring {counted(trials * len(study.observed), 'observation')} against {counted(runs, 'run')} each."
    )
    with Checkpoint(out, study) as checkpoint:
        with console.progress_bar("Trials") as progress:
            result = study.run(workers=workers, scheduler=scheduler, checkpoint=checkpoint, progress=progress)
        if checkpoint.resumed:
            console.note(f"Resumed with {counted(checkpoint.resumed, 'finished trial')}.")
        result = replace(result, provenance={"command": console.command_line(), **result.provenance})
        console.say(power_text(result))
        console.say(printable(f"\nReport: {write_power(result, out, report_options)}"))
