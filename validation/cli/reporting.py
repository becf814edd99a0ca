"""The options of every command that writes a report."""

from typing import Annotated

import typer

from validation.report.options import ReportOptions

__all__ = ["Author", "Marking", "Notes", "ReportOptions", "Title"]

Title = Annotated[str | None, typer.Option("--title", metavar="TEXT", help="The report's title.")]
Author = Annotated[str | None, typer.Option("--author", metavar="TEXT", help="Who prepared the report.")]
Notes = Annotated[str | None, typer.Option("--notes", metavar="TEXT", help="Remarks to print in the report.")]
Marking = Annotated[
    str | None,
    typer.Option("--marking", metavar="TEXT", help="Words for the header and footer of every page."),
]
