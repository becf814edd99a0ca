"""Every metric's difference in level and in spread, with its interval and its tolerance."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from numpy.typing import ArrayLike

from validation.acceptance.judging import Acceptance, Criterion
from validation.acceptance.sizes import Estimate, Quantity
from validation.arrays import Floats
from validation.documents import figures
from validation.documents.figures import INK, PAGE_WIDTH_IN, literal, text_width_in
from validation.report.acceptance.amounts import UNKNOWN, number
from validation.report.scorecard.entries import Entry, entries
from validation.report.scorecard.outcomes import exact_of
from validation.report.scorecard.pictures.legend import DARK_RED
from validation.scorecard.result import Scorecard

ROW_IN, ABOVE_IN, BELOW_IN, OUTCOME_IN = 0.158, 0.3, 0.84, 0.78
TEXT_SIZE, LONGEST_NAME = 8.5, 32
RATIO_TICKS = (1, 2, 0.5, 10, 0.1, 1.25, 0.8, 100, 0.01, 1e4, 1e-4, 1.1, 0.9, 1.5, 0.67, 4, 0.25)
SOFT = "#56606c"

TOLERANCE: dict[str, Any] = {"facecolor": "#bfe3d4", "edgecolor": "#00664b", "linewidth": 0.6}
MARKS: dict[bool | None, dict[str, Any]] = {  # by the exact test's decision
    True: {"marker": "D", "ms": 4.6, "color": DARK_RED},
    False: {"marker": "o", "ms": 4.6, "color": INK, "mfc": "white"},
    None: {"marker": "s", "ms": 4.2, "color": INK, "mfc": "white"},
}
OUTCOMES: dict[Acceptance, dict[str, Any]] = {
    "met": {"color": "#00634a"},
    "not met": {"color": DARK_RED, "weight": "bold"},
    "undecided": {"color": "#755400", "style": "italic"},
}


@dataclass(frozen=True)
class Mark:
    """One size on its line of the picture."""

    line: int
    entry: Entry
    estimate: Estimate
    criterion: Criterion | None
    rejected: bool | None

    @property
    def numbers(self) -> Floats:
        """The estimate, the ends of its interval and those of its tolerance; NaN for any that it lacks."""
        tolerance = self.criterion.tolerance if self.criterion else (None, None)
        return np.array([self.estimate.value, *(self.estimate.interval or (None, None)), *tolerance], float)

    @property
    def label(self) -> str:
        """A level with its sign and unit."""
        if self.estimate.value is None:
            return UNKNOWN
        value = number(self.estimate.value * self.entry.scale, 2).replace("-", "\N{MINUS SIGN}")
        return f"{'+' * (self.estimate.value > 0)}{value} {literal(self.entry.unit, 8)}".strip()


def lines_of(
    card: Scorecard, listed: Sequence[Entry]
) -> tuple[list[tuple[str, bool]], list[Mark], list[Mark]]:
    """Each line's label and whether it heads a group, then the levels and the ratios."""
    criteria = {(one.metric, one.quantity): one for one in card.criteria.results} if card.criteria else {}
    labels: list[tuple[str, bool]] = []
    levels, ratios = [], []

    def mark(entry: Entry, quantity: Quantity) -> Mark:
        estimate = getattr(card.metrics[entry.name].size, quantity, None) or Estimate()
        rejected = exact_of(card, entry.name).rejects(card.alphas[0])
        return Mark(len(labels) - 1, entry, estimate, criteria.get((entry.name, quantity)), rejected)

    for group, members in groupby(listed, lambda entry: entry.group):
        labels += [(group, True)] if group else []
        for entry in members:
            labels.append((literal(entry.name, LONGEST_NAME), False))
            levels.append(mark(entry, "level"))
            ratios.append(mark(entry, "spread_ratio"))
            if (size := card.metrics[entry.name].size) and size.covariance_scale:
                labels.append((f"{entry.name} covariance scale", False))
                ratios.append(mark(entry, "covariance_scale"))
    return labels, levels, ratios


def ratio_place(ratio: ArrayLike) -> Floats:
    """Logarithmic near 1 and ever tighter beyond, so that a factor of 500 leaves room for one of 1.25."""
    return np.asarray(np.arcsinh(4 * np.log(np.clip(ratio, 1e-300, None))))


def beside(axes: Axes, inches: float, line: int, text: str, **look: Any) -> None:
    """Text on a line, so far to the right of the axes."""
    x = 1 + inches / (axes.get_position().width * PAGE_WIDTH_IN)
    axes.text(
        x, line, text, transform=axes.get_yaxis_transform(), va="center_baseline", size=TEXT_SIZE, **look
    )


def draw_marks(axes: Axes, marks: Sequence[Mark], places: Floats) -> None:
    """Tolerances, intervals, estimates and outcomes. `places` has each mark's `numbers` along the axis."""
    left, right = axes.get_xlim()
    boxes = []
    for mark, place in zip(marks, places, strict=True):
        if mark.criterion:  # an open end runs off the axes
            low, high = np.where(np.isnan(place[3:]), [left - 1, right + 1], place[3:])
            top, bottom = mark.line - 0.4, mark.line + 0.4
            boxes.append([(low, top), (high, top), (high, bottom), (low, bottom)])
            outcome = mark.criterion.acceptance
            beside(axes, 0.08, mark.line, outcome, **OUTCOMES[outcome])
    axes.add_collection(PolyCollection(boxes, **TOLERANCE), autolim=False)
    axes.axvline(0, color=figures.GREY, linewidth=0.8, linestyle="-", zorder=1.5)
    lines = np.array([mark.line for mark in marks])
    for decision, look in MARKS.items():
        chosen = np.array([mark.rejected is decision for mark in marks])
        ends = (np.column_stack([places[chosen, 1:3], np.full(chosen.sum(), np.nan)])).ravel()
        axes.plot(ends, np.repeat(lines[chosen], 3), "-", color=look["color"], lw=1.3, solid_capstyle="butt")
        axes.plot(places[chosen, 0], lines[chosen], linestyle="", **look)


def draw_levels(axes: Axes, marks: Sequence[Mark]) -> None:
    """Metrics share no unit, so each line is scaled to fit."""
    numbers = np.array([mark.numbers for mark in marks])
    reach = np.nan_to_num(np.abs(numbers)).max(axis=1, keepdims=True)
    axes.set_xlim(-1.08, 1.08)
    axes.set_xticks([-0.6, 0, 0.6], ["lower", "0", "higher"], size=TEXT_SIZE)
    axes.tick_params(length=0, pad=7)
    axes.set_xlabel("Observed less simulated\n(each line to its own scale)", size=TEXT_SIZE)
    draw_marks(axes, marks, numbers / np.where(reach > 0, reach, 1))


def draw_ratios(axes: Axes, marks: Sequence[Mark]) -> None:
    """All on one axis. A tolerance that reaches down to 0 is open at that end."""
    numbers = np.array([mark.numbers for mark in marks])
    places = ratio_place(np.where(numbers > 0, numbers, np.nan))
    spanned = np.append(places, ratio_place([0.78, 1.28]))
    left, right = np.nanmin(spanned) - 0.2, np.nanmax(spanned) + 0.2
    axes.set_xlim(left, right)
    room = 0.32 * (right - left) / (axes.get_position().width * PAGE_WIDTH_IN)
    ticks: dict[float, str] = {}
    for ratio, place in zip(RATIO_TICKS, ratio_place(RATIO_TICKS), strict=True):
        if left < place < right and all(abs(place - other) > room for other in ticks):
            ticks[place] = f"{ratio:g}"
    axes.set_xticks(list(ticks), list(ticks.values()), size=TEXT_SIZE)
    axes.grid(axis="x")
    axes.set_xlabel("Observed over simulated\n(compressed far from 1)", size=TEXT_SIZE)
    draw_marks(axes, marks, places)
    for mark in marks:
        if mark.estimate.value is None:
            axes.text(0.05, mark.line, UNKNOWN, size=TEXT_SIZE, color=SOFT, va="center")


def draw_key(figure: Figure, card: Scorecard, marks: Sequence[Mark]) -> None:
    """The legend, for the marks that occur."""
    alpha = f"α = {card.alphas[0]:g}"
    words: Mapping[bool | None, str] = {
        True: f"rejected by the exact test at {alpha}",
        False: "not rejected",
        None: f"exact test inconclusive at {alpha}",
    }
    seen = {mark.rejected for mark in marks}
    keys: dict[str, Any] = {
        text: Line2D([], [], linestyle="", **MARKS[kind]) for kind, text in words.items() if kind in seen
    }
    keys["95% interval"] = Line2D([], [], color=INK, linestyle="-", linewidth=1.3)
    if any(mark.criterion for mark in marks):
        keys["tolerance"] = Patch(**TOLERANCE)
    spacing: dict[str, Any] = {"borderaxespad": 0.1, "columnspacing": 1.3, "handletextpad": 0.4}
    figure.legend(keys.values(), keys, loc="lower center", ncols=len(keys), fontsize=TEXT_SIZE, **spacing)


def differences_caption(card: Scorecard) -> str:
    """How to read the picture."""
    caption = (
        "How far the observation is from the simulation. The intervals hold for each size by itself, so even "
        "for a correct simulation about one in 20 misses the vertical line of no difference."
    )
    return caption + " To be met, a criterion needs its interval inside the box." * bool(card.criteria)


def differences_figure(card: Scorecard, listed: Sequence[Entry] | None = None) -> Figure:
    """A line for each metric, or for those `listed`. The sizes of a card of release 0.1.0 are all unknown."""
    labels, levels, ratios = lines_of(card, listed or entries(card))
    plot_in = max(len(labels) * ROW_IN, 0.4)
    height_in = ABOVE_IN + plot_in + BELOW_IN
    widths_in = (text_width_in(text, TEXT_SIZE) * (1.17 if heads else 1.04) for text, heads in labels)
    names_in = min(0.14 + max(widths_in), 3.8)
    values_in = 0.15 + max(text_width_in(mark.label, TEXT_SIZE) for mark in levels)
    outcome_in = OUTCOME_IN if card.criteria else 0.15
    width_in = (PAGE_WIDTH_IN - names_in - values_in - 2 * outcome_in - 0.2) / 2
    panels = (
        ("Difference in level", names_in + values_in, draw_levels, levels),
        ("Ratio of spreads", PAGE_WIDTH_IN - outcome_in - width_in, draw_ratios, ratios),
    )
    with figures.new_figure(PAGE_WIDTH_IN, height_in, constrained=False) as figure:
        for title, left_in, draw, marks in panels:
            box = left_in / PAGE_WIDTH_IN, BELOW_IN / height_in, width_in / PAGE_WIDTH_IN, plot_in / height_in
            axes = figure.add_axes(box, ylim=(len(labels) - 0.4, -0.6), yticks=[], autoscale_on=False)
            axes.spines["left"].set_visible(False)
            axes.set_title(title, y=1, size=9.5)
            axes.xaxis.set_label_coords(0.5, -0.27 / plot_in)
            rules = [[(0, line), (1, line)] for line in (mark.line for mark in marks)]
            look: dict[str, Any] = {"color": figures.PALE, "linewidth": 0.6, "zorder": 0}
            axes.add_collection(
                LineCollection(rules, transform=axes.get_yaxis_transform(), **look), autolim=False
            )
            draw(axes, marks)
        for line, (text, heads) in enumerate(labels):
            look = {"weight": "bold", "color": SOFT} if heads else {}
            beside(figure.axes[0], -width_in - values_in - 0.08, line, text, ha="right", **look)
        for mark in levels:
            beside(figure.axes[0], -width_in - 0.06, mark.line, mark.label, ha="right")
        draw_key(figure, card, [*levels, *ratios])
    return figure
