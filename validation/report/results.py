"""Writing results and their reports into a folder. A call puts all of its files in place, or none."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import partial
from operator import call
from os import PathLike
from pathlib import Path
from typing import TypeVar

from validation.campaigns.result import Campaign
from validation.documents.options import ReportOptions
from validation.errors import InputError
from validation.files.saving import staged
from validation.progress import Progress, unreported
from validation.report.arguments import require_result
from validation.report.campaign.document import campaign_files
from validation.report.case_study import TITLES, Cards, card_folder, check_cases, index_files
from validation.report.scorecard.document import report_files
from validation.scorecard.result import Scorecard

Files = Mapping[str, bytes]
_Result = TypeVar("_Result", Scorecard, Campaign)
_METRIC_FIGURE = re.compile(r"(metric-\d{2,}(-[A-Za-z0-9-]+)?|correlation)\.(png|svg)")


def write_report(
    card: Scorecard,
    folder: str | PathLike[str],
    options: ReportOptions | None = None,
    progress: Progress = unreported,
) -> Path:
    """Write report.html, report.pdf, scorecard.csv and the figures; return the path of the first."""
    with _staged_report(card, Path(folder), report_files(_with_options(card, options), progress)):
        return Path(folder, "report.html")


def write_results(
    result: Scorecard | Campaign,
    folder: str | PathLike[str],
    options: ReportOptions | None = None,
    progress: Progress = unreported,
) -> Path:
    """Save a scorecard or a campaign together with its report, as the commands do. Return the HTML file.

    Neither is then left beside an older copy of the other, even if the disk fills up.
    """
    folder = Path(folder)
    if isinstance(result, Scorecard):
        card = _with_options(result, options)
        with _staged_report(card, folder, report_files(card, progress)):
            card.save(folder)
        return folder / "report.html"
    campaign = _with_options(result, options)
    files = campaign_files(campaign)
    with staged(folder, files):
        campaign.save(folder)
    for name in {"campaign.png", "campaign.svg"} - set(files):  # an earlier campaign's would now mislead
        (folder / name).unlink(missing_ok=True)
    return folder / "campaign.html"


def write_case_study(
    cards: Cards,
    folder: str | PathLike[str],
    options: ReportOptions | None = None,
    *,
    mapper: Callable[..., Iterable[Files]] = map,
) -> Path:
    """Save the scorecards of TR-1134's three cases with their reports and an index. Return index.html.

    `cards` is {case: {runs: scorecard}} for "matched", "mismatched-target" and "mismatched-environment".
    Drawing takes most of the time, so `mapper` may be the `map` of a pool of processes.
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
    with staged_case_study(cards, Path(folder), options, mapper) as places:
        for place, card in places.items():
            card.save(Path(folder, place))
    return Path(folder, "index.html")


@contextmanager
def staged_case_study(
    cards: Cards, folder: Path, options: ReportOptions | None, mapper: Callable[..., Iterable[Files]]
) -> Iterator[dict[str, Scorecard]]:
    """Put the index and every report in place if the block ends well. It is given the cards by subfolder."""
    cards = {case: {n: _with_options(card, options) for n, card in cards[case].items()} for case in cards}
    places = {card_folder(case, runs): card for case in cards for runs, card in cards[case].items()}
    drawings = [partial(index_files, cards), *(partial(report_files, card) for card in places.values())]
    index, *reports = mapper(call, drawings)
    with ExitStack() as stack:
        stack.enter_context(staged(folder, index))
        for (place, card), files in zip(places.items(), reports, strict=True):
            stack.enter_context(_staged_report(card, folder / place, files))
        yield places


def _with_options(result: _Result, options: ReportOptions | None) -> _Result:
    """The result with these options recorded over any that it had."""
    require_result(result)
    if not isinstance(options, ReportOptions | None):
        raise InputError(f"the options must be ReportOptions, not a {type(options).__name__}")
    return replace(result, provenance=options.recorded_in(result.provenance)) if options else result


@contextmanager
def _staged_report(card: Scorecard, folder: Path, files: Files) -> Iterator[None]:
    """Put a report in place if the block ends well, and clear away the figures of metrics that it lacks."""
    with staged(folder, files):
        yield
    if card.sketches:  # without curves the old figures cannot be drawn again, so they stay
        written = {name.lower() for name in files}
        for path in folder.glob("figures/*"):
            if _METRIC_FIGURE.fullmatch(path.name) and f"figures/{path.name}".lower() not in written:
                path.unlink(missing_ok=True)
