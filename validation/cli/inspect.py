"""`radar-validate inspect`: how a file is read, without scoring it."""

from pathlib import Path
from typing import Annotated

import typer

from validation.cli.options.reading import Arrangement, read_options, refuse_unused
from validation.commands import console, flags
from validation.errors import InputError


def command(
    *,
    files: Annotated[
        list[Path],
        typer.Argument(metavar="FILE", help="One file, or a folder or pattern with one file a run."),
    ],
    observed: Annotated[
        bool | None,
        typer.Option(
            "--observed/--simulated",
            help="Read it as this side of a scorecard.  [default: each side that it can be]",
            show_default=False,
        ),
    ] = None,
    arrangement: Arrangement,
    spelling: flags.Spelling,
) -> None:
    """Show the runs, times, zone and units that are read from a file, and all that is left out.

    The options are those of `score`.
    """
    from validation.reading.options import Role
    from validation.reading.paths import read_side
    from validation.report.inspection import inspection

    options = read_options(arrangement, spelling)
    sides: dict[Role, str] = {"simulated": "the simulation", "observed": "the observation"}
    texts, errors = {}, {}
    for role in [role for role in sides if observed in (None, role == "observed")]:
        try:
            with console.progress_bar("Reading") as progress:
                series = read_side(files, options, role, progress=progress)
            refuse_unused((options, series))
            # An ensemble has several runs, and an observation has one unless it is asked for.
            usual = (len(next(iter(series.metrics.values()))) > 1) == (role == "simulated")
            texts[role] = (usual, inspection(series))
        except InputError as error:
            errors[role] = error
            continue
        if usual and (series.sensor or "files" in series.source):
            break  # these are slow to read, and are read alike on both sides
    if not any(usual for usual, _ in texts.values()) and errors:
        raise next(iter(errors.values()))
    shown = [role for role, (usual, _) in texts.items() if usual] or list(texts)
    console.say("\n\n".join(f"As {sides[role]}:\n{texts[role][1]}" for role in shown))
    if "simulated" in errors:
        console.note(f"This matters only if you meant it to be the simulation: {errors['simulated']}")
