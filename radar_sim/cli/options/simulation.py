"""The arguments and options that several `radar-sim` commands share."""

from typing import Annotated, Literal

import typer

ScenarioSource = Annotated[
    str,
    typer.Argument(
        metavar="SCENARIO",
        help="A scenario file, or a shipped name such as matched or mismatched-target.",
    ),
]
Seed = Annotated[int, typer.Option("--seed", metavar="S", help="Run i depends only on the seed and i.")]
Settings = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help="Set a scenario key, as in target.rcs_dbsm=3; begin with 'observed.' for that world alone. "
        "May be repeated.",
    ),
]
EngineOption = Annotated[
    Literal["auto", "filterpy", "numba", "batch"],
    typer.Option(
        "--engine", help="auto picks the quickest that the tracker has; filterpy takes runs one at a time."
    ),
]
TrackerOption = Annotated[
    str | None,
    typer.Option(
        "--tracker",
        metavar="TRACKER",
        help="Use this instead of the scenario's: NAME, FILE.py:CLASS or program:COMMAND.",
    ),
]
Workers = Annotated[
    int | None, typer.Option("--workers", metavar="N", help="Local workers.  [default: one for each core]")
]
SchedulerAddress = Annotated[
    str | None,
    typer.Option("--scheduler", metavar="ADDRESS", help="Run on the Dask cluster with this scheduler."),
]
Force = Annotated[bool, typer.Option("--force", help="Replace results that already exist.")]
