"""`radar-sim replay`: a scorecard for each recorded pass, and the campaign verdict if there are several."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from radar_sim.cli import options, recorded
from radar_sim.cli.site import SITE_HELP, SITE_METAVAR, parse_site
from validation.cli import console, judging, reading, reporting
from validation.errors import InputError

if TYPE_CHECKING:
    from radar_sim.replaying.many_passes import ReplayedPasses


def command(
    passes: recorded.Passes,
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="The folder for the track files, scorecard and report.")
    ],
    site: Annotated[
        str | None, typer.Option(metavar=SITE_METAVAR, help=f"{SITE_HELP}  [default: the scenario's]")
    ] = None,
    scenario: Annotated[
        str | None,
        typer.Option(
            metavar="FILE",
            help="The radar, noise and tracker to simulate.  [default: white noise at the residuals' level]",
        ),
    ] = None,
    reference: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A TLE, OMM, OEM or table of states to take as the truth."),
    ] = None,
    runs: Annotated[int, typer.Option(metavar="N", help="How many runs for each pass.")] = 999,
    seed: options.Seed = 0,
    check: judging.Check = False,
    tracker: options.TrackerOption = None,
    settings: options.Settings = None,
    boresight: recorded.Boresight = None,
    target: Annotated[
        str | None,
        typer.Option("--object", metavar="NAME", help="Which object, if the reference holds several."),
    ] = None,
    frame: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The frame of a table of states: ITRF, EME2000, GCRF or TEME."),
    ] = None,
    tdm_range: recorded.TdmRange = None,
    sheet: reading.Sheet = None,
    encoding: reading.Encoding = None,
    decimal: reading.Decimal = None,
    date_order: reading.DateOrder = None,
    workers: options.Workers = None,
    scheduler: options.SchedulerAddress = None,
    force: options.Force = False,
    title: reporting.Title = None,
    author: reporting.Author = None,
    notes: reporting.Notes = None,
    marking: reporting.Marking = None,
) -> None:
    """Score a simulation against passes that a real radar recorded.

    Each pass and its simulated runs go through the same orbit fit and tracker. Several passes, or a folder,
    end with the campaign verdict. If it is interrupted, the same command goes on from the finished runs.
    """
    from dataclasses import replace

    from radar_sim.engines import choose_engine, warm_up
    from radar_sim.ephemeris.reading import read_orbit
    from radar_sim.recorded.reading import pass_files
    from radar_sim.replaying.many_passes import replay_all
    from radar_sim.replaying.one_pass import replay_into
    from radar_sim.replaying.preparation import set_up
    from radar_sim.replaying.sighting import MIN_SAMPLES
    from radar_sim.scenario import load_scenario
    from validation.files.options import TableOptions
    from validation.procedures.result import alpha_key
    from validation.report.scorecard_text import scorecard_text
    from validation.report.text import printable

    if settings and scenario is None:
        raise InputError(
            "--set changes a scenario; give one with --scenario, or tune with --tracker NAME,KEY=VALUE"
        )
    if (target or frame) and reference is None:
        raise InputError("--object and --frame describe the reference orbit; give one with --reference")
    table = TableOptions(sheet=sheet, encoding=encoding, decimal=decimal, date_order=date_order)
    files, read = pass_files(passes), recorded.pass_reader(tdm_range, table)
    setup = set_up(
        site=None if site is None else parse_site(site),
        boresight=recorded.parse_boresight(boresight),
        scenario=None if scenario is None else load_scenario(scenario, settings or ()),
        reference=reference
        and read_orbit(reference, target=target, frame=frame, table=replace(table, sheet=None)),
        tracker=tracker,
        runs=runs,
        seed=seed,
    )
    report, typed = reporting.ReportOptions(title, author, notes, marking), console.command_line()

    def notice(text: str) -> None:
        console.note(printable(text))

    warm_up(choose_engine("auto", setup.tracker, runs * MIN_SAMPLES), notice)
    if len(passes) == 1 and passes[0].is_file():
        with console.progress_bar("Replaying") as progress:
            card = replay_into(
                out,
                read(files[0]),
                setup,
                options=report,
                command=typed,
                workers=workers,
                scheduler=scheduler,
                force=force,
                progress=progress,
                notice=notice,
            )
        console.say(scorecard_text(card))
        notice(f"Report: {out / 'report.html'}")
        verdict = card.verdict[alpha_key(card.alphas[0])]
    else:
        with console.progress_bar("Replaying") as progress:
            replayed = replay_all(
                out,
                files,
                setup,
                read=read,
                options=report,
                command=typed,
                workers=workers,
                scheduler=scheduler,
                force=force,
                progress=progress,
                notice=notice,
            )
        console.say(_passes_text(replayed))
        notice(f"Report: {out / 'campaign.html'}; each pass has its own in a folder beside it.")
        if replayed.failures:
            raise InputError(
                f"{len(replayed.failures)} of the {len(files)} passes could not be replayed "
                "(see the warnings); the verdict is on the others"
            )
        verdict = replayed.campaign.verdict[alpha_key(replayed.campaign.alphas[0])]
    if check:
        raise typer.Exit(console.CHECK_STATUS[verdict])


def _passes_text(replayed: "ReplayedPasses") -> str:
    """A line for each pass, then the campaign's result."""
    from validation.campaigns.views import campaign_text
    from validation.procedures.result import alpha_key, format_p
    from validation.report.document import Table
    from validation.report.terminal import table_text

    alpha = alpha_key(replayed.campaign.alphas[0])
    rows = [[name, "", "not replayed", ""] for name in replayed.failures]
    for name, card in replayed.scorecards.items():
        channels: dict[str, list[str]] = {}
        for finding in card.diagnosis:
            channels.setdefault(finding.cause, []).extend([finding.channel] if finding.channel else [])
        causes = [f"{cause} ({', '.join(where)})" if where else cause for cause, where in channels.items()]
        rows.append([name, format_p(card.p_value), card.verdict[alpha], ", ".join(causes)])
    table = Table(["Pass", "p", f"At alpha {alpha}", "Diagnosis"], sorted(rows), align="lrll")
    return f"{table_text(table)}\n\n{campaign_text(replayed.campaign)}"
