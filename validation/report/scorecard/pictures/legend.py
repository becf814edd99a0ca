"""What the marks on the scorecard picture look like, and the legend that explains them."""

from collections.abc import Sequence
from typing import Any

from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from validation.documents import figures
from validation.documents.figures import INK
from validation.report.scorecard.outcomes import Outcome, decided, lincoln_of, outcome
from validation.scorecard.result import Scorecard

Keys = list[tuple[Artist, str]]

LEGEND_LINE_IN, ALPHAS_IN_A_LINE = 0.2, 5

DARK_RED = "#8f2d00"
BAR_COLOURS = {
    Outcome.REJECTED: "#ec8447",
    Outcome.REJECTED_LOOSELY: "#f8dc9c",
    Outcome.INCONCLUSIVE: "#b4bac2",
    Outcome.NOT_REJECTED: "#b4bac2",
}
BAR_MARKS: dict[Outcome, dict[str, Any]] = {
    Outcome.REJECTED: {"marker": "v", "ms": 5.5, "color": INK},
    Outcome.REJECTED_LOOSELY: {"marker": "v", "ms": 5.5, "color": INK, "mfc": "white", "mew": 0.8},
}
EXACT_MARKS: dict[Outcome, dict[str, Any]] = {
    Outcome.REJECTED: {"marker": "X", "ms": 9, "color": DARK_RED, "mew": 0},
    Outcome.REJECTED_LOOSELY: {"marker": "X", "ms": 8, "color": DARK_RED, "mfc": "white", "mew": 0.8},
    Outcome.INCONCLUSIVE: {"marker": "_", "ms": 7, "color": "#5b6470", "mew": 1.4},
    Outcome.NOT_REJECTED: {"marker": "o", "ms": 4.5, "color": "#5b6470", "mfc": "white", "mew": 0.9},
}
HATCHING: dict[str, Any] = {"facecolor": "none", "edgecolor": "#c3c8cf", "hatch": "////", "linewidth": 0}
LINE_COLOURS = (INK, figures.BLUE, "#00664b", figures.PURPLE, figures.SKY)
LINE_DASHES = ("-", (0, (3, 1.2)), (0, (1, 1)), (0, (3, 1, 1, 1)))


def line_look(index: int) -> dict[str, Any]:
    """The style of the threshold for the alpha at `index`. Equal thresholds show through one another."""
    colour, dashes = LINE_COLOURS[index % len(LINE_COLOURS)], LINE_DASHES[index % len(LINE_DASHES)]
    return {
        "color": colour,
        "linestyle": dashes,
        "linewidth": 1.3 if index else 1.9,
        "solid_capstyle": "butt",
    }


def meanings(cards: Sequence[Scorecard], method: str, verb: str) -> dict[Outcome, str]:
    """Words for those of a procedure's outcomes that occur on these cards."""
    seen = {outcome(card, name, method) for card in cards for name in card.metrics}
    strictest = f"α = {cards[0].alphas[0]:g}"
    words = {
        Outcome.REJECTED: f"{verb} at {strictest}",
        Outcome.REJECTED_LOOSELY: f"{'' if Outcome.REJECTED in seen else verb} only at a larger α".strip(),
        Outcome.INCONCLUSIVE: f"too few runs for {strictest}",
        Outcome.NOT_REJECTED: "no evidence against",
    }
    return {kind: text for kind, text in words.items() if kind in seen}


def bar_keys(cards: Sequence[Scorecard]) -> Keys:
    """The keys to TR-1134's bars."""
    keys: Keys = [(Patch(color=BAR_COLOURS[Outcome.NOT_REJECTED]), "ρ")]
    for kind, text in meanings(cards, "lincoln", "exceeds").items():
        if kind in BAR_MARKS:
            look: dict[str, Any] = {"mfc": INK, "mec": INK, **BAR_MARKS[kind], "color": BAR_COLOURS[kind]}
            keys.append((Line2D([], [], linewidth=7, solid_capstyle="butt", **look), text))
    if any(decided(card, "lincoln", card.alphas[0], None) for card in cards):
        keys.append((Patch(**HATCHING), f"inconclusive at α = {cards[0].alphas[0]:g}: threshold 100"))
    return keys


def legend_rows(cards: Sequence[Scorecard]) -> list[tuple[str, Keys]]:
    """The legend, in headed rows that keep the exact test apart from TR-1134's procedure."""
    exact = meanings(cards, "exact", "rejected")
    marks: Keys = [(Line2D([], [], linestyle="", **EXACT_MARKS[kind]), text) for kind, text in exact.items()]
    rows = [("Exact test (decides):", marks)]
    if lincoln_of(cards[0]):
        rows.append(("TR-1134 (approximate):", bar_keys(cards)))
    lines: Keys = [
        (Line2D([], [], **line_look(i)), f"α = {alpha:g}") for i, alpha in enumerate(cards[0].alphas)
    ]
    for start in range(0, len(lines), ALPHAS_IN_A_LINE):
        rows.append(("" if start else "Thresholds:", lines[start : start + ALPHAS_IN_A_LINE]))
    return rows


def draw_legend(figure: Figure, rows: list[tuple[str, Keys]]) -> None:
    """The legend at the foot of the figure."""
    spacing: dict[str, Any] = {"borderpad": 0, "borderaxespad": 0, "columnspacing": 1.2, "handletextpad": 0.5}
    for line, (heading, keys) in enumerate(reversed(rows)):
        y = (0.14 + line * LEGEND_LINE_IN) / figure.get_figheight()
        figure.text(0.191, y, heading, ha="right", va="center", size=8.5, weight="bold")
        handles, labels = zip(*keys, strict=True)
        place: dict[str, Any] = {"loc": "center left", "bbox_to_anchor": (0.2, y), "ncols": len(keys)}
        figure.legend(handles, labels, fontsize=8.5, **place, **spacing)
