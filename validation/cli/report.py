"""`radar-validate report`."""

from pathlib import Path
from typing import Annotated

import typer

from validation.commands import console, flags
from validation.documents.options import ReportOptions


def command(
    *,
    saved: Annotated[
        Path,
        typer.Argument(metavar="SAVED", help="A folder of results, or its scorecard.json or campaign.json."),
    ],
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Where to write. By default, beside the results.")
    ] = None,
    report: flags.Report,
) -> None:
    """Redraw a report from saved results, without the inputs.

    Nothing is scored again. The title, author, notes and marking that were saved with the results stay
    unless you give others; "" removes one.
    """
    from validation.documents.pdf.legibility import font_warnings
    from validation.report.redrawing import redraw

    options = ReportOptions(**report)
    with console.progress_bar("Drawing") as progress:
        pages, warnings = redraw(saved, out, options, progress)
    console.warn([*warnings, *font_warnings(*pages)])
    for page in pages:
        console.say(f"Wrote {page} and {page.with_suffix('.pdf')}")
