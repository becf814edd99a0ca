"""`radar-sim replay`: a scorecard for each recorded pass, and the campaign verdict if there are several."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from radar_sim.cli.options import recorded
from radar_sim.cli.options.simulation import Force, SchedulerAddress, Seed, Settings, TrackerOption, Workers
from radar_sim.cli.options.site import parse_site
from validation import InputError, ReportOptions
from validation.commands import console, flags
from validation.commands.flags import SITE_HELP, SITE_METAVAR
from validation.significance import first_verdict

if TYPE_CHECKING:
    from radar_sim.real_passes.replay.many_passes import ReplayedPasses


def command(
    *,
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
    truth: recorded.Truth,
    runs: Annotated[int, typer.Option(metavar="N", help="How many runs for each pass.")] = 999,
    seed: Seed = 0,
    criteria: flags.CriteriaFile = None,
    check: flags.Check = False,
    no_report: flags.NoReport = False,
    tracker: TrackerOption = None,
    settings: Settings = None,
    boresight: recorded.Boresight = None,
    tdm_range: recorded.TdmRange = None,
    spelling: flags.Spelling,
    workers: Workers = None,
    scheduler: SchedulerAddress = None,
    force: Force = False,
    report: flags.Report,
) -> None:
    """Score a simulation against passes that a real radar recorded.

    Each pass and its simulated runs go through the same tracker. Several passes, or a folder,
    end with the campaign verdict. If it is interrupted, the same command goes on from the finished runs.
    """
    from radar_sim.real_passes.orbit_fit.determination import MIN_SAMPLES
    from radar_sim.real_passes.recorded.reading import pass_files, read_pass
    from radar_sim.real_passes.replay.many_passes import replay_all
    from radar_sim.real_passes.replay.one_pass import replay_into
    from radar_sim.real_passes.replay.preparation.choices import set_up
    from radar_sim.real_passes.replay.track_files import JobOptions, Scoring
    from radar_sim.scenario.loading import load_scenario
    from radar_sim.trackers.engines import choose_engine, warm_up
    from validation import summary
    from validation.acceptance.criteria import as_criteria
    from validation.tables.table import TableOptions

    if settings and scenario is None:
        raise InputError(
            "--set changes a scenario; give one with --scenario, or tune with --tracker NAME,KEY=VALUE"
        )
    table = TableOptions(**spelling)
    files, read = pass_files(passes), partial(read_pass, tdm_range=tdm_range, table=table)
    setup = set_up(
        site=None if site is None else parse_site(site),
        boresight=recorded.parse_boresight(boresight),
        scenario=None if scenario is None else load_scenario(scenario, settings or ()),
        **recorded.truth_keywords(truth, table),
        tracker=tracker,
        runs=runs,
        seed=seed,
    )
    scoring = Scoring(
        ReportOptions(**report),
        console.command_line(),
        as_criteria(criteria) if criteria else None,
        not no_report,
    )
    options = JobOptions(workers, scheduler, force, scoring, console.note, passes)

    warm_up([choose_engine("auto", setup.tracker, runs * MIN_SAMPLES)], console.note)
    if len(passes) == 1 and passes[0].is_file():
        with console.progress_bar("Replaying") as progress:
            card = replay_into(out, read(files[0]), setup, options, progress)
        console.say(summary(card))
        _point_to(out / "report.html", "", drawn=not no_report)
        verdict = card.acceptance or first_verdict(card.verdict)
    else:
        with console.progress_bar("Replaying") as progress:
            replayed = replay_all(out, files, setup, options, progress, read)
        console.say(_passes_text(replayed))
        _point_to(
            out / "campaign.html", "; each pass has its own in a folder beside it.", drawn=not no_report
        )
        if replayed.failures:
            raise InputError(
                f"{len(replayed.failures)} of the {len(files)} passes could not be replayed "
                "(see the warnings); the verdict is on the others"
            )
        verdict = replayed.campaign.acceptance or first_verdict(replayed.campaign.verdict)
    if check:
        raise typer.Exit(console.CHECK_STATUS[verdict])


def _point_to(page: Path, more: str, *, drawn: bool) -> None:
    if not drawn:
        console.note(f"Saved in {page.parent}; `radar-validate report FOLDER` draws a report.")
        return
    from validation.documents.pdf.legibility import font_warnings

    console.warn(font_warnings(page))
    console.note(f"Report: {page}{more}")


def _passes_text(replayed: "ReplayedPasses") -> str:
    """A line for each pass, then the campaign's result."""
    from validation import summary
    from validation.documents.document import Table
    from validation.documents.terminal import table_text
    from validation.significance import alpha_key, format_p

    alpha = alpha_key(replayed.campaign.alphas[0])
    criteria = ["Criteria"] if replayed.campaign.criteria else []
    rows = [[name, "", "not replayed", *[""] * len(criteria), ""] for name in replayed.failures]
    for name, card in replayed.scorecards.items():
        channels: dict[str, list[str]] = {}
        for finding in card.diagnosis:
            channels.setdefault(finding.cause, []).extend([finding.channel] if finding.channel else [])
        causes = [f"{cause} ({', '.join(where)})" if where else cause for cause, where in channels.items()]
        rows.append(
            [
                name,
                format_p(card.p_value),
                card.verdict[alpha],
                *filter(None, [card.acceptance]),
                ", ".join(causes),
            ]
        )
    table = Table(
        ["Pass", "p", f"At alpha {alpha}", *criteria, "Diagnosis"],
        sorted(rows),
        align="lrll" + "l" * len(criteria),
    )
    return f"{table_text(table)}\n\n{summary(replayed.campaign)}"
