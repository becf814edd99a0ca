"""The scorecard picture: TR-1134's bars and thresholds, under a strip of the exact test's decisions."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.ticker import NullLocator

from validation.arrays import Floats
from validation.documents import figures
from validation.documents.figures import PAGE_WIDTH_IN, Picture, literal, text_width_in
from validation.report.scorecard.entries import OTHER, Entry, entries
from validation.report.scorecard.outcomes import Outcome, exact_of, lincoln_of, outcome, verdict_line
from validation.report.scorecard.pictures.legend import (
    BAR_COLOURS,
    BAR_MARKS,
    EXACT_MARKS,
    HATCHING,
    LEGEND_LINE_IN,
    draw_legend,
    legend_rows,
    line_look,
)
from validation.scorecard.result import Scorecard
from validation.significance import alpha_key
from validation.tracks.table_1 import SHORT_GROUPS

MOST_IN_A_ROW, FEWEST_SLOTS = 36, 6
LEFT_IN, RIGHT_IN, STRIP_IN, TITLE_IN = 0.86, 0.1, 0.27, 0.34
PLOT_WIDTH_IN = PAGE_WIDTH_IN - LEFT_IN - RIGHT_IN
NAME_SIZE, LONGEST_NAME = 8.5, 28
SMALL_THRESHOLD = 8  # below this a linear axis to 100 would flatten the thresholds onto zero


@dataclass(frozen=True)
class Panel:
    """One row of bars."""

    card: Scorecard
    entries: Sequence[Entry]
    title: str
    slots: float  # the width of the row, in bars

    @property
    def places(self) -> Floats:
        """Where the bars stand, with half a bar's room between groups."""
        groups = np.array([entry.group for entry in self.entries])
        gaps = np.concatenate([[0], np.cumsum(groups[1:] != groups[:-1])])
        places: Floats = np.arange(len(groups)) + 0.5 * gaps
        return places

    @property
    def names(self) -> list[str]:
        """The labels under the bars."""
        return [literal(entry.name, LONGEST_NAME) for entry in self.entries]

    @property
    def names_in(self) -> tuple[bool, float]:
        """Whether the labels must be turned upright, and the height that they take."""
        widths = np.array([text_width_in(name, NAME_SIZE) for name in self.names])
        neighbours = max((widths[1:] + widths[:-1]) / 2, default=0)
        turned = neighbours > PLOT_WIDTH_IN / self.slots - 0.012
        return turned, (widths.max() if turned else 0.14) + 0.09

    @property
    def below_in(self) -> float:
        """The height of everything under the axis."""
        return self.names_in[1] + (0.27 if self.entries[0].group else 0.05)


def panels_of(card: Scorecard, title: str) -> list[Panel]:
    """A card's metrics in rows of equal length."""
    listed = entries(card)
    length = math.ceil(len(listed) / math.ceil(len(listed) / MOST_IN_A_ROW))
    rows = [listed[start : start + length] for start in range(0, len(listed), length)]
    slots = max(FEWEST_SLOTS, *(Panel(card, row, "", 0).places[-1] + 1.2 for row in rows))
    return [Panel(card, row, title if row is rows[0] else "", slots) for row in rows]


def draw_bars(axes: Axes, places: Floats, base: float, tops: Floats, width: float, **look: Any) -> None:
    """Bars as one artist, which draws many times faster than one for each."""
    corners = [
        [(x - width / 2, base), (x - width / 2, top), (x + width / 2, top), (x + width / 2, base)]
        for x, top in zip(places, tops, strict=True)
    ]
    axes.add_collection(PolyCollection(corners, **look), autolim=False)


def draw_marks(
    axes: Axes, x: Floats, y: Floats, found: list[Outcome], marks: Mapping[Outcome, dict[str, Any]]
) -> None:
    """Each outcome's mark, at heights given as a fraction of the axes."""
    for kind, look in marks.items():
        if (chosen := np.array([one is kind for one in found])).any():
            place = axes.get_xaxis_transform()
            axes.plot(x[chosen], y[chosen], linestyle="", transform=place, clip_on=False, zorder=5, **look)


def draw_lincoln(axes: Axes, panel: Panel, height_in: float) -> None:
    """The rejection indices and their thresholds."""
    card, places, all_results = panel.card, panel.places, lincoln_of(panel.card)
    results = [all_results[entry.name] for entry in panel.entries]
    strictest = [result.gamma[alpha_key(card.alphas[0])] for result in all_results.values()]
    label = "ρ: samples outside\nthe runs' bounds (%)"
    if np.quantile(strictest, 0.25) < SMALL_THRESHOLD:
        axes.set_yscale("symlog", linthresh=1, linscale=0.7)
        ticks, top, label = (
            [0, 0.5, 1, 3, 10, 30, 100],
            100 * 10 ** (0.48 / height_in),
            f"{label}\nlog scale above 1",
        )
    else:
        ticks, top = [0, 25, 50, 75, 100], 100 + 18 / height_in
    axes.set_yticks(ticks, [f"{tick:g}" for tick in ticks])
    axes.set_ylim(-0.05 * (top if axes.get_yscale() == "linear" else 3.7) / height_in, top)
    axes.spines["bottom"].set_visible(False)  # it would hide a threshold of zero
    axes.set_ylabel(label, fontsize=8.5)

    blind = np.array([result.rejects(card.alphas[0]) is None for result in results])
    draw_bars(axes, places[blind], 0, np.full(blind.sum(), 100.0), 0.94, **HATCHING)
    rho = np.array([result.rho for result in results])
    found = [outcome(card, entry.name, "lincoln") for entry in panel.entries]
    draw_bars(axes, places, 0, rho, 0.62, facecolors=[BAR_COLOURS[one] for one in found], linewidths=0)
    ends = (places[:, None] + [-0.47, 0.47, np.nan]).ravel()
    for index, alpha in enumerate(card.alphas):
        gamma = [result.gamma[alpha_key(alpha)] for result in results]
        axes.plot(ends, np.repeat(gamma, 3), clip_on=False, zorder=4, **line_look(index))
    tops = (axes.transScale + axes.transLimits).transform(np.column_stack([places, rho]))[:, 1]
    draw_marks(axes, places, tops + 0.075 / height_in, found, BAR_MARKS)


def draw_p_values(axes: Axes, panel: Panel) -> None:
    """The exact test's adjusted p-values, for a card that was scored without TR-1134's procedure."""
    card = panel.card
    least = min(card.alphas[0], 1 / (card.n_rivals + 1))
    ticks = 10.0 ** -np.arange(math.floor(-math.log10(least) + 1e-9) + 1)
    axes.set_yscale("log")
    axes.set_yticks(ticks, [f"{tick:g}" for tick in ticks])
    axes.set_ylim(1, least / 1.5)
    axes.set_ylabel("Adjusted p-value", fontsize=8.5)
    p_values = np.array([exact_of(card, entry.name).p_adjusted for entry in panel.entries])
    colours = [BAR_COLOURS[outcome(card, entry.name, "exact")] for entry in panel.entries]
    draw_bars(axes, panel.places, 1, p_values, 0.62, facecolors=colours, linewidths=0)
    for index, alpha in enumerate(card.alphas):
        axes.axhline(alpha, **line_look(index))


def draw_names(axes: Axes, panel: Panel, height_in: float) -> None:
    """The metrics' names, and under them a bracket for each group."""
    below, places = axes.get_xaxis_transform(), panel.places
    turned, names_in = panel.names_in
    for x, name in zip(places, panel.names, strict=True):
        look: dict[str, Any] = {"size": NAME_SIZE, "rotation": 90 * turned, "ha": "center", "va": "top"}
        axes.text(x, -0.06 / height_in, name, transform=below, **look)
    for group, members in groupby(zip(panel.entries, places, strict=True), lambda pair: pair[0].group):
        if group:
            span = [x for _, x in members]
            ends, level = [span[0] - 0.45, span[-1] + 0.45], -(names_in + 0.02) / height_in
            axes.plot(ends, [level] * 2, "-", color=figures.GREY, lw=0.8, transform=below, clip_on=False)
            room_in = (len(span) + 0.4) * PLOT_WIDTH_IN / panel.slots
            short = {**SHORT_GROUPS, OTHER: "Other"}.get(group, group)
            label = group if text_width_in(group, NAME_SIZE) < room_in else short
            look = {"size": NAME_SIZE, "ha": "center", "va": "top", "color": "#56606c"}
            axes.text(sum(ends) / 2, level - 0.04 / height_in, label, transform=below, **look)


def draw_panel(axes: Axes, panel: Panel, height_in: float) -> None:
    """One row: the exact test's strip above, the bars, and the names below."""
    places = panel.places
    left = min(-0.6, (places[-1] - panel.slots) / 2) if panel.title else -0.6
    axes.set_xlim(left, left + panel.slots)
    axes.set_xticks([])
    axes.grid(axis="y")
    if lincoln_of(panel.card):
        draw_lincoln(axes, panel, height_in)
    else:
        draw_p_values(axes, panel)
    axes.yaxis.set_minor_locator(NullLocator())
    axes.yaxis.set_label_coords((-0.36 if lincoln_of(panel.card) else -0.6) / PLOT_WIDTH_IN, 0.5)
    draw_names(axes, panel, height_in)

    bottom, top = 1 + 0.04 / height_in, 1 + STRIP_IN / height_in
    look: dict[str, Any] = {"facecolor": "#edf0f3", "linewidth": 0, "clip_on": False}
    draw_bars(axes, np.array([0.5]), bottom, np.array([top]), 1, transform=axes.transAxes, **look)
    middle = (bottom + top) / 2
    axes.text(
        -0.008,
        middle,
        "Exact test",
        transform=axes.transAxes,
        ha="right",
        va="center",
        size=8.5,
        weight="bold",
    )
    found = [outcome(panel.card, entry.name, "exact") for entry in panel.entries]
    draw_marks(axes, places, np.full(len(places), middle), found, EXACT_MARKS)


def stacked_picture(cards: Mapping[str, Scorecard]) -> Picture:
    """Cards with the same alphas and procedures, one above another, each under its name and verdict."""
    panels = [
        panel for name, card in cards.items() for panel in panels_of(card, f"{name}: {verdict_line(card)}")
    ]
    key = legend_rows(list(cards.values()))
    plot_in = 2.3 if len(panels) == 1 else 1.5
    above = [STRIP_IN + (TITLE_IN if panel.title else 0.1) for panel in panels]
    height_in = (
        sum(above) + sum(plot_in + panel.below_in for panel in panels) + len(key) * LEGEND_LINE_IN + 0.14
    )
    with figures.new_figure(PAGE_WIDTH_IN, height_in, constrained=False) as figure:
        level = height_in
        for panel, above_in in zip(panels, above, strict=True):
            if panel.title:
                figure.text(
                    LEFT_IN / PAGE_WIDTH_IN, (level - 0.25) / height_in, panel.title, size=10.5, weight="bold"
                )
            level -= above_in + plot_in
            box = (
                LEFT_IN / PAGE_WIDTH_IN,
                level / height_in,
                PLOT_WIDTH_IN / PAGE_WIDTH_IN,
                plot_in / height_in,
            )
            draw_panel(figure.add_axes(box), panel, plot_in)
            level -= panel.below_in
        draw_legend(figure, key)
        return figures.render_in_style(figure)


def scorecard_picture(card: Scorecard) -> Picture:
    """The picture of one scorecard."""
    return stacked_picture({"Verdict": card})


def scorecard_caption(card: Scorecard) -> str:
    """How to read the picture."""
    if not lincoln_of(card):
        return "Each metric's adjusted p-value from the exact test. A taller bar is stronger evidence."
    return (
        "The top strip is the exact test, which decides, and also sees faults that stay inside the bounds. "
        "The bars are TR-1134's approximate test of each metric by itself."
    )
