"""`radar-validate import`: a test range's logs into a track file."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from validation.commands import console, flags
from validation.errors import InputError
from validation.wording import counted

if TYPE_CHECKING:
    from validation.logs.importing import Imported


def command(
    *,
    logs: Annotated[
        list[Path],
        typer.Argument(metavar="LOG...", help="Tables or .mat files of tracks, or a folder with one a run."),
    ],
    out: Annotated[Path, typer.Option(metavar="TRACKS.h5", help="The track file to write.")],
    truth: Annotated[
        Path | None, flags.option("--truth", "TABLE", "Where the target really was, at any rate.")
    ] = None,
    site: Annotated[str | None, flags.option("--site", flags.SITE_METAVAR, flags.SITE_HELP)] = None,
    map_file: Annotated[
        Path | None, flags.option("--map", "MAP.toml", "How to read the columns: an earlier import's map.")
    ] = None,
    clock_offset: Annotated[
        float, flags.option("--clock-offset", "SECONDS", "What to add to the truth's times to get the log's.")
    ] = 0.0,
    boresight: Annotated[
        str | None, flags.option("--boresight", "AZ_DEG,EL_DEG", "Which way a phased array's face points.")
    ] = None,
    where: Annotated[
        list[str] | None, flags.option("--where", "COLUMN=VALUE", "Keep only these rows of the logs.")
    ] = None,
    spelling: flags.Spelling,
    force: Annotated[bool, typer.Option("--force", help="Replace the track file if it exists.")] = False,
) -> None:
    """Turn logs of estimates, covariances and measurements, and their truth, into a track file.

    It prints how it read the columns, and writes that beside the track file as a map, which can be edited and
    given back. It asks where it cannot tell.
    """
    from validation.documents.terminal import wrapped
    from validation.files.saving import refuse_existing, replacing
    from validation.logs.earth import checked_boresight, checked_site
    from validation.logs.importing import Sources, complete_map, imported
    from validation.logs.map.fields import LogMap
    from validation.logs.map.file import is_unedited, map_text, open_points, read_map
    from validation.reading.paths import files_of
    from validation.report.log_map import map_summary
    from validation.tables.table import TableOptions

    if not math.isfinite(clock_offset):
        raise InputError(f"--clock-offset is {clock_offset}; give a number of seconds")
    files = list(dict.fromkeys(f for log in logs for f in ([log] if log.is_file() else files_of(log))))
    files = [file for file in files if not (truth and truth.exists() and file.samefile(truth))] or files
    inputs = [*logs, *filter(None, (truth, map_file))]
    refuse_existing(out, force=force, inputs=inputs)
    map_out = out.with_suffix(".map.toml")
    if not map_file:
        if map_out.is_file() and not is_unedited(map_out):
            raise InputError(f"{map_out}: has been edited; use it with --map {map_out}, or delete it")
        refuse_existing(map_out, force=True, inputs=[*files, *filter(None, [truth])])

    log_map = read_map(map_file) if map_file else LogMap()
    log_map.site = checked_site(flags.site_numbers(site), "--site") if site else log_map.site
    log_map.boresight = (
        checked_boresight(flags.boresight_numbers(boresight)) if boresight else log_map.boresight
    )
    sources = Sources(files, truth, clock_offset, TableOptions(**spelling), where or ())
    account = complete_map(sources, log_map, is_given=bool(map_file))
    if clock_offset and "truth" not in log_map.vectors:
        raise InputError("--clock-offset moves the truth's times, and there is no truth; give --truth")
    questions = [*account.questions, *open_points(log_map)]
    console.say(map_summary(log_map, account.told))
    if not map_file:
        with replacing(map_out) as partial:
            partial.write_text(map_text(log_map, [*questions, *account.assumed]), encoding="utf-8")
    if questions:
        asked = "\n".join(wrapped(question, "- ") for question in questions)
        answers = map_file or map_out
        raise InputError(
            f"{files[0]}: neither the names nor the values settle how to read it.\n{asked}\n"
            f"Answer in {answers}, and repeat the command with --map {answers}"
        )
    with console.progress_bar("Importing") as progress:
        result = imported(sources, log_map, account.assumed, progress)
    _write(out, result, force=force)
    if not map_file:
        console.say(f"The map is in {map_out}. If anything is misread, edit it and give it back with --map.")


def _write(out: Path, result: "Imported", *, force: bool) -> None:
    from validation import series_of, write_tracks
    from validation.documents.terminal import wrapped
    from validation.tracks.table_1 import TABLE_1

    tracks = result.tracks
    series = series_of(tracks, unavailable=result.unavailable)
    write_tracks(
        out,
        tracks,
        epoch=result.epoch,
        provenance=result.provenance,
        unavailable=result.unavailable,
        warnings=result.warnings,
        force=force,
    )
    for warning in (*result.warnings, *series.warnings):
        console.note(wrapped(warning, "Warning: "))
    for reason in dict.fromkeys(series.unavailable.values()):
        names = (name for name, why in series.unavailable.items() if why == reason)
        console.note(wrapped(f"Not available ({reason}): {', '.join(names)}"))
    count = sum(metric.name in series.metrics for metric in TABLE_1)
    console.say(
        f"Wrote {out}: {counted(tracks.n_runs, 'run')} of a {tracks.sensor.replace('_', ' ')}, "
        f"{counted(len(tracks.time), 'time')}, {count} of the {len(TABLE_1)} metrics."
    )
