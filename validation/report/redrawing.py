"""Drawing a report again from whatever results a folder holds."""

from pathlib import Path

from validation.campaigns.report import write_campaign
from validation.campaigns.result import Campaign
from validation.errors import InputError
from validation.progress import Progress, unreported
from validation.report.case_study import Cards, card_folder, index_files, saved_cards
from validation.report.options import ReportOptions
from validation.report.scorecard_report import NO_CURVES, with_options, write_report
from validation.report.writing import staged
from validation.scorecard import Scorecard


def redraw(
    saved: Path, out: Path | None, options: ReportOptions, progress: Progress = unreported
) -> tuple[Path, list[str]]:
    """Redraw a scorecard, campaign or case study; return the HTML file's path and any warnings."""
    if not saved.exists():
        raise InputError(f"{saved}: no such file or folder; give the folder that an earlier command wrote")
    folder = out or (saved if saved.is_dir() else saved.parent)
    if saved.is_dir() and not (saved / "scorecard.json").exists():
        if cards := saved_cards(saved):
            return redraw_case_study(cards, folder, options, progress)
        if not (saved / "campaign.json").exists():
            raise InputError(
                f"{saved}: holds no scorecard.json, campaign.json or whole case study; "
                "give the folder that `score`, `replay`, `campaign` or `case-study` wrote"
            )
        saved = saved / "campaign.json"
    if saved.name == "campaign.json":
        return write_campaign(Campaign.load(saved), folder, options), []
    card = Scorecard.load(saved)
    return write_report(card, folder, options, progress), [] if card.sketches else [NO_CURVES]


def redraw_case_study(
    cards: Cards, folder: Path, options: ReportOptions, progress: Progress
) -> tuple[Path, list[str]]:
    """Every report of a case study, then its index."""
    cards = {
        case: {runs: with_options(card, options) for runs, card in cards[case].items()} for case in cards
    }
    places = {card_folder(case, runs): card for case in cards for runs, card in cards[case].items()}
    for done, (place, card) in enumerate(places.items()):
        progress(done, len(places) + 1)
        write_report(card, folder / place)
    with staged(folder, index_files(cards)):
        return folder / "index.html", [
            f"{place}: {NO_CURVES}" for place, card in places.items() if not card.sketches
        ]
