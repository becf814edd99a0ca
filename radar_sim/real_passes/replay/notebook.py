"""The replay of many passes in a notebook."""

from dataclasses import replace

from matplotlib.figure import Figure

from radar_sim.real_passes.replay.many_passes import ReplayedPasses
from validation.documents.document import VERDICT_TONES, Cell, Table
from validation.report.notebook import campaign
from validation.report.notebook.display import Brief
from validation.significance import first_verdict, format_p
from validation.wording import listing


def brief(passes: ReplayedPasses) -> Brief:
    """The campaign's brief, with a table of the passes."""
    pooled = campaign.brief(passes.campaign)
    rows: list[list[str | Cell]] = []
    for name, card in passes.scorecards.items():
        verdict = first_verdict(card.verdict)
        causes = listing(dict.fromkeys(finding.cause for finding in card.diagnosis))
        rows.append([name, Cell(verdict, VERDICT_TONES[verdict]), format_p(card.p_value), causes])
    failed = f", {len(passes.failures):,} more not replayed" if passes.failures else ""
    table = Table(["Pass", "Verdict", "p", "Causes"], rows, align="llrl")
    return replace(pooled, headline=pooled.headline + failed, tables=[*pooled.tables, table])


def records(passes: ReplayedPasses) -> list[dict[str, object]]:
    """A row for each pass, also for one that could not be replayed."""
    rows: list[dict[str, object]] = [
        {
            "pass": name,
            "verdict": first_verdict(card.verdict),
            "p_value": card.p_value,
            "acceptance": card.acceptance,
            "causes": ", ".join(dict.fromkeys(finding.cause for finding in card.diagnosis)),
            "failure": None,
        }
        for name, card in passes.scorecards.items()
    ]
    rows.extend({"pass": name, "failure": why} for name, why in passes.failures.items())
    return rows


def figure(passes: ReplayedPasses) -> Figure:
    """The campaign's picture."""
    return campaign.figure(passes.campaign)
