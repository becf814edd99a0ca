"""A campaign in a notebook."""

from __future__ import annotations

from dataclasses import asdict
from typing import TYPE_CHECKING

import numpy as np

from validation.campaigns.result import Campaign
from validation.errors import InputError
from validation.report.campaign.sentences import distances, judged_campaign, reading_sentences, shown_alpha
from validation.report.campaign.tables import subject, tests_table
from validation.report.notebook.display import Brief
from validation.report.notebook.verdicts import acceptance_lines, criteria_tables, headline
from validation.wording import counted

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def brief(result: Campaign) -> Brief:
    """The verdict, the acceptance and the reading."""
    return Brief(
        f"{headline(result)}; {counted(len(result.events), 'event')}",
        [result.statement, *acceptance_lines(judged_campaign(result)), *reading_sentences(result)],
        result.warnings,
        [*criteria_tables(result), *([tests_table(result)] if result.tests else [])],
    )


def records(result: Campaign) -> list[dict[str, object]]:
    """A row for each event."""
    return list(map(asdict, result.events))


def figure(result: Campaign) -> Figure:
    """The events against the Kolmogorov-Smirnov test's acceptance region."""
    from validation.documents.figures import literal, new_figure
    from validation.report.campaign.picture import draw_points, draw_region

    if not result.events:
        raise InputError("the campaign has no event to plot; its warnings say why")
    key = shown_alpha(result)
    limit = result.tests["ks"].accepted[key][1]
    below = limit - 1 / len(result.events) if result.basis == "values" else None
    with new_figure(6.5, 4.9) as drawn:
        axes = drawn.subplots()
        draw_region(axes, limit, below, f"Acceptance region, α = {key}")
        draw_points(axes, np.sort([event.probability for event in result.events]), distances(result) > limit)
        axes.set_xlabel(literal(f"Randomised rank: {subject(result)}", 80))
        drawn.legend(loc="outside upper center", ncols=4)
    return drawn
