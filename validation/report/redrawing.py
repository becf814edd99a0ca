"""Drawing a report again from whatever results a folder holds."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from validation.campaigns.result import Campaign
from validation.documents.options import ReportOptions
from validation.errors import InputError
from validation.progress import Progress, unreported
from validation.report.case_study import Cards, saved_cards
from validation.report.results import Files, staged_case_study, write_report, write_results
from validation.report.scorecard.document import NO_CURVES
from validation.scorecard.result import Scorecard


def redraw(
    saved: Path, out: Path | None, options: ReportOptions, progress: Progress = unreported
) -> tuple[Path, list[str]]:
    """Redraw a scorecard, campaign or case study; return the HTML file's path and any warnings."""
    if not saved.exists():
        raise InputError(f"{saved}: no such file or folder; give the folder that an earlier command wrote")
    folder = out or (saved if saved.is_dir() else saved.parent)
    if saved.is_dir() and not (saved / "scorecard.json").exists():
        if cards := saved_cards(saved):
            return _redraw_case_study(cards, folder, options, progress)
        if not (saved / "campaign.json").exists():
            raise InputError(
                f"{saved}: holds no scorecard.json, campaign.json or whole case study; "
                "give the folder that `score`, `replay`, `campaign` or `case-study` wrote"
            )
        saved = saved / "campaign.json"
    if saved.name == "campaign.json":
        return write_results(Campaign.load(saved), folder, options), []
    card = Scorecard.load(saved)
    return write_report(card, folder, options, progress), [] if card.sketches else [NO_CURVES]


def _redraw_case_study(
    cards: Cards, folder: Path, options: ReportOptions, progress: Progress
) -> tuple[Path, list[str]]:
    def in_turn(draw: Callable[[Any], Files], drawings: Sequence[Any]) -> Iterator[Files]:
        for done, drawing in enumerate(drawings):
            progress(done, len(drawings))
            yield draw(drawing)

    with staged_case_study(cards, folder, options, in_turn) as places:
        undrawn = [place for place, card in places.items() if not card.sketches]
    return folder / "index.html", [f"{place}: {NO_CURVES}" for place in undrawn]
