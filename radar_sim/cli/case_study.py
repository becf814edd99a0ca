"""`radar-sim case-study`: the three scenarios of TR-1134, from simulation to reports."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from radar_sim.cli.options.simulation import Seed
from validation import ReportOptions
from validation.commands import console, flags


def command(
    *,
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="The folder for the scorecards and reports.")
    ] = Path("results/case-study"),
    seed: Seed = 0,
    report: flags.Report,
) -> None:
    """Regenerate the case study of TR-1134, with 10 runs as there and with 999."""
    from radar_sim.jobs.pieces import map_pieces
    from radar_sim.studies.case_study import SIZES, case_study
    from radar_sim.trackers.engines import warm_up
    from validation import write_case_study
    from validation.documents.pdf.legibility import font_warnings
    from validation.documents.terminal import wrapped
    from validation.report.results import check_case_study
    from validation.wording import sentence

    report_options = ReportOptions(**report)
    check_case_study(out, SIZES)
    warm_up(["numba"], console.note)
    with console.progress_bar("Simulating and scoring") as progress:
        cards = case_study(seed, progress=progress)
    for case, by_size in cards.items():
        console.say(case)
        for size, card in sorted(by_size.items(), reverse=True):
            by_size[size] = replace(card, provenance={"command": console.command_line(), **card.provenance})
            findings = [f"Diagnosis: {sentence(finding.text)}" for finding in card.diagnosis[:1]]
            console.say(wrapped(" ".join([card.statement, *findings]), first=f"{size:5} runs  "))
    with console.progress_bar("Drawing the reports") as progress:
        index = write_case_study(cards, out, report_options, mapper=partial(map_pieces, progress=progress))
    console.warn(font_warnings(index))
    console.say(f"\nReport: {index}")
