"""Writing the case study: each scorecard with its report, TR-1134's figures, and the index."""

from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from operator import call
from pathlib import Path

from radar_sim.jobs.pieces import map_pieces
from validation.progress import Progress, unreported
from validation.report.case_study import CASES, Cards, card_folder, index_files
from validation.report.options import ReportOptions
from validation.report.scorecard_report import report_files, staged_report, with_options
from validation.report.writing import staged


def write_case_study(
    cards: Cards, folder: Path, options: ReportOptions | None = None, progress: Progress = unreported
) -> Path:
    """Write everything for {case: {runs: scorecard}} into `folder`, and return the path of index.html.

    Drawing takes most of the study's time, so the reports are drawn on all cores.
    """
    labelled = {
        case: {
            runs: with_options(
                replace(card, provenance={"case": CASES[case].title, **card.provenance}), options
            )
            for runs, card in by_runs.items()
        }
        for case, by_runs in cards.items()
    }
    places = {card_folder(case, runs): card for case in cards for runs, card in labelled[case].items()}
    jobs = [partial(index_files, labelled), *(partial(report_files, card) for card in places.values())]
    index, *reports = map_pieces(call, jobs, progress=progress)
    with ExitStack() as stack:
        stack.enter_context(staged(folder, index))
        for place, files in zip(places, reports, strict=True):
            stack.enter_context(staged_report(places[place], folder / place, files))
        for place, card in places.items():
            card.save(folder / place)
    return folder / "index.html"
