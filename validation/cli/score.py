"""`radar-validate score`: an ensemble against what the real system did."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from validation.cli.options.reading import Arrangement, read_options, refuse_unused
from validation.commands import console, flags
from validation.documents.options import ReportOptions
from validation.errors import InputError
from validation.significance import first_verdict

if TYPE_CHECKING:
    from validation.scorecard.result import Scorecard


def command(
    *,
    simulated: Annotated[
        list[Path],
        typer.Argument(
            metavar="SIMULATED", help="The runs: one file, or a folder or pattern with one file a run."
        ),
    ],
    observed: Annotated[
        Path,
        typer.Argument(
            metavar="OBSERVED", help="What the real system did: one run, or a folder with one file a run."
        ),
    ],
    out: Annotated[
        Path, typer.Option("--out", metavar="DIR", help="The folder for the scorecard and its report.")
    ],
    criteria: flags.CriteriaFile = None,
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
            "--metrics", metavar="all|A,B", help="The metrics to compare; 'all' adds a track's ni and rz."
        ),
    ] = None,
    primary: Annotated[
        list[str] | None,
        flags.option("--primary", "A,B", "The metrics that get 95% of alpha. Choose them beforehand."),
    ] = None,
    window: Annotated[
        str | None,
        flags.option("--window", "START,STOP", "Compare only these times. Either may be left out: '30,'."),
    ] = None,
    gaps: Annotated[
        Literal["auto", "test", "ignore"],
        typer.Option(help="Whether missing samples are evidence; 'auto' tests those of track files alone."),
    ] = "auto",
    resolution: Annotated[
        list[str] | None,
        flags.option(
            "--resolution", "NAME=STEP", "The step to which a metric was recorded. May be repeated."
        ),
    ] = None,
    angles: Annotated[
        list[str] | None,
        flags.option("--angles", "NAME=TURN", "A metric that wraps, like heading=360. May be repeated."),
    ] = None,
    diagnose: Annotated[bool, typer.Option(help="Whether to look for the causes of a rejection.")] = True,
    check: flags.Check = False,
    no_report: flags.NoReport = False,
    arrangement: Arrangement,
    spelling: flags.Spelling,
    observed_run: Annotated[
        str | None,
        flags.option(
            "--observed-run",
            "NAME|N|all",
            "The run to take from an observed file with several, or all together.",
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
    observed_header_row: Annotated[
        int | None, flags.option("--observed-header-row", "N", "Replaces --header-row for the observation.")
    ] = None,
    observed_time_zone: Annotated[
        str | None, flags.option("--observed-time-zone", "ZONE", "Replaces --time-zone for the observation.")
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
    """Score simulated runs against one observed run, or several of one scenario.

    Reads track and series files, CSV, TSV, xlsx, Parquet, npy, npz, MATLAB, netCDF and HDF5 files.
    `inspect` shows how a file is read.
    """
    from dataclasses import replace

    from validation.acceptance.criteria import as_criteria
    from validation.files.results import check_folder
    from validation.pairing.options import PairingOptions
    from validation.procedures.registry import chosen_procedures
    from validation.reading.paths import read_side
    from validation.scorecard.folder import SCORECARD
    from validation.significance import DEFAULT_ALPHAS, checked_alphas

    # A slip in these should not wait for a large file to be read.
    alphas = checked_alphas(alpha or DEFAULT_ALPHAS)
    method_names = None if methods is None else flags.split_names(methods)
    chosen_procedures(method_names)
    metric_names = "all" if metrics == ["all"] else flags.split_names(metrics) if metrics else None
    choices = PairingOptions(
        window=_window(window),
        resolution=_sizes("--resolution", resolution),
        angles=_sizes("--angles", angles),
    )
    report_options, agreed = ReportOptions(**report), criteria and as_criteria(criteria)
    _refuse_expanded_pattern(simulated, observed)
    check_folder(out, SCORECARD, [*simulated, observed, *filter(None, [criteria])])

    options = read_options(arrangement, spelling)
    observed_options = replace(
        options,
        run=observed_run,
        time_column=observed_time_column or options.time_column,
        variables=flags.split_names(observed_variables) or options.variables,
        sheet=observed_sheet or options.sheet,
        header_row=options.header_row if observed_header_row is None else observed_header_row,
        time_zone=observed_time_zone or options.time_zone,
    )
    observation = read_side(observed, observed_options, "observed")
    with console.progress_bar("Reading the runs") as progress:
        ensemble = read_side(
            simulated, options, "simulated", observation, progress, agreed.truth_error if agreed else None
        )
    refuse_unused((options, ensemble), (observed_options, observation))

    # These take longer to load than it takes to refuse a file.
    from validation.report.terminal import summary
    from validation.scoring.steps import score

    with console.progress_bar("Scoring") as progress:
        card = score(
            ensemble,
            observation,
            alphas=alphas,
            methods=method_names,
            metrics=metric_names,
            criteria=agreed,
            primary=flags.split_names(primary),
            window=choices.window,
            gaps=gaps,
            resolution=choices.resolution,
            angles=choices.angles,
            diagnose=diagnose,
            time_tolerance=time_tolerance,
            time_offset=time_offset,
            tau_method=tau_method,
            kde_quantile=kde_quantile,
            kde_bound_rank=kde_bound_rank,
            progress=progress,
        )
    del ensemble  # drawing needs the memory
    card = replace(card, provenance={**card.provenance, "command": console.command_line()})
    if no_report:
        saved = replace(card, provenance=report_options.recorded_in(card.provenance)).save(out)
        console.say(summary(card))
        console.note(f"Saved {saved}; `radar-validate report {out}` draws its report.")
    else:
        _write_report(card, out, report_options)
    if check:
        raise typer.Exit(console.CHECK_STATUS[card.acceptance or first_verdict(card.verdict)])


def _write_report(card: "Scorecard", out: Path, options: ReportOptions) -> None:
    from validation.documents.pdf.legibility import font_warnings
    from validation.report.results import write_results
    from validation.report.terminal import summary

    with console.progress_bar("Writing the report") as progress:
        page = write_results(card, out, options, progress)
    console.say(summary(card))
    console.warn(font_warnings(page))
    console.note(f"Report: {page}")


def _refuse_expanded_pattern(simulated: list[Path], observed: Path) -> None:
    """The shell turns a pattern of observed files into many words, of which all but the last become runs."""
    first, last = simulated[0], simulated[-1]
    in_folder = first.parent != last.parent == observed.parent
    stems = [re.sub(r"\d+", "", path.name) for path in (first, last, observed)]
    if last.is_file() and last != observed and (in_folder or stems[0] != stems[1] == stems[2]):
        raise InputError(
            f"{last}: would be read as a simulated run, but looks like the observed {observed.name}. "
            "To give several files for a side, name their folder or put their pattern in quotes"
        )


def _window(text: str | None) -> tuple[float | None, float | None] | None:
    if text is None:
        return None
    try:
        start, stop = (float(end) if end.strip() else None for end in text.replace(":", ",").split(","))
    except ValueError:
        raise InputError(
            f"--window {text}: give two times as numbers, like 30,600, or 30, for no end"
        ) from None
    return start, stop


def _sizes(option: str, texts: list[str] | None) -> dict[str, float] | float | None:
    """NAME=SIZE for some metrics, or one size for all."""
    parts = [item.rpartition("=") for item in flags.split_names(texts)]
    try:
        sizes = {name.strip(): float(size) for name, _, size in parts}
    except ValueError:
        sizes = {}
    if len(sizes) < len(parts) or ("" in sizes and len(sizes) > 1):
        given = ",".join(texts or ())
        raise InputError(
            f"{option} {given}: give NAME=NUMBER once for each metric, or one number for them all"
        )
    return sizes.get("", sizes or None)
