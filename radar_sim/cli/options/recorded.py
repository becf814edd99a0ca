"""The options of the commands that read recorded passes."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from validation.commands import flags

Passes = Annotated[
    list[Path],
    typer.Argument(metavar="PASS...", help="Recorded passes: tables, CCSDS TDMs, or folders of them."),
]
Boresight = Annotated[
    str | None,
    typer.Option(
        "--boresight",
        metavar="AZ_DEG,EL_DEG",
        help="Which way the face points; a record in u and v needs it.",
    ),
]
TdmRange = Annotated[
    Literal["one-way", "round-trip"] | None,
    typer.Option("--tdm-range", help="What a TDM's RANGE is.  [default: one-way in km, round-trip in s]"),
]


def parse_boresight(text: str | None) -> tuple[float, float] | None:
    """Azimuth and elevation in degrees."""
    return None if text is None else flags.boresight_numbers(text)
