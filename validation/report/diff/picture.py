"""Each metric's sizes, or each event's rank, before and after."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from validation.acceptance.sizes import Estimate
from validation.campaigns.result import Campaign
from validation.documents import figures
from validation.documents.document import Illustration
from validation.report.diff.changes import Diff
from validation.report.diff.outcomes import Change
from validation.scorecard.parts import MetricScore

MOST_LINES = 40
# Not the circle and diamond that mean "not rejected" and "rejected" in a report.
LOOKS: dict[str, dict[str, Any]] = {
    "Before": {"marker": "s", "color": figures.GREY, "mfc": "white", "ms": 5},
    "After": {"marker": "^", "color": figures.BLUE, "ms": 5},
}


def illustration(diff: Diff) -> Illustration | None:
    """None for scorecards that have no sizes to set side by side."""
    if isinstance(diff.before, Campaign) and isinstance(diff.after, Campaign):
        caption = "Each campaign's events in ascending order. For a correct model they follow the diagonal."
        return Illustration(figures.render_figure(_ranks_figure(diff.before, diff.after)), caption)
    sized = [
        (name, one)
        for name, one in diff.metrics.items()
        if one.before and one.before.size and one.after and one.after.size and one.outcome != "not comparable"
    ]
    if not sized:
        return None
    caption = "Bars are 95% intervals. A perfect model lies on the vertical lines."
    if len(sized) > MOST_LINES:
        sized = sorted(sized, key=lambda item: item[1].outcome == "no change")[:MOST_LINES]
        caption += f" Only {MOST_LINES} metrics are drawn, first those that changed."
    return Illustration(figures.render_figure(_sizes_figure(dict(sized))), caption)


def _sizes_figure(changes: Mapping[str, Change[MetricScore]]) -> Figure:
    sizes = [[side and side.size for side in (one.before, one.after)] for one in changes.values()]
    levels, ratios = (
        np.array([[_numbers(getattr(size, quantity)) for size in pair] for pair in sizes])
        for quantity in ("level", "spread_ratio")
    )
    reach = np.nan_to_num(np.abs(levels)).max(axis=(1, 2), keepdims=True)
    with figures.new_figure(height_in=1.5 + 0.22 * len(changes)) as figure:
        left, right = figure.subplots(1, 2, sharey=True)
        _draw(left, levels / np.where(reach > 0, reach, 1), 0)
        figure.legend(loc="outside lower center", ncols=2)
        left.set_xticks([-0.6, 0, 0.6], ["lower", "0", "higher"])
        left.set(title="Difference in level", xlim=(-1.08, 1.08), ylim=(len(changes) - 0.4, -0.6))
        left.set_xlabel("Observed less simulated; each line has its own scale")
        left.set_yticks(range(len(changes)), [figures.literal(name, 30) for name in changes])
        _draw(right, ratios, 1)
        right.set(title="Ratio of spreads", xlabel="Observed over simulated", xscale="log")
        outcomes = ["" if one.outcome == "no change" else one.outcome for one in changes.values()]
        beside = right.secondary_yaxis("right")
        beside.set_yticks(range(len(changes)), outcomes)
        beside.tick_params(length=0)
    return figure


def _numbers(estimate: Estimate) -> Sequence[float]:
    if estimate.value is None or estimate.interval is None:
        return [np.nan] * 3
    return [estimate.value, *estimate.interval]


def _draw(axes: Axes, numbers: Any, perfect: float) -> None:
    """`numbers` is (metrics, before and after, the estimate and its two ends)."""
    axes.axvline(perfect, color=figures.GREY, linewidth=0.8, linestyle="-")
    for index, (label, look) in enumerate(LOOKS.items()):
        lines, (values, lows, highs) = np.arange(len(numbers)) + 0.36 * index - 0.18, numbers[:, index].T
        axes.hlines(lines, lows, highs, color=look["color"], linewidth=1.2)
        axes.plot(values, lines, linestyle="", label=label, **look)
    axes.set_yticks(np.arange(len(numbers)) + 0.5, minor=True)
    axes.tick_params(axis="y", which="both", length=0)
    axes.grid(axis="y", which="minor")


def _ranks_figure(*campaigns: Campaign) -> Figure:
    with figures.new_figure(6.5, 4.4) as figure:
        axes = figure.subplots()
        axes.plot([0, 1], [0, 1], "-", color=figures.INK, linewidth=0.8, label="Uniform")
        for result, (label, look) in zip(campaigns, LOOKS.items(), strict=True):
            ranks = np.sort([event.probability for event in result.events])
            heights = np.arange(1, ranks.size + 1) / max(ranks.size, 1)
            axes.plot(ranks, heights, linestyle="", label=label, clip_on=False, **look)
        axes.set(xlim=(0, 1), ylim=(0, 1), xlabel="Randomised rank", ylabel="Share of the events")
        figure.legend(loc="outside upper center", ncols=3)
    return figure
