"""`radar-sim init`: a commented scenario to start from."""

import shlex
from datetime import datetime
from pathlib import Path
from typing import Annotated, Literal

import typer

from radar_sim.cli.options.simulation import Force
from radar_sim.cli.options.site import parse_site
from validation import InputError
from validation.commands import console
from validation.commands.flags import SITE_HELP, SITE_METAVAR
from validation.series.channels import Sensor
from validation.wording import encodable


def command(
    out: Annotated[Path, typer.Option(metavar="FILE.toml", help="The scenario to write.")] = Path(
        "scenario.toml"
    ),
    flight: Annotated[
        Literal["satellite", "aircraft", "reentry"], typer.Option("--target", help="What the radar tracks.")
    ] = "satellite",
    orbit: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The target's TLE, OMM, OEM or table of states.")
    ] = None,
    site: Annotated[str | None, typer.Option(metavar=SITE_METAVAR, help=SITE_HELP)] = None,
    target: Annotated[
        str | None,
        typer.Option("--object", metavar="NAME", help="A name or catalogue number, if the file has several."),
    ] = None,
    frame: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="The frame of a table of states: ITRF, GCRF, EME2000, TOD or TEME."
        ),
    ] = None,
    after: Annotated[
        str | None,
        typer.Option(metavar="UTC", help="Look for passes from then.  [default: the orbit's epoch]"),
    ] = None,
    radar: Annotated[Sensor, typer.Option(help="The kind of radar.")] = "phased_array",
    force: Force = False,
) -> None:
    """Write a commented scenario to start from.

    With --orbit and --site it lists that satellite's passes, and chooses the first good one.
    """
    from radar_sim.simulation.example_flight import example_flight
    from radar_sim.simulation.example_scenario import example_scenario
    from validation.files.saving import refuse_existing, replacing

    refuse_existing(out, force=force, inputs=[orbit] if orbit else [])
    place = None if site is None else parse_site(site)
    if flight == "satellite":
        moment = None if after is None else _moment(after)
        example = example_scenario(
            out.parent, kind=radar, site=place, orbit_file=orbit, target=target, frame=frame, after=moment
        )
    elif orbit or target or frame or after:
        raise InputError(f"--orbit, --object, --frame and --after are for a satellite, not --target {flight}")
    else:
        example = example_flight(flight, radar, place)
    if encodable(example.text) != example.text:
        raise InputError(f"{orbit}: a scenario is UTF-8 text and cannot hold this path; rename it")
    with replacing(out) as partial:
        partial.write_text(example.text, encoding="utf-8")
    if example.passes and (orbit or site or after):
        console.say(f"Passes of {example.target}:")
        for line in example.passes:
            console.say(f"  {line}")
    console.warn(example.warnings)
    console.say(f"Wrote {out}. Edit it, then: radar-sim run {shlex.quote(str(out))} --out runs.h5")


def _moment(text: str) -> datetime:
    try:
        moment = datetime.fromisoformat(text.strip())
    except ValueError:
        moment = datetime.min
    if not 1950 < moment.year < 2199:
        raise InputError(f"--after is {text!r}; give a date, as in 2024-05-09 or 2024-05-09T08:00:00Z")
    return moment
