"""The options of the commands that read recorded passes."""

from collections.abc import Callable
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from validation.errors import InputError

if TYPE_CHECKING:
    from radar_sim.recorded.recorded_pass import RecordedPass
    from validation.files.options import TableOptions


class RangeChoice(StrEnum):
    """The choices of `--tdm-range`."""

    one_way = "one-way"
    round_trip = "round-trip"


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
    RangeChoice | None,
    typer.Option("--tdm-range", help="What a TDM's RANGE is.  [default: one-way in km, round-trip in s]"),
]


def parse_boresight(text: str | None) -> tuple[float, float] | None:
    """Azimuth and elevation in degrees."""
    if text is None:
        return None
    try:
        azimuth, elevation = map(float, text.split(","))
    except ValueError:
        raise InputError(f"--boresight is {text!r}; give two numbers, as in --boresight=285,45") from None
    return azimuth, elevation


def pass_reader(tdm_range: RangeChoice | None, table: "TableOptions") -> Callable[[Path], "RecordedPass"]:
    """`read_pass` with these options."""
    from radar_sim.recorded.reading import read_pass

    return lambda path: read_pass(path, tdm_range=tdm_range.value if tdm_range else None, table=table)
