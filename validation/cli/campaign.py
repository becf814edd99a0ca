"""`radar-validate campaign`: one verdict from many independent test events."""

from pathlib import Path
from typing import Annotated

import typer

from validation.cli import console, judging, reading, reporting


def command(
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
    alpha: judging.Alphas = None,
    metric: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Pool this metric's mean over time, not the scorecards' p-values."),
    ] = None,
    seed: Annotated[int, typer.Option(min=0, metavar="S", help="The seed that randomises the ranks.")] = 0,
    check: judging.Check = False,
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
    run_axis: reading.RunAxis = None,
    where: reading.Where = None,
    sheet: reading.Sheet = None,
    encoding: reading.Encoding = None,
    decimal: reading.Decimal = None,
    date_order: reading.DateOrder = None,
    title: reporting.Title = None,
    author: reporting.Author = None,
    notes: reporting.Notes = None,
    marking: reporting.Marking = None,
) -> None:
    """Pool many independent test events into one verdict.

    Each event has its own simulated values and one observed value, or its own saved scorecard. Reads
    CSV, TSV, xlsx, npy, npz, MATLAB and HDF5 files.
    """
    from dataclasses import replace

    from validation.campaigns.event_columns import EventOptions
    from validation.campaigns.event_files import read_batch
    from validation.campaigns.pooling import pool
    from validation.campaigns.report import write_campaign
    from validation.campaigns.views import campaign_text
    from validation.files.saving import refuse_file
    from validation.procedures.result import DEFAULT_ALPHAS, alpha_key, checked_alphas

    alphas = checked_alphas(alpha or DEFAULT_ALPHAS)
    report_options = reporting.ReportOptions(title, author, notes, marking)
    refuse_file(out)
    options = EventOptions(
        observed_column=observed_column,
        event_columns=reading.split_names(event_column),
        variables=reading.split_names(variables),
        run_axis=run_axis,
        where=tuple(where or ()),
        sheet=sheet,
        encoding=encoding,
        decimal=decimal,
        date_order=date_order,
    )
    result = pool(read_batch(inputs, options, metric), alphas, seed)
    result = replace(result, provenance={**result.provenance, "command": console.command_line()})
    page = write_campaign(result, out, report_options)
    console.say(campaign_text(result))
    console.note(f"Report: {page}")
    if check:
        raise typer.Exit(console.CHECK_STATUS[result.verdict[alpha_key(alphas[0])]])
