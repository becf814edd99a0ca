"""The options of the commands that read recorded passes."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, TypedDict

import typer

from validation import InputError
from validation.commands import flags

if TYPE_CHECKING:
    from validation.tables.table import TableOptions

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


class Truth(TypedDict):
    """What a pass is held against, and what is taken out of it first."""

    reference: Annotated[
        Path | None, flags.option("--reference", "FILE", "The truth: a TLE, OMM, OEM, or table of positions.")
    ]
    reference_sigma: Annotated[
        float | None,
        flags.option("--reference-sigma", "METRES", "The truth's own error along each axis, as a sigma."),
    ]
    target: Annotated[
        str | None, flags.option("--object", "NAME", "Which object, if the reference holds several.")
    ]
    frame: Annotated[
        str | None,
        flags.option("--frame", "NAME", "The frame of a table of states: ITRF, EME2000, GCRF, TOD or TEME."),
    ]
    refractivity: Annotated[
        float | None,
        flags.option(
            "--refractivity",
            "N",
            "That of the air at the antenna, about 313, if the passes have refraction; 0 if not.",
        ),
    ]
    lost_lock: Annotated[
        str | None,
        flags.option(
            "--lost-lock", "FILE|auto", "Stretches to leave out: a table of start and stop, or those found."
        ),
    ]


def truth_keywords(truth: Truth, table: "TableOptions") -> dict[str, Any]:
    """Those options as the library takes them, with their files read."""
    from dataclasses import replace

    from radar_sim.real_passes.following.basis import read_reference
    from radar_sim.real_passes.following.lost_lock import AUTO, read_marks

    path, options = truth["reference"], replace(table, sheet=None, header_row=None)
    marks = truth["lost_lock"]
    if (truth["target"] or truth["frame"]) and path is None:
        raise InputError("--object and --frame describe the reference orbit; give one with --reference")
    return {
        "reference": path and read_reference(path, truth["target"], truth["frame"], options),
        "reference_sigma_m": truth["reference_sigma"] or 0.0,
        "refractivity": truth["refractivity"],
        "lost_lock": read_marks(Path(marks), options) if marks and marks != AUTO else marks,
    }


def parse_boresight(text: str | None) -> tuple[float, float] | None:
    """Azimuth and elevation in degrees."""
    return None if text is None else flags.boresight_numbers(text)
