"""`radar-sim fit`: recorded passes into a scenario with their noise."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from radar_sim.cli import options, recorded
from radar_sim.cli.site import SITE_HELP, SITE_METAVAR, parse_site
from validation.cli import console, reading

if TYPE_CHECKING:
    from radar_sim.scenario import Scenario
    from validation.report.document import Table


class ModelChoice(StrEnum):
    """The choices of `--model`."""

    white = "white"
    gauss_markov = "gauss-markov"
    full = "full"


def command(
    passes: recorded.Passes,
    out: Annotated[Path, typer.Option(metavar="FILE.toml", help="The scenario file to write.")],
    site: Annotated[str, typer.Option(metavar=SITE_METAVAR, help=SITE_HELP)],
    model: Annotated[
        ModelChoice,
        typer.Option(
            help="white: a level that depends on range. gauss-markov: also a correlated part. "
            "full: also smooth noise, settling, and a level that wanders."
        ),
    ] = ModelChoice.full,
    boresight: recorded.Boresight = None,
    tdm_range: recorded.TdmRange = None,
    sheet: reading.Sheet = None,
    encoding: reading.Encoding = None,
    decimal: reading.Decimal = None,
    date_order: reading.DateOrder = None,
    force: options.Force = False,
) -> None:
    """Estimate a radar's noise from recorded passes, and write a scenario.

    Keep other passes back to validate it with `radar-sim replay`.
    """
    from radar_sim.fitting.noise_fit import fit_noise
    from radar_sim.recorded.reading import pass_files
    from validation.files.options import TableOptions
    from validation.files.saving import refuse_existing
    from validation.report.terminal import table_text, wrapped
    from validation.report.text import printable

    place, facing = parse_site(site), recorded.parse_boresight(boresight)
    refuse_existing(out, force=force)
    table = TableOptions(sheet=sheet, encoding=encoding, decimal=decimal, date_order=date_order)
    records = list(map(recorded.pass_reader(tdm_range, table), pass_files(passes)))
    with console.progress_bar("Fitting") as progress:
        fitted = fit_noise(records, place, model=model.value, boresight=facing, progress=progress)
    fitted.save(out, force=force)
    console.say(table_text(_noise_table(fitted.scenario)))
    for warning in fitted.warnings:
        console.note(wrapped(warning, "Warning: "))
    console.say(printable(f"Wrote {out}. {fitted.scenario.description}"))


def _noise_table(scenario: "Scenario") -> "Table":
    """The fitted keys, a column for each channel."""
    from validation.channels import CHANNELS
    from validation.report.document import Table

    world = scenario.simulated
    channels = world.noise.channels
    names = CHANNELS[world.radar.kind]
    rows = [
        [
            key,
            *(
                f"{getattr(channel, key):g}" if key in channel.model_fields_set else ""
                for channel in channels
            ),
        ]
        for key in type(channels[0]).model_fields
        if any(key in channel.model_fields_set for channel in channels)
    ]
    header = [f"{name} ({channel.UNIT})" for name, channel in zip(names, channels, strict=True)]
    return Table([f"At {world.noise.nominal_range_km:,g} km", *header], rows, align="lrrr")
