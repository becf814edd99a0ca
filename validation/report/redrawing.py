"""Drawing the reports again from whatever results a folder holds."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from validation.campaigns.result import CAMPAIGN, Campaign, holds_campaign, saved_campaign
from validation.documents.options import ReportOptions
from validation.errors import InputError
from validation.files.results import Files, check_folder, put, updating
from validation.files.transaction import recover
from validation.progress import Progress, unreported
from validation.report.campaign.document import campaign_files
from validation.report.case_study import Cards, card_folder, saved_cards
from validation.report.results import check_case_study, drawn_case_study, put_case_study, with_options
from validation.report.scorecard.document import NO_CURVES, report_files
from validation.scorecard.folder import SCORECARD
from validation.scorecard.result import Scorecard, holds_scorecard, put_scorecard
from validation.wording import listing


def redraw(
    saved: Path, out: Path | None, options: ReportOptions, progress: Progress = unreported
) -> tuple[list[Path], list[str]]:
    """Redraw a folder's scorecard, campaign and case study, or one file's; return the pages and warnings."""
    home = saved if saved.is_dir() else saved.parent
    recover(home)
    card, campaign, cases = _load(saved)
    folder = out or home
    _check(folder, card, campaign, cases)

    def in_turn(draw: Callable[[Any], Files], drawings: Sequence[Any]) -> Iterator[Files]:
        for done, drawing in enumerate(drawings):
            progress(done, len(drawings))
            yield draw(drawing)

    card_report = report_files(with_options(card, options), progress) if card else {}
    campaign_report = campaign_files(campaign := with_options(campaign, options)) if campaign else {}
    index, reports = drawn_case_study(cases, options, in_turn) if cases else ({}, {})
    with updating(folder) as changes:
        if card:
            put_scorecard(changes, folder, card, card_report)
        if campaign:
            there = holds_campaign(folder, campaign)
            record = {} if there else saved_campaign(campaign)
            put(changes, folder, CAMPAIGN, campaign_report | record, joining=there)
        if cases:
            put_case_study(changes, folder, index, reports)

    drawn = {"report.html": card, "campaign.html": campaign, "index.html": cases}
    pages = [folder / name for name, result in drawn.items() if result]
    warnings = [NO_CURVES] if card and not card.sketches else []
    warnings += [f"{place}: {NO_CURVES}" for place, (one, _) in reports.items() if not one.sketches]
    return pages, warnings + _not_redrawn(folder, pages)


def _load(saved: Path) -> tuple[Scorecard | None, Campaign | None, Cards]:
    if not saved.exists():
        raise InputError(f"{saved}: no such file or folder; give the folder that an earlier command wrote")
    if not saved.is_dir():
        if saved.name == CAMPAIGN.record:
            return None, Campaign.load(saved), {}
        return Scorecard.load(saved), None, {}
    found = (
        Scorecard.load(saved) if (saved / SCORECARD.record).exists() else None,
        Campaign.load(saved) if (saved / CAMPAIGN.record).exists() else None,
        saved_cards(saved),
    )
    if not any(found):
        raise InputError(
            f"{saved}: holds no scorecard.json, campaign.json or whole case study; "
            "give the folder that `score`, `replay`, `campaign` or `case-study` wrote"
        )
    return found


def _check(folder: Path, card: Scorecard | None, campaign: Campaign | None, cases: Cards) -> None:
    """Redrawing never replaces a result, nor puts the report of one beside another."""
    cards = {folder / card_folder(case, runs): one for case in cases for runs, one in cases[case].items()}
    if cases:
        check_case_study(folder, cases["matched"])
    if card:
        check_folder(folder, SCORECARD)
        cards[folder] = card
    others = [place / SCORECARD.record for place, one in cards.items() if not holds_scorecard(place, one)]
    if campaign:
        check_folder(folder, CAMPAIGN)
        others += [] if holds_campaign(folder, campaign) else [folder / CAMPAIGN.record]
    if cases:
        there = saved_cards(folder).get("matched", {}).keys() - cases["matched"].keys()
        others += [folder / card_folder("matched", runs) / SCORECARD.record for runs in there]
    if other := next(filter(Path.exists, others), None):
        raise InputError(f"{other}: is another result than the one to be drawn; choose another --out")


def _not_redrawn(folder: Path, pages: Sequence[Path]) -> list[str]:
    """A marking is meant for everything that is handed over, such as the passes of a replay."""
    beside = [folder / "report.html", folder / "campaign.html"]
    if folder / "campaign.html" in pages:
        beside += sorted(folder.glob("*/report.html"))
    rest = [page for page in beside if page.exists() and page not in pages]
    return [f"Not redrawn: {listing(rest)}. Give `report` each one's own results."] if rest else []
