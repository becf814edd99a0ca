"""The cross-correlation between a scorecard's metrics."""

from typing import Any

import numpy as np
from matplotlib import colormaps

from validation.arrays import Floats
from validation.documents import figures
from validation.documents.figures import PAGE_WIDTH_IN, Picture, literal, text_width_in
from validation.report.scorecard.entries import entries
from validation.scorecard.result import Scorecard

MOST_WITH_NUMBERS = 14
CLEARLY_NEGATIVE = -0.3


def ordered_correlation(card: Scorecard) -> Floats:
    """The card's correlation matrix in the order in which reports list the metrics."""
    place = {name: index for index, name in enumerate(card.metrics)}
    order = [place[entry.name] for entry in entries(card)]
    return np.round(card.correlation[np.ix_(order, order)], 3)  # as saved, so that a redrawing is the same


def correlation_picture(card: Scorecard) -> Picture:
    """A heat map. Negative cells carry a minus sign, since grey print loses the hue."""
    matrix, listed = ordered_correlation(card), entries(card)
    count = len(listed)
    side_in = min(0.5 * count + 0.6, 5.0 if count <= 36 else 7.0)
    size = min(8.5, 0.9 * 72 * side_in / count)
    names = [literal(entry.name, 24) for entry in listed]
    names_in = max(text_width_in(name, size) for name in names) + 0.15
    side_in = min(side_in, PAGE_WIDTH_IN - names_in - 1.0)
    width_in, height_in = names_in + side_in + 1.0, names_in + side_in + 0.1
    with figures.new_figure(width_in, height_in, constrained=False) as figure:
        axes = figure.add_axes(
            (names_in / width_in, names_in / height_in, side_in / width_in, side_in / height_in)
        )
        colours = colormaps["RdBu_r"].resampled(21).with_extremes(bad="#b4bac2")
        image = axes.imshow(matrix, cmap=colours, vmin=-1, vmax=1, interpolation="none")
        axes.set(xticks=[], yticks=[])
        axes.spines[:].set_visible(True)
        offset = 0.5 + 0.05 * count / side_in
        for index, name in enumerate(names):
            axes.text(-offset, index, name, size=size, ha="right", va="center")
            axes.text(index, count - 1 + offset, name, size=size, ha="center", va="top", rotation=90)
            if index and listed[index].group != listed[index - 1].group:
                rule: dict[str, Any] = {"color": figures.GREY, "linewidth": 0.6, "linestyle": "-"}
                axes.axhline(index - 0.5, **rule)
                axes.axvline(index - 0.5, **rule)
        if count <= MOST_WITH_NUMBERS:
            for row, column in np.argwhere(~np.isnan(matrix)):
                value = round(float(matrix[row, column]), 2) + 0.0
                text, colour = (
                    f"{value:.2f}".replace("-", "\N{MINUS SIGN}"),
                    "w" if abs(value) > 0.6 else figures.INK,
                )
                axes.text(column, row, text, size=7.5, ha="center", va="center", color=colour)
        else:
            rows, columns = np.nonzero(matrix < CLEARLY_NEGATIVE)
            axes.plot(columns, rows, "_", color="white", ms=0.6 * size, scalex=False, scaley=False)
        bar = (
            (names_in + side_in + 0.15) / width_in,
            names_in / height_in,
            0.14 / width_in,
            side_in / height_in,
        )
        figure.colorbar(image, figure.add_axes(bar), ticks=[-1, -0.5, 0, 0.5, 1], label="Rank correlation")
        return figures.render_in_style(figure)
