"""A map of metric against time that shows where the observation departs from the runs."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.colors import to_rgba_array
from matplotlib.patches import Patch, Rectangle

from validation.arrays import Floats, Integers
from validation.documents import figures
from validation.documents.figures import PAGE_WIDTH_IN, Picture, literal, text_width_in
from validation.report.scorecard.entries import Entry
from validation.report.scorecard.pictures.legend import HATCHING
from validation.report.scorecard.pictures.time_series import TimeAxis, add_axes
from validation.scorecard.parts import CurveSummary
from validation.scorecard.result import Scorecard
from validation.wording import counted

COLUMNS, ROW_IN, NAME_SIZE = 600, 0.18, 8.5
STEPS = (0.5, 1, 2)  # of the way from the runs' median to their bound
SHADES = ("over halfway to the bound", "outside", "over twice as far")
ABOVE = ("white", "#fbdcc4", "#e0712a", "#6e2200")
BELOW = ("white", "#cfe5f5", "#3d92c9", "#00365c")


def departures(summary: CurveSummary) -> Floats:
    """(2, times): how far any observed run is above and below the runs' median, with their bound as 1."""
    offset = np.atleast_2d(summary.observed) - summary.median
    beyond = np.array([np.fmax.reduce(offset), np.fmax.reduce(-offset)])
    reach = np.array([summary.maximum - summary.median, summary.median - summary.minimum])
    with np.errstate(all="ignore"):  # where the runs agree, any departure is infinite
        return np.where(beyond <= 0, 0, beyond / reach)


def column_samples(axis: TimeAxis) -> tuple[tuple[float, float], Integers]:
    """The map's span, and (columns, 2) the range of samples in each column, which is empty in a gap."""
    steps = np.diff(axis.time)
    usual = float(np.median(steps)) if steps.size else 1.0
    halves = np.concatenate([[usual], steps, [usual]]) / 2
    halves[list(axis.breaks)] = usual / 2
    starts, stops = axis.time - halves[:-1], axis.time + halves[1:]
    edges = np.linspace(starts[0], stops[-1], COLUMNS + 1)
    slack = 1e-6 * (edges[1] - edges[0])  # a sample that only touches a column is not in it
    ranges = np.searchsorted(stops, edges[:-1] + slack), np.searchsorted(starts, edges[1:] - slack)
    return (edges[0], edges[-1]), np.column_stack(ranges)


def farthest(values: Floats, ranges: Integers) -> Floats:
    """The greatest of `values` (rows, times) in each range, so that no spike is lost; NaN if it has none."""
    padded = np.pad(values, ((0, 0), (0, 1)), constant_values=np.nan)
    return np.where(ranges[:, 0] < ranges[:, 1], np.fmax.reduceat(padded, ranges.ravel(), 1)[:, ::2], np.nan)


def departures_picture(card: Scorecard, listed: Sequence[Entry]) -> Picture:
    """A strip for each metric. Its halves tell above from below, since grey print loses the hue."""
    axis, count = TimeAxis.of(card), len(listed)
    span, ranges = column_samples(axis)
    cells = np.vstack([farthest(departures(card.sketches[entry.name]), ranges) for entry in listed])
    shades = np.digitize(cells, STEPS, right=True) + len(ABOVE) * (np.arange(2 * count) % 2)[:, None]
    colours = to_rgba_array([*ABOVE, *BELOW])[shades]
    colours[np.isnan(cells)] = 0  # the hatching shows through
    strips = np.full((count, 6, COLUMNS, 4), 1.0)  # a white edge keeps each strip from its neighbours
    strips[:, 1:5] = colours.reshape(count, 2, COLUMNS, 4).repeat(2, axis=1)
    names = [literal(entry.name, 32) for entry in listed]
    names_in = min(max(text_width_in(name, NAME_SIZE) for name in names) + 0.25, 3.8)
    plot_in = count * (ROW_IN if count > 8 else 2 * ROW_IN)
    with figures.new_figure(PAGE_WIDTH_IN, plot_in + 0.95, constrained=False) as figure:
        axes = add_axes(figure, names_in, 0.45, PAGE_WIDTH_IN - names_in - 0.25, plot_in)
        if lacking := np.isnan(cells).any():
            axes.add_patch(Rectangle((0, 0), 1, 1, transform=axes.transAxes, zorder=-1, **HATCHING))
        axes.imshow(np.concatenate(strips), extent=(*span, count, 0), aspect="auto", interpolation="none")
        axes.set_yticks([])
        axes.spines[:].set_visible(True)
        axes.locator_params(axis="x", nbins=7, steps=[1, 2, 5, 10])
        axes.set_xlabel(axis.label, size=8.5)
        groups = [row for row in range(1, count) if listed[row].group != listed[row - 1].group]
        for rows, colour, width in ((np.arange(count) + 0.5, figures.GREY, 0.4), (groups, figures.INK, 0.8)):
            axes.hlines(rows, *span, color=colour, linewidth=width, linestyles="-")
        for row, name in enumerate(names):
            place: dict[str, Any] = {"transform": axes.get_yaxis_transform(), "va": "center_baseline"}
            axes.text(-0.008, row + 0.5, name, size=NAME_SIZE, ha="right", **place)
        sides = ("Above the runs' median:", ABOVE), ("Below it:", BELOW)
        for line, (heading, side) in enumerate(sides):
            keys = [Patch(color=colour, label=text) for colour, text in zip(side[1:], SHADES, strict=True)]
            keys += [Patch(**HATCHING, label="not compared")] if lacking and line else []
            y = 1 - (0.13 + 0.2 * line) / figure.get_figheight()
            figure.text(0.25, y, heading, ha="right", va="center", size=8.5, weight="bold")
            place = {"loc": "center left", "bbox_to_anchor": (0.25, y), "ncols": 4, "columnspacing": 1.0}
            figure.legend(handles=keys, fontsize=8.5, handlelength=1.4, handletextpad=0.4, **place)
        return figures.render_in_style(figure)


def departures_caption(card: Scorecard) -> str:
    """How to read the map."""
    share = 1 - (1 - min(2 / (card.n_runs + 1), 0.99)) ** card.n_observed
    whose = "the samples outside" if card.n_observed == 1 else "the times with some observed run outside"
    return (
        "Each line is the runs' median, and the bounds are their minimum and maximum. Shading over the line "
        "marks the observation above it. Where samples share a cell, the farthest is shown. The map decides "
        f"nothing: with {counted(card.n_runs, 'run')}, a correct simulation leaves about "
        f"{min(100 * share, 99):.2g}% of {whose}, often in stretches."
    )
