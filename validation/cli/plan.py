"""`radar-validate plan`: how many runs are needed."""

from pathlib import Path
from typing import Annotated

import typer

from validation.cli.options.reading import Arrangement, read_options
from validation.commands import console, flags


def command(
    *,
    pilot: Annotated[
        Path | None,
        typer.Argument(
            metavar="[PILOT]", help="A few simulated runs to estimate tau from, as `score` takes them."
        ),
    ] = None,
    duration: Annotated[
        float | None, typer.Option(metavar="T", help="The observation's length.  [default: the pilot's]")
    ] = None,
    tau: Annotated[
        float | None, typer.Option(metavar="T", help="The correlation time, and at least the sampling step.")
    ] = None,
    alpha: flags.Alphas = None,
    threshold: Annotated[
        float, typer.Option(metavar="PERCENT", help="The TR-1134 threshold to reach.")
    ] = 20.0,
    arrangement: Arrangement,
    spelling: flags.Spelling,
) -> None:
    """Say how many runs are needed, and whether the observation is long enough.

    Give --duration and --tau in the same unit, or a pilot ensemble.
    """
    from validation.campaigns.planning import plan
    from validation.reading.paths import read_series
    from validation.report.plan import plan_text
    from validation.significance import DEFAULT_ALPHAS

    options = read_options(arrangement, spelling)
    series = None if pilot is None else read_series(pilot, options)
    result = plan(
        duration=duration, tau=tau, pilot=series, alphas=alpha or DEFAULT_ALPHAS, threshold=threshold
    )
    console.say(plan_text(result, series.time_unit if series else ""))
