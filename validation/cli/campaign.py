"""`radar-validate campaign`: one verdict from many independent test events."""

from pathlib import Path
from typing import Annotated

import typer

from validation.commands import console, flags
from validation.documents.options import ReportOptions
from validation.significance import first_verdict


def command(
    *,
    inputs: Annotated[
        list[Path],
        typer.Argument(
            metavar="INPUT...",
            help="One file of events; or the runs, then the observed values; or saved scorecards.",
        ),
    ],
    out: Annotated[
        Path, typer.Option("--out", metavar="DIR", help="The folder for the result and its report.")
    ],
    criteria: flags.CriteriaFile = None,
    alpha: flags.Alphas = None,
    metric: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Pool this metric's mean over time, not the scorecards' p-values."),
    ] = None,
    seed: Annotated[int, typer.Option(min=0, metavar="S", help="The seed that randomises the ranks.")] = 0,
    check: flags.Check = False,
    observed_column: Annotated[
        str | None, typer.Option(metavar="NAME", help="The column or variable of observed values.")
    ] = None,
    event_column: Annotated[
        list[str] | None,
        typer.Option(metavar="A,B", help="The columns that name an event; 'none' makes each row an event."),
    ] = None,
    variables: Annotated[
        list[str] | None,
        typer.Option(
            metavar="A,B", help="The columns or variable of simulated values; patterns like 'run*' too."
        ),
    ] = None,
    run_axis: flags.RunAxis = None,
    where: flags.Where = None,
    spelling: flags.Spelling,
    report: flags.Report,
) -> None:
    """Pool many independent test events into one verdict.

    Each event has its own simulated values and one observed value, or its own saved scorecard. Reads
    CSV, TSV, xlsx, Parquet, npy, npz, MATLAB, netCDF and HDF5 files.
    """
    from dataclasses import replace

    from validation.campaigns.events.columns import EventOptions
    from validation.campaigns.events.files import read_batch, scorecard_files
    from validation.campaigns.pooling import pool
    from validation.campaigns.result import CAMPAIGN
    from validation.documents.pdf.legibility import font_warnings
    from validation.files.results import check_folder
    from validation.report.results import write_results
    from validation.report.terminal import summary
    from validation.significance import DEFAULT_ALPHAS, checked_alphas

    alphas = checked_alphas(alpha or DEFAULT_ALPHAS)
    report_options = ReportOptions(**report)
    cards = [file for path in inputs for file in scorecard_files(path)]
    check_folder(out, CAMPAIGN, [*(cards or inputs), *filter(None, [criteria])])
    options = EventOptions(
        observed_column=observed_column,
        event_columns=flags.split_names(event_column),
        variables=flags.split_names(variables),
        run_axis=run_axis,
        where=tuple(where or ()),
        **spelling,
    )
    result = pool(read_batch(inputs, options, metric), alphas, seed, criteria)
    result = replace(result, provenance={**result.provenance, "command": console.command_line()})
    page = write_results(result, out, report_options)
    console.say(summary(result))
    console.warn(font_warnings(page))
    console.note(f"Report: {page}")
    if check:
        raise typer.Exit(console.CHECK_STATUS[result.acceptance or first_verdict(result.verdict)])
