"""Writing results and their reports into a folder. A call puts all of its files in place, or none."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from itertools import product
from operator import call
from os import PathLike
from pathlib import Path
from typing import TypeVar

from validation.campaigns.result import CAMPAIGN, Campaign, saved_campaign
from validation.documents.options import ReportOptions
from validation.errors import InputError
from validation.files.results import Files, check_folder, put, updating, write_result
from validation.files.transaction import Transaction
from validation.progress import Progress, unreported
from validation.report.arguments import require_result
from validation.report.campaign.document import campaign_files
from validation.report.case_study import (
    CASE_STUDY,
    TITLES,
    Cards,
    card_folder,
    check_cases,
    index_files,
    saved_sizes,
)
from validation.report.scorecard.document import report_files
from validation.scorecard.folder import SCORECARD
from validation.scorecard.result import Scorecard, put_scorecard, saved_scorecard

Reports = Mapping[str, tuple[Scorecard, Files]]  # scorecards and their files, by subfolder
_Result = TypeVar("_Result", Scorecard, Campaign)


def write_report(
    card: Scorecard,
    folder: str | PathLike[str],
    options: ReportOptions | None = None,
    progress: Progress = unreported,
) -> Path:
    """Draw the report of the scorecard `card` into `folder`, and return the path of report.html.

    The other files are report.pdf, scorecard.csv and the figures. The folder is made if need be. `options`
    are `ReportOptions`; by default the report has the words that were saved with the card, if any.
    `progress`, if given, is called with the amount of drawing done and the amount in all.

    Use `write_results` to save the card as well. It is saved here only if the folder holds another scorecard,
    which it replaces so that the folder agrees with itself.

    >>> import validation
    >>> card = validation.score("data/sample/simulated.csv", "data/sample/observed.csv", metrics="RCS")
    >>> validation.write_report(card, "report", validation.ReportOptions(title="Flight 7")).as_posix()
    'report/report.html'
    """
    if not isinstance(card, Scorecard):
        raise InputError(f"give a Scorecard, not a {type(card).__name__}; write_results takes a campaign too")
    folder, card = Path(folder), with_options(card, options)
    check_folder(folder, SCORECARD)
    files = report_files(card, progress)
    with updating(folder) as changes:
        put_scorecard(changes, folder, card, files)
    return folder / "report.html"


def write_results(
    result: Scorecard | Campaign,
    folder: str | PathLike[str],
    options: ReportOptions | None = None,
    progress: Progress = unreported,
) -> Path:
    """Save a result together with its report, as the commands do, and return the path of the HTML file.

    `result` is a `Scorecard` or a `Campaign`, whose reports are report.html and campaign.html. `folder`,
    `options` and `progress` are those of `write_report`, but a campaign reports no progress. The folder's
    earlier result is replaced whole or not at all, and no other file is touched.

    >>> import validation
    >>> card = validation.score("data/sample/simulated.csv", "data/sample/observed.csv", metrics="RCS")
    >>> validation.write_results(card, "result").as_posix()
    'result/report.html'
    >>> validation.Scorecard.load("result").n_runs
    99
    """
    folder = Path(folder)
    if isinstance(result, Scorecard):
        card = with_options(result, options)
        check_folder(folder, SCORECARD)
        files = report_files(card, progress) | saved_scorecard(card)
        with updating(folder) as changes:
            put_scorecard(changes, folder, card, files)
        return folder / "report.html"
    campaign = with_options(result, options)
    write_result(folder, CAMPAIGN, campaign_files(campaign) | saved_campaign(campaign))
    return folder / "campaign.html"


def write_case_study(
    cards: Cards,
    folder: str | PathLike[str],
    options: ReportOptions | None = None,
    *,
    mapper: Callable[..., Iterable[Files]] = map,
) -> Path:
    """Save the scorecards of TR-1134's three cases with their reports, and return the path of index.html.

    `cards` is {case: {runs: scorecard}} for "matched", "mismatched-target" and "mismatched-environment".
    Every case needs the same numbers of runs, and every card the same alphas, metrics and procedures. The
    index goes into `folder`, and each card into a folder beneath it, in place of any earlier case study.
    `options` are those of `write_report`.

    By default the reports are drawn one after another. That takes most of the time, so `mapper` may be the
    `map` of a pool of processes.

    >>> import radar_sim
    >>> import validation
    >>> cards = {}
    >>> for case in ("matched", "mismatched-target", "mismatched-environment"):
    ...     runs, observed = radar_sim.simulate(case, 19), radar_sim.simulate(case, observed=True)
    ...     cards[case] = {19: validation.score(runs, observed, alphas=[0.05], metrics="RCS")}
    >>> validation.write_case_study(cards, "case-study").as_posix()
    'case-study/index.html'
    """
    if not isinstance(cards, Mapping) or not all(
        isinstance(by_runs, Mapping)
        and all(getattr(card, "n_runs", None) == n for n, card in by_runs.items())
        for by_runs in cards.values()
    ):
        raise InputError("the case study: each case must hold its scorecards by their own numbers of runs")
    check_cases(cards, "the case study")
    cards = {
        case: {
            runs: replace(card, provenance={"case": TITLES[case], **card.provenance})
            for runs, card in cards[case].items()
        }
        for case in TITLES
    }
    folder = Path(folder)
    check_case_study(folder, cards["matched"])
    index, reports = drawn_case_study(cards, options, mapper)
    with updating(folder) as changes:
        saved = {
            place: (card, {**files, **saved_scorecard(card)}) for place, (card, files) in reports.items()
        }
        put_case_study(changes, folder, index, saved)
    return folder / "index.html"


def check_case_study(folder: Path, sizes: Iterable[int]) -> None:
    """Stop before any work if a case study with these numbers of runs could not be written there."""
    check_folder(folder, CASE_STUDY)
    for case, runs in product(TITLES, sizes):
        check_folder(folder / card_folder(case, runs), SCORECARD)


def drawn_case_study(
    cards: Cards, options: ReportOptions | None, mapper: Callable[..., Iterable[Files]]
) -> tuple[Files, Reports]:
    """The files of the index, and of each report."""
    cards = {case: {n: with_options(card, options) for n, card in cards[case].items()} for case in cards}
    places = {card_folder(case, runs): card for case in cards for runs, card in cards[case].items()}
    drawings = [partial(index_files, cards), *(partial(report_files, card) for card in places.values())]
    index, *reports = mapper(call, drawings)
    return index, dict(zip(places, zip(places.values(), reports, strict=True), strict=True))


def put_case_study(changes: Transaction, folder: Path, index: Files, reports: Reports) -> None:
    """Have these replace the folder's case study, which may have had other numbers of runs."""
    for case, runs in product(TITLES, saved_sizes(folder)):
        if card_folder(case, runs) not in reports:
            put(changes, folder / card_folder(case, runs), SCORECARD, {})
    for place, (card, files) in reports.items():
        put_scorecard(changes, folder / place, card, files)
    put(changes, folder, CASE_STUDY, index)


def with_options(result: _Result, options: ReportOptions | None) -> _Result:
    """The result with these options recorded over any that it had."""
    require_result(result)
    if not isinstance(options, ReportOptions | None):
        raise InputError(f"the options must be ReportOptions, not a {type(options).__name__}")
    return replace(result, provenance=options.recorded_in(result.provenance)) if options else result
