"""`radar-validate plan`: how many runs are needed."""

from pathlib import Path
from typing import Annotated

import typer

from validation.cli import console, judging, reading


def command(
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
    alpha: judging.Alphas = None,
    threshold: Annotated[
        float, typer.Option(metavar="PERCENT", help="The TR-1134 threshold to reach.")
    ] = 20.0,
    time_column: reading.TimeColumn = None,
    run_column: reading.RunColumn = None,
    variables: reading.Variables = None,
    run_axis: reading.RunAxis = None,
    where: reading.Where = None,
    sheet: reading.Sheet = None,
    encoding: reading.Encoding = None,
    decimal: reading.Decimal = None,
    date_order: reading.DateOrder = None,
) -> None:
    """Say how many runs are needed, and whether the observation is long enough.

    Give --duration and --tau in the same unit, or a pilot ensemble.
    """
    from validation.files.options import ReadOptions
    from validation.files.reading import read_series
    from validation.planning import plan
    from validation.planning_text import plan_text
    from validation.procedures.result import DEFAULT_ALPHAS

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
    series = None if pilot is None else read_series(pilot, options)
    result = plan(
        duration=duration, tau=tau, pilot=series, alphas=alpha or DEFAULT_ALPHAS, threshold=threshold
    )
    console.say(plan_text(result, series.time_unit if series else ""))
