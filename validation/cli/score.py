"""`radar-validate score`: an ensemble against one observed run."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from validation.cli import console, judging, reading, reporting


class TauChoice(StrEnum):
    """The ways to estimate the correlation time."""

    AUTO = "auto"
    AUTOCORRELATION = "autocorrelation"
    PSD = "psd"
    LOMB_SCARGLE = "lomb-scargle"


def command(
    simulated: Annotated[
        list[Path],
        typer.Argument(
            metavar="SIMULATED", help="The runs: one file, or a folder or pattern with one file a run."
        ),
    ],
    observed: Annotated[Path, typer.Argument(metavar="OBSERVED", help="What the real system did: one run.")],
    out: Annotated[
        Path, typer.Option("--out", metavar="DIR", help="The folder for the scorecard and its report.")
    ],
    alpha: judging.Alphas = None,
    methods: Annotated[
        list[str] | None,
        typer.Option(
            "--methods",
            metavar="all|A,B",
            help="Procedures beside the exact test: lincoln, envelope, sigma, percentile, kde.  "
            "[default: all but kde]",
        ),
    ] = None,
    metrics: Annotated[
        list[str] | None,
        typer.Option(
            "--metrics", metavar="all|A,B", help="The metrics to compare; 'all' adds a track file's extras."
        ),
    ] = None,
    check: judging.Check = False,
    time_column: reading.TimeColumn = None,
    run_column: reading.RunColumn = None,
    variables: reading.Variables = None,
    run_axis: reading.RunAxis = None,
    where: reading.Where = None,
    sheet: reading.Sheet = None,
    encoding: reading.Encoding = None,
    decimal: reading.Decimal = None,
    date_order: reading.DateOrder = None,
    observed_run: reading.ObservedRun = None,
    observed_time_column: reading.ObservedTimeColumn = None,
    observed_variables: reading.ObservedVariables = None,
    observed_sheet: reading.ObservedSheet = None,
    time_tolerance: Annotated[
        float | None,
        typer.Option(
            metavar="T", help="How far apart two matched samples may be.  [default: a tenth of a step]"
        ),
    ] = None,
    time_offset: Annotated[
        float | None, typer.Option(metavar="T", help="Add this to the observed times.")
    ] = None,
    tau_method: Annotated[
        TauChoice, typer.Option(help="How TR-1134's correlation time is estimated.")
    ] = TauChoice.AUTO,
    kde_quantile: Annotated[
        float, typer.Option(metavar="Q", help="The KDE procedure's tail probability.")
    ] = 0.001,
    kde_bound_rank: Annotated[
        int, typer.Option(metavar="N", help="The KDE procedure's bound is the runs' N-th largest count.")
    ] = 1,
    title: reporting.Title = None,
    author: reporting.Author = None,
    notes: reporting.Notes = None,
    marking: reporting.Marking = None,
) -> None:
    """Score simulated runs against one observed run.

    Reads track and series files, CSV, TSV, xlsx, npy, npz, MATLAB and HDF5 files.
    """
    from dataclasses import replace

    from validation.files.options import ReadOptions
    from validation.files.reading import read_series
    from validation.files.saving import refuse_file
    from validation.procedures.registry import chosen_procedures
    from validation.procedures.result import DEFAULT_ALPHAS, alpha_key, checked_alphas
    from validation.report.scorecard_report import write_results
    from validation.report.scorecard_text import scorecard_text
    from validation.scoring import score

    # A slip in these should not wait for a large file to be read.
    alphas = checked_alphas(alpha or DEFAULT_ALPHAS)
    method_names = None if methods is None else reading.split_names(methods)
    chosen_procedures(method_names)
    metric_names = "all" if metrics == ["all"] else reading.split_names(metrics) if metrics else None
    report_options = reporting.ReportOptions(title, author, notes, marking)
    refuse_file(out)

    options = ReadOptions(
        time_column=time_column,
        run_column=run_column,
        variables=reading.split_names(variables),
        run_axis=run_axis,
        where=tuple(where or ()),
        sheet=sheet,
        encoding=encoding,
        decimal=decimal,
        date_order=date_order,
    )
    observed_options = replace(
        options,
        run=observed_run,
        time_column=observed_time_column or time_column,
        variables=reading.split_names(observed_variables) or options.variables,
        sheet=observed_sheet or sheet,
    )
    observation = read_series(observed, observed_options, role="observed")
    with console.progress_bar("Reading the runs") as progress:
        ensemble = read_series(simulated, options, other=observation, progress=progress)
    with console.progress_bar("Scoring") as progress:
        card = score(
            ensemble,
            observation,
            alphas=alphas,
            methods=method_names,
            metrics=metric_names,
            time_tolerance=time_tolerance,
            time_offset=time_offset,
            tau_method=tau_method.value,
            kde_quantile=kde_quantile,
            kde_bound_rank=kde_bound_rank,
            progress=progress,
        )
    del ensemble  # drawing needs the memory
    card = replace(card, provenance={**card.provenance, "command": console.command_line()})
    with console.progress_bar("Writing the report") as progress:
        write_results(card, out, report_options, progress)
    console.say(scorecard_text(card))
    console.note(f"Report: {out / 'report.html'}")
    if check:
        raise typer.Exit(console.CHECK_STATUS[card.verdict[alpha_key(alphas[0])]])
