"""`radar-sim power`: how often a mismatch would be detected."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from radar_sim.cli.options.simulation import (
    ScenarioSource,
    SchedulerAddress,
    Seed,
    Settings,
    TrackerOption,
    Workers,
)
from validation import ReportOptions
from validation.commands import console, flags


def command(
    *,
    scenario: ScenarioSource,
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
    seed: Seed = 0,
    tracker: TrackerOption = None,
    settings: Settings = None,
    workers: Workers = None,
    scheduler: SchedulerAddress = None,
    report: flags.Report,
) -> None:
    """Find how often each procedure detects a mismatch, and the smallest that this pass would catch.

    If it is interrupted, the same command goes on from the finished trials.
    """
    from radar_sim.jobs.checkpoint import Checkpoint
    from radar_sim.scenario.loading import load_scenario
    from radar_sim.studies.power.report import POWER, power_text, write_power
    from radar_sim.studies.power.sweep import parse
    from radar_sim.studies.power.trials import set_up
    from radar_sim.trackers.engines import warm_up
    from validation.documents.pdf.legibility import font_warnings
    from validation.files.results import check_folder
    from validation.wording import counted

    report_options = ReportOptions(**report)
    check_folder(out, POWER)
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
    warm_up([study.simulated.engine], console.note)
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
        page = write_power(result, out, report_options)
    console.warn(font_warnings(page))
    console.say(f"\nReport: {page}")
