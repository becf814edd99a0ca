"""`radar-sim compare`: several trackers on the same measurements."""

from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from radar_sim.cli.options.simulation import (
    EngineOption,
    ScenarioSource,
    SchedulerAddress,
    Seed,
    Settings,
    Workers,
)
from validation import InputError, ReportOptions
from validation.commands import console, flags


def command(
    *,
    scenario: ScenarioSource,
    trackers: Annotated[
        list[str],
        typer.Option(
            "--tracker",
            metavar="TRACKER",
            help="ekf, ukf, imm, ruv or FILE.py:CLASS, each tuned with ',key=value'; or program:COMMAND. "
            "Repeat it; the first is the baseline.",
        ),
    ],
    labels: Annotated[
        list[str] | None,
        typer.Option("--label", metavar="TEXT", help="A name for each --tracker, in the same order."),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write comparison.json and the report here.")
    ] = None,
    runs: Annotated[int, typer.Option(metavar="N", help="How many runs.")] = 100,
    seed: Seed = 0,
    observed: Annotated[bool, typer.Option("--observed", help="Use the scenario's observed world.")] = False,
    settle_s: Annotated[
        float | None,
        typer.Option(
            metavar="SECONDS", help="Leave this much out of the summaries.  [default: the first tenth]"
        ),
    ] = None,
    engine: EngineOption = "auto",
    settings: Settings = None,
    workers: Workers = None,
    scheduler: SchedulerAddress = None,
    report: flags.Report,
) -> None:
    """Compare trackers with each other and with the Cramér-Rao bound.

    If it is interrupted, the same command with the same --out goes on from the finished runs.
    """
    from radar_sim.jobs.checkpoint import Checkpoint
    from radar_sim.scenario import tables
    from radar_sim.scenario.loading import load_scenario
    from radar_sim.studies.comparison.bench import set_up
    from radar_sim.studies.comparison.comparison import COMPARISON
    from radar_sim.trackers.engines import warm_up
    from radar_sim.trackers.plugins.registry import refuse_unused
    from validation.documents.pdf.legibility import font_warnings
    from validation.files.results import check_folder
    from validation.wording import counted

    report_options = ReportOptions(**report)
    if out is None and report_options != ReportOptions():
        raise InputError(
            "--title, --author, --notes and --marking are for the report; add --out DIR to write it"
        )
    if out is not None:
        check_folder(out, COMPARISON)
    loaded = load_scenario(scenario, settings or ())
    bench = set_up(
        loaded,
        _labelled(trackers, labels),
        runs,
        seed=seed,
        observed=observed,
        settle_s=settle_s,
        engine=engine,
    )
    refuse_unused(tables.settings(settings or ()), [job.tracker for job in bench.jobs.values()])
    console.warn(loaded.without_effect(settings or (), observed=observed))
    warm_up(bench.engines, console.note)
    with nullcontext() if out is None else Checkpoint(out, bench) as checkpoint:
        with console.progress_bar("Comparing") as progress:
            result = bench.run(workers=workers, scheduler=scheduler, checkpoint=checkpoint, progress=progress)
        if checkpoint and checkpoint.resumed:
            console.note(f"Resumed with {counted(checkpoint.resumed, 'finished piece')}.")
        console.say(str(result))
        if out is not None:
            recorded = {"command": console.command_line(), **result.provenance}
            replace(result, provenance=recorded).save(out, report_options)
            console.warn(font_warnings(out / "report.html"))
            console.say(f"\nReport: {out / 'report.html'}")


def _labelled(trackers: list[str], labels: list[str] | None) -> list[str] | dict[str, str]:
    if not labels:
        return trackers
    labels = [" ".join(label.split()) for label in labels]
    if len(labels) != len(trackers) or len(set(filter(None, labels))) != len(labels):
        raise InputError(
            f"give each --tracker a --label of its own, or none of them: there are {len(trackers)} trackers, "
            f"and the labels are {', '.join(map(repr, labels))}"
        )
    return dict(zip(labels, trackers, strict=True))
