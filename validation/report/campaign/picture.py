"""A campaign's probabilities against the acceptance region, as in Smith's Figure 9."""

import numpy as np
from matplotlib.axes import Axes

from validation.arrays import Flags, Floats
from validation.campaigns.result import Campaign
from validation.documents.figures import BLUE, GREY, INK, PALE, RED, Picture, new_figure, render_figure
from validation.report.campaign.sentences import distances, shown_alpha

BINS = 10


def draw_region(axes: Axes, above: float, below: float | None, label: str) -> None:
    """Shade where i/I is at most `above` over the probability and at most `below` under it."""
    ends = np.array([0.0, 1.0])
    lower = np.zeros(2) - 1 if below is None else ends - below
    axes.fill_between(ends, lower, ends + above, color=PALE, edgecolor=GREY, linewidth=0.6, label=label)
    axes.plot(ends, ends, "-", color=INK, linewidth=0.8, label="Uniform")
    axes.set(xlim=(0, 1), ylim=(0, 1), ylabel="Expected cumulative probability, i/I")


def draw_points(axes: Axes, ordered: Floats, outside: Flags) -> None:
    """Ascending probabilities (..., I) at heights i/I, with crosses for those outside the region."""
    count = ordered.shape[-1]
    heights = np.broadcast_to(np.arange(1, count + 1) / count, ordered.shape)
    size = 5 if ordered.size <= 100 else 2.5
    for chosen, marker, colour, label in ((~outside, "o", BLUE, "Inside"), (outside, "x", RED, "Outside")):
        if chosen.any():
            axes.plot(
                ordered[chosen], heights[chosen], marker, color=colour, ms=size, label=label, clip_on=False
            )


def campaign_picture(result: Campaign) -> Picture:
    """The acceptance region at the smallest alpha that decides, beside a histogram that shows bunching."""
    ranks = np.sort([event.probability for event in result.events])
    key = shown_alpha(result)
    limit = result.tests["ks"].accepted[key][1]
    of_values = result.basis == "values"
    with new_figure(9, 4.9) as figure:
        left, right = figure.subplots(1, 2, sharex=True, width_ratios=(4, 3))
        # D also measures from the foot of each step, which is 1/I below the point drawn.
        draw_region(
            left, limit, limit - 1 / ranks.size if of_values else None, f"Acceptance region, α = {key}"
        )
        draw_points(left, ranks, distances(result) > limit)
        right.hist(ranks, BINS, range=(0, 1), color=BLUE, edgecolor="white")
        right.axhline(ranks.size / BINS, color=INK, linestyle="-", linewidth=0.8)
        right.locator_params(axis="y", integer=True, nbins=6)
        quantity = "Cumulative probability of the observed value" if of_values else "Scorecard p-value"
        right.set_ylabel("Events")
        figure.supxlabel(f"{quantity} (randomised rank)", fontsize="medium")
        figure.legend(loc="outside upper center", ncols=4, columnspacing=1.2, handletextpad=0.5)
    return render_figure(figure)
