"""`radar-sim fit`: recorded passes into a scenario with their noise."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from radar_sim.cli.options import recorded
from radar_sim.cli.options.simulation import Force
from radar_sim.cli.options.site import parse_site
from validation.commands import console, flags
from validation.commands.flags import SITE_HELP, SITE_METAVAR

if TYPE_CHECKING:
    from radar_sim.scenario.loading import Scenario
    from validation.documents.document import Table


def command(
    *,
    passes: recorded.Passes,
    out: Annotated[Path, typer.Option(metavar="FILE.toml", help="The scenario file to write.")],
    site: Annotated[str, typer.Option(metavar=SITE_METAVAR, help=SITE_HELP)],
    model: Annotated[
        Literal["white", "gauss-markov", "full"],
        typer.Option(
            help="white: a level that depends on range. gauss-markov: also a correlated part. "
            "full: also smooth noise, settling, and a level that wanders."
        ),
    ] = "full",
    truth: recorded.Truth,
    boresight: recorded.Boresight = None,
    tdm_range: recorded.TdmRange = None,
    spelling: flags.Spelling,
    force: Force = False,
) -> None:
    """Estimate a radar's noise from recorded passes, and write a scenario.

    With a truth, it also estimates biases, the time tags' offset and the probability of detection.
    Keep other passes back to validate it with `radar-sim replay`.
    """
    from radar_sim.real_passes.noise_fit.fitting import fit_noise
    from radar_sim.real_passes.recorded.reading import pass_files, read_pass
    from validation.documents.terminal import table_text, wrapped
    from validation.files.saving import refuse_existing
    from validation.tables.table import TableOptions

    place, facing = parse_site(site), recorded.parse_boresight(boresight)
    files = pass_files(passes)
    refuse_existing(out, force=force, inputs=files)
    table = TableOptions(**spelling)
    against = recorded.truth_keywords(truth, table)
    records = [read_pass(file, tdm_range=tdm_range, table=table) for file in files]
    with console.progress_bar("Fitting") as progress:
        fitted = fit_noise(records, place, model=model, boresight=facing, **against, progress=progress)
    fitted.save(out, force=force)
    console.say(table_text(_noise_table(fitted.scenario)))
    for estimate in fitted.estimates:
        console.say(wrapped(estimate))
    for warning in fitted.warnings:
        console.note(wrapped(warning, "Warning: "))
    console.say(f"Wrote {out}. {fitted.scenario.description.replace(' below', '')}")


def _noise_table(scenario: "Scenario") -> "Table":
    """The fitted keys, a column for each channel."""
    from validation.documents.document import Table

    world = scenario.simulated
    channels = world.noise.channels
    names = world.noise.by_name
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
    header = [
        f"{name} ({channel.UNIT.replace('_', '/')})" for name, channel in zip(names, channels, strict=True)
    ]
    return Table([f"At {world.noise.nominal_range_km:,g} km", *header], rows, align="l" + "r" * len(channels))
