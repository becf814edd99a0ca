"""A metric over time: the runs, their bounds, the global envelope and the observation."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from validation.arrays import Flags, Floats
from validation.progress import Progress
from validation.report import figures
from validation.report.figures import PAGE_WIDTH_IN, Picture, literal
from validation.report.naming import Entry
from validation.scorecard import Scorecard

ALL_RUNS_UP_TO, RUNS_OF_MANY = 10, 3
WIDE_RANGE = 8  # a peak this many times the usual size would flatten the rest on a linear axis
GAP_STEPS, GAP_SHARE = 4, 0.005  # a gap is this many usual steps long, and this share of the span

RUNS: dict[str, Any] = {"color": "#a9afb8", "linewidth": 0.45, "linestyle": "-"}
BOUNDS: dict[str, Any] = {"color": figures.RED, "linewidth": 0.7, "linestyle": "-"}
OBSERVED: dict[str, Any] = {"color": "#005a96", "linewidth": 1.0, "linestyle": "-"}
BAND: dict[str, Any] = {"facecolor": "#fbefd0", "linewidth": 0}
OUTSIDE: dict[str, Any] = {"color": "black", "marker": "x", "ms": 3.2, "mew": 0.7, "linestyle": ""}


@dataclass(frozen=True)
class TimeAxis:
    """The times as drawn, and the samples before which a line must break."""

    time: Floats
    label: str
    breaks: Sequence[int]

    @classmethod
    def of(cls, card: Scorecard) -> "TimeAxis":
        """Dates that span hours or days are counted in those."""
        assert card.time is not None
        time, unit, span = card.time, card.time_unit, np.ptp(card.time)
        if card.epoch and unit == "s" and span > 6 * 3600:
            time, unit = (time / 86400, "days") if span > 3 * 86400 else (time / 3600, "h")
        label = f"Time after {card.epoch}" if card.epoch else "Time"
        steps = np.diff(card.time)
        gaps = steps > max(GAP_STEPS * np.median(steps), GAP_SHARE * span) if steps.size else steps
        return cls(time, literal(f"{label} ({unit})" if unit else label), (np.flatnonzero(gaps) + 1).tolist())

    def broken(self, values: Floats) -> Floats:
        """`values` (..., times) with NaN in each gap."""
        return np.insert(values, self.breaks, np.nan, axis=-1)


def runs_drawn(card: Scorecard) -> int:
    """A small ensemble is drawn whole; of a large one, a few runs show their texture."""
    return card.n_runs if card.n_runs <= ALL_RUNS_UP_TO else RUNS_OF_MANY


def joined(time: Floats, rows: Floats) -> tuple[Floats, Floats]:
    """Several curves as one line with breaks, which is drawn in one call."""
    return np.tile(np.append(time, np.nan), len(rows)), np.pad(
        rows, ((0, 0), (0, 1)), constant_values=np.nan
    ).ravel()


def alone(values: Floats) -> Flags:
    """The samples with no neighbour, which a line would not show."""
    present = np.pad(~np.isnan(values), 1)
    lone: Flags = present[1:-1] & ~present[:-2] & ~present[2:]
    return lone


def choose_scale(axes: Axes, curves: Floats) -> str:
    """Fit the vertical axis to every value, compressing it if a transient would hide the rest.

    Returns the words that tell the reader so.
    """
    sizes = np.nanmax(np.abs(curves[:, ~np.isnan(curves).all(axis=0)]), axis=0)
    low, high, usual = float(np.nanmin(curves)), float(np.nanmax(curves)), float(np.median(sizes))
    if usual == 0 or sizes.max() < WIDE_RANGE * usual:
        if axes.get_yscale() != "linear":
            axes.set_yscale("linear")
        axes.yaxis.set_major_locator(ticker.MaxNLocator(5, steps=[1, 2, 5, 10]))
        margin = 0.05 * (high - low) if high - low > 1e-12 * sizes.max() else 0.1 * abs(high) or 1
        axes.set_ylim(low - margin, high + margin)
        return ""
    if low > usual * 1e-4:
        axes.set_yscale("log")
        powers = np.arange(math.ceil(math.log10(low)), math.floor(math.log10(high)) + 1)
        multiples = [1] if len(powers) > 2 else [1, 3]
        ticks = np.outer(
            10.0 ** np.append(powers[:: len(powers) // 7 + 1], powers[:1] - 1), multiples
        ).ravel()
        words = "log scale"
    else:
        first = math.ceil(math.log10(usual) - 0.3)
        axes.set_yscale("symlog", linthresh=10.0**first, linscale=1.2)
        powers = np.arange(first, max(math.floor(math.log10(sizes.max())), first) + 1)
        above = 10.0 ** powers[:: len(powers) // 5 + 1]
        ticks = np.concatenate([-above, [0], above])
        words = f"log scale beyond ±{10.0**first:g}"
    scale = axes.yaxis.get_transform()
    ends = scale.transform(np.array([low, high]))
    bottom, top = scale.inverted().transform(ends + np.ptp(ends) * np.array([-0.05, 0.05]))
    axes.yaxis.set_major_locator(ticker.FixedLocator(ticks[(ticks >= bottom) & (ticks <= top)].tolist()))
    axes.yaxis.set_major_formatter(lambda value, _: f"{value:g}".replace("-", "\N{MINUS SIGN}"))
    axes.yaxis.set_minor_locator(ticker.NullLocator())
    axes.set_ylim(bottom, top)
    return words


def prepare_axes(axes: Axes, axis: TimeAxis) -> None:
    """Set up what stays the same from metric to metric."""
    margin = 0.01 * np.ptp(axis.time) or 1
    axes.set_xlim(axis.time[0] - margin, axis.time[-1] + margin)
    axes.set_autoscale_on(False)
    axes.xaxis.set_major_locator(ticker.MaxNLocator(7, steps=[1, 2, 5, 10]))


def draw_series(
    axes: Axes, card: Scorecard, entry: Entry, axis: TimeAxis, *, relative: bool = False
) -> list[Artist]:
    """Draw one metric, as it is or less the observation, and return what was added to the axes."""
    sketch = card.sketches[entry.name]
    outside = (sketch.observed < sketch.minimum) | (sketch.observed > sketch.maximum)

    def shown(values: Floats) -> Floats:
        return (values - sketch.observed if relative else values) * entry.scale

    time, observed = axis.broken(axis.time), axis.broken(shown(sketch.observed))
    bounds = axis.broken(shown(np.array([sketch.minimum, sketch.maximum])))
    runs = axis.broken(shown(sketch.runs[: runs_drawn(card)]))
    scale = choose_scale(axes, np.vstack([bounds, observed]))
    name = literal(entry.name, 22 if entry.unit else 30)
    label = f"{name} ({literal(entry.unit, 14)})" if entry.unit else name
    axes.set_ylabel(f"{label}\n{scale}" if scale else label, size=8.5)

    added: list[Artist] = []
    if sketch.band is not None:
        added.append(axes.fill_between(time, *axis.broken(shown(sketch.band)), **BAND))
    added += axes.plot(*joined(time, runs), **RUNS)
    added += axes.plot(*joined(time, bounds), **BOUNDS)
    added += axes.plot(time, observed, **OBSERVED)
    if (lone := alone(observed)).any():
        for rows, look, marker in ((runs, RUNS, "."), (bounds, BOUNDS, "_"), (observed[None], OBSERVED, "o")):
            size = 6 if lone.sum() < 30 else 2.5
            added += axes.plot(*joined(time[lone], rows[:, lone]), marker, color=look["color"], ms=size)
    if outside.any():
        crowded = {"ms": 2.2, "mew": 0.45} if outside.sum() > 150 else {}
        added += axes.plot(axis.time[outside], shown(sketch.observed)[outside], **OUTSIDE | crowded)
    return added


def draw_key(figure: Figure, card: Scorecard) -> None:
    """The legend, in one line along the top."""
    drawn = runs_drawn(card)
    runs = "Runs" if drawn == card.n_runs else f"{drawn} of {card.n_runs:,} runs"
    keys: dict[str, Artist] = {
        "Observation": Line2D([], [], **OBSERVED | {"linewidth": 1.6}),
        runs: Line2D([], [], **RUNS | {"linewidth": 1}),
        "Min and max of all runs": Line2D([], [], **BOUNDS | {"linewidth": 1}),
        "Outside them": Line2D([], [], **OUTSIDE | {"ms": 4.5}),
    }
    if card.band_alpha is not None:
        keys[f"Global envelope, α = {card.band_alpha:g}"] = Patch(**BAND)
    spacing = {"borderaxespad": 0.1, "columnspacing": 1.5, "handletextpad": 0.5, "handlelength": 1.6}
    figure.legend(keys.values(), keys, loc="upper right", ncols=len(keys), fontsize=8.5, **spacing)


def add_axes(figure: Figure, left: float, bottom: float, width: float, height: float) -> Axes:
    """Axes at a place given in inches, with labels that need no measuring at each drawing."""
    across, up = figure.get_size_inches()
    axes = figure.add_axes((left / across, bottom / up, width / across, height / up))
    axes.xaxis.set_label_coords(0.5, -0.25 / height)
    axes.yaxis.set_label_coords(-0.6 / width, 0.5)
    axes.set_title("", y=1)
    return axes


def series_pictures(card: Scorecard, listed: Sequence[Entry], progress: Progress) -> list[Picture]:
    """One picture for each metric. They share a figure, since making axes costs more than drawing them."""
    axis, pictures = TimeAxis.of(card), []
    with figures.new_figure(PAGE_WIDTH_IN, 2.45, constrained=False) as figure:
        figure.set_dpi(150)
        axes = add_axes(figure, 0.95, 0.45, 7.9, 1.72)
        prepare_axes(axes, axis)
        axes.set_xlabel(axis.label, size=8.5)
        draw_key(figure, card)
        for entry in listed:
            added = draw_series(axes, card, entry, axis)
            pictures.append(figures.render_in_style(figure))
            for artist in added:
                artist.remove()
            progress(len(pictures), len(listed))
    return pictures


def panel_picture(
    card: Scorecard, listed: Sequence[Entry], columns: int, *, relative: bool = False
) -> Picture:
    """Several metrics in a grid, as in the case study of TR-1134."""
    axis, rows = TimeAxis.of(card), math.ceil(len(listed) / columns)
    cell_in, row_in = (PAGE_WIDTH_IN - 0.05) / columns, 2.0
    with figures.new_figure(PAGE_WIDTH_IN, rows * row_in + 0.5, constrained=False) as figure:
        for index, entry in enumerate(listed):
            row, column = divmod(index, columns)
            axes = add_axes(
                figure, column * cell_in + 0.95, (rows - 1 - row) * row_in + 0.45, cell_in - 1.05, 1.5
            )
            prepare_axes(axes, axis)
            draw_series(axes, card, entry, axis, relative=relative)
            title = f"{entry.title}, less the observed" if relative else entry.title
            axes.set_title(title, y=1, size=8.5, pad=4)
            if row == rows - 1:
                axes.set_xlabel(axis.label, size=8.5)
        draw_key(figure, card)
        return figures.render_in_style(figure)
