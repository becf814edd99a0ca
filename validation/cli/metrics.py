"""radar-validate metrics"""

from pathlib import Path
from typing import Annotated

import typer

from validation.commands import console
from validation.wording import counted


def command(
    tracks: Annotated[Path, typer.Argument(metavar="TRACKS.h5", help="A track file.")],
    out: Annotated[Path, typer.Option("--out", metavar="SERIES.h5", help="The series file to write.")],
    extras: Annotated[
        bool,
        typer.Option(
            "--extras", help="Add the normalised innovations and fit residuals, as is done without truth."
        ),
    ] = False,
    force: Annotated[bool, typer.Option("--force", help="Replace the series file if it exists.")] = False,
) -> None:
    """Compute the 26 metrics of TR-1134 from a track file."""
    from dataclasses import replace

    from validation.files.saving import refuse_existing
    from validation.reading.paths import read_series
    from validation.reading.series_file import write_series
    from validation.reading.track_files import run_count
    from validation.series.series import LazyMetrics
    from validation.tracks.table_1 import EXTRAS, has_truth

    n_runs = run_count(tracks)
    refuse_existing(out, force=force, inputs=[tracks])
    with console.progress_bar("Computing the metrics") as progress:
        series = read_series(tracks, progress=progress)
    lacking = series.unavailable
    if has_truth(series.metrics) and not extras:
        left_out = {
            name: "its series file was made without --extras"
            for name, _, _ in EXTRAS
            if name in series.metrics
        }
        kept = LazyMetrics(
            [name for name in series.metrics if name not in left_out], series.metrics.__getitem__
        )
        series = replace(series, metrics=kept, unavailable={**lacking, **left_out})
    write_series(out, series, force=force)

    console.warn(series.warnings)
    for reason in dict.fromkeys(lacking.values()):
        console.note(
            f"Not available ({reason}): {', '.join(name for name in lacking if lacking[name] == reason)}"
        )
    runs = counted(n_runs, "run")
    console.say(f"Wrote {out}: {len(series.metrics)} metrics, {runs}, {len(series.time):,} times.")
