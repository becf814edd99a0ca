"""`radar-sim case-study`: the three scenarios of TR-1134, from simulation to reports."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from radar_sim.cli import options
from validation.cli import console
from validation.cli.reporting import Author, Marking, Notes, ReportOptions, Title


def command(
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="The folder for the scorecards and reports.")
    ] = Path("results/case-study"),
    seed: options.Seed = 0,
    title: Title = None,
    author: Author = None,
    notes: Notes = None,
    marking: Marking = None,
) -> None:
    """Regenerate the case study of TR-1134, with 10 runs as there and with 999."""
    from radar_sim.case_study import case_study
    from radar_sim.case_study_report import write_case_study
    from radar_sim.engines import warm_up
    from validation.files.saving import refuse_file
    from validation.report.terminal import wrapped
    from validation.report.text import printable, sentence

    report_options = ReportOptions(title, author, notes, marking)
    refuse_file(out)
    warm_up("numba", console.note)
    with console.progress_bar("Simulating and scoring") as progress:
        cards = case_study(seed, progress=progress)
    for case, by_size in cards.items():
        console.say(case)
        for size, card in sorted(by_size.items(), reverse=True):
            by_size[size] = replace(card, provenance={"command": console.command_line(), **card.provenance})
            findings = [f"Diagnosis: {sentence(finding.text)}" for finding in card.diagnosis[:1]]
            console.say(wrapped(" ".join([card.statement, *findings]), first=f"{size:5} runs  "))
    with console.progress_bar("Drawing the reports") as progress:
        index = write_case_study(cards, out, report_options, progress)
    console.say(printable(f"\nReport: {index}"))
