"""`radar-validate report`."""

from pathlib import Path
from typing import Annotated

import typer

from validation.cli import console
from validation.cli.reporting import Author, Marking, Notes, ReportOptions, Title


def command(
    saved: Annotated[
        Path,
        typer.Argument(metavar="SAVED", help="A folder of results, or its scorecard.json or campaign.json."),
    ],
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Where to write. By default, beside the results.")
    ] = None,
    title: Title = None,
    author: Author = None,
    notes: Notes = None,
    marking: Marking = None,
) -> None:
    """Redraw a report from saved results, without the inputs.

    Nothing is scored again. The title, author, notes and marking that were saved with the results stay
    unless you give others; "" removes one.
    """
    from validation.report.redrawing import redraw
    from validation.report.text import printable

    options = ReportOptions(title, author, notes, marking)
    with console.progress_bar("Drawing") as progress:
        page, warnings = redraw(saved, out, options, progress)
    for warning in warnings:
        console.note(f"Warning: {warning}")
    console.say(printable(f"Wrote {page} and {page.with_suffix('.pdf')}"))
