"""`radar-validate score`: an ensemble against one observed run."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from validation import console, flags
from validation.cli.reading import Arrangement, read_options
from validation.documents.options import ReportOptions
from validation.significance import first_verdict


def command(
    *,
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
    alpha: flags.Alphas = None,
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
    check: flags.Check = False,
    arrangement: Arrangement,
    spelling: flags.Spelling,
    observed_run: Annotated[
        str | None,
        flags.option(
            "--observed-run", "NAME|N", "The run to take as the observation from a file with several."
        ),
    ] = None,
    observed_time_column: Annotated[
        str | None,
        flags.option("--observed-time-column", "NAME", "Replaces --time-column for the observation."),
    ] = None,
    observed_variables: Annotated[
        list[str] | None,
        flags.option("--observed-variables", "A,B", "Replaces --variables for the observation."),
    ] = None,
    observed_sheet: Annotated[
        str | None, flags.option("--observed-sheet", "NAME", "Replaces --sheet for the observation.")
    ] = None,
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
        Literal["auto", "autocorrelation", "psd", "lomb-scargle"],
        typer.Option(help="How TR-1134's correlation time is estimated."),
    ] = "auto",
    kde_quantile: Annotated[
        float, typer.Option(metavar="Q", help="The KDE procedure's tail probability.")
    ] = 0.001,
    kde_bound_rank: Annotated[
        int, typer.Option(metavar="N", help="The KDE procedure's bound is the runs' N-th largest count.")
    ] = 1,
    report: flags.Report,
) -> None:
    """Score simulated runs against one observed run.

    Reads track and series files, CSV, TSV, xlsx, npy, npz, MATLAB and HDF5 files.
    """
    from dataclasses import replace

    from validation.files.saving import refuse_file
    from validation.procedures.registry import chosen_procedures
    from validation.reading.paths import read_series
    from validation.report.results import write_results
    from validation.report.terminal import summary
    from validation.scoring.steps import score
    from validation.significance import DEFAULT_ALPHAS, checked_alphas

    # A slip in these should not wait for a large file to be read.
    alphas = checked_alphas(alpha or DEFAULT_ALPHAS)
    method_names = None if methods is None else flags.split_names(methods)
    chosen_procedures(method_names)
    metric_names = "all" if metrics == ["all"] else flags.split_names(metrics) if metrics else None
    report_options = ReportOptions(**report)
    refuse_file(out)

    options = read_options(arrangement, spelling)
    observed_options = replace(
        options,
        run=observed_run,
        time_column=observed_time_column or options.time_column,
        variables=flags.split_names(observed_variables) or options.variables,
        sheet=observed_sheet or options.sheet,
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
            tau_method=tau_method,
            kde_quantile=kde_quantile,
            kde_bound_rank=kde_bound_rank,
            progress=progress,
        )
    del ensemble  # drawing needs the memory
    card = replace(card, provenance={**card.provenance, "command": console.command_line()})
    with console.progress_bar("Writing the report") as progress:
        write_results(card, out, report_options, progress)
    console.say(summary(card))
    console.note(f"Report: {out / 'report.html'}")
    if check:
        raise typer.Exit(console.CHECK_STATUS[first_verdict(card.verdict)])
