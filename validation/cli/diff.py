"""`radar-validate diff`."""

from pathlib import Path
from typing import Annotated

import typer

from validation.commands import console, flags
from validation.documents.options import ReportOptions
from validation.errors import InputError


def command(
    *,
    before: Annotated[
        Path,
        typer.Argument(metavar="BEFORE", help="A folder of results, or its scorecard.json or campaign.json."),
    ],
    after: Annotated[Path, typer.Argument(metavar="AFTER", help="The same for the changed model.")],
    out: Annotated[Path | None, flags.option("--out", "DIR", "Also write the comparison as a page.")] = None,
    report: flags.Report,
) -> None:
    """Say what a change of model mended and broke.

    It compares two scorecards, two campaigns or two replays. Nothing is scored again.
    """
    from validation.report.diff.loading import diff_of
    from validation.report.diff.text import diff_text

    options = ReportOptions(**report)
    if out is None and options != ReportOptions():
        raise InputError("--title, --author, --notes and --marking are for the page; add --out DIR")
    diff = diff_of(before, after)
    if out is None:
        console.say(diff_text(diff))
        console.note("For a page with every metric and a picture, add --out DIR.")
        return

    from validation.documents.pdf.legibility import font_warnings
    from validation.report.diff.page import write_diff

    page = write_diff(diff, before, after, out, options)
    console.say(diff_text(diff))
    console.warn(font_warnings(page))
    console.note(f"Report: {page}")
