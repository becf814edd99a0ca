"""A metric over time: the runs, their bounds, the global envelope and the observation."""

import math
import re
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
from validation.documents import figures
from validation.documents.figures import PAGE_WIDTH_IN, Picture, literal
from validation.progress import Progress
from validation.report.scorecard.entries import Entry
from validation.scorecard.result import Scorecard

ALL_RUNS_UP_TO, RUNS_OF_MANY = 10, 3
DENSE = 1500  # samples; beyond about one a pixel, lines of the usual width merge into a block
WIDE_RANGE = 12  # a peak this many times the usual size would flatten the rest on a linear axis
ROUNDING_RANGE = 1e12  # next to a peak this much larger, the usual values are rounding error
GAP_STEPS, GAP_SHARE = 4, 0.005  # a gap is this many usual steps long, and this share of the span

RUNS: dict[str, Any] = {"color": "#a9afb8", "linewidth": 0.45, "linestyle": "-"}
BOUNDS: dict[str, Any] = {"color": figures.RED, "linewidth": 0.7, "linestyle": "-"}
OBSERVED: dict[str, Any] = {"color": "#005a96", "linewidth": 1.0, "linestyle": "-", "zorder": 3}
BAND: dict[str, Any] = {"facecolor": "#fbefd0", "linewidth": 0}
OUTSIDE: dict[str, Any] = {
    "color": "black",
    "marker": "o",
    "mfc": "none",
    "ms": 6,
    "mew": 0.9,
    "linestyle": "",
}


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
        label = f"Time after {readable_instant(card.epoch)}" if card.epoch else "Time"
        steps = np.diff(card.time)
        gaps = steps > max(GAP_STEPS * np.median(steps), GAP_SHARE * span) if steps.size else steps
        return cls(time, literal(f"{label} ({unit})" if unit else label), (np.flatnonzero(gaps) + 1).tolist())

    def broken(self, values: Floats) -> Floats:
        """`values` (..., times) with NaN in each gap."""
        return np.insert(values, self.breaks, np.nan, axis=-1)


def readable_instant(epoch: str) -> str:
    """An ISO 8601 instant without its T, its Z and a fraction of zero."""
    return re.sub(r"(\.0+)?(Z|\+00:00)$", " UTC", epoch.replace("T", " "))


def runs_drawn(card: Scorecard) -> int:
    """A small ensemble is drawn whole; of a large one, a few runs show their texture."""
    return card.n_runs if card.n_runs <= ALL_RUNS_UP_TO else RUNS_OF_MANY


def joined(time: Floats, rows: Floats) -> tuple[Floats, Floats]:
    """Several curves as one line with breaks, which is drawn in one call."""
    return np.tile(np.append(time, np.nan), len(rows)), np.pad(
        rows, ((0, 0), (0, 1)), constant_values=np.nan
    ).ravel()


def alone(values: Floats) -> Flags:
    """Each curve's samples with no neighbour, which a line would not show."""
    present = np.pad(~np.isnan(values), ((0, 0), (1, 1)))
    lone: Flags = present[:, 1:-1] & ~present[:, :-2] & ~present[:, 2:]
    return lone


def set_linear(axes: Axes, low: float, high: float) -> None:
    """A plain vertical axis, with room around a constant too."""
    if axes.get_yscale() != "linear":
        axes.set_yscale("linear")
    axes.yaxis.set_major_locator(ticker.MaxNLocator(5, steps=[1, 2, 5, 10]))
    margin = 0.06 * (high - low) if high - low > 1e-12 * abs(high) else 0.1 * abs(high) or 1
    axes.set_ylim(low - margin, high + margin)


def set_compressed(axes: Axes, low: float, high: float, usual: float) -> str:
    """A logarithmic vertical axis, linear about zero if it has to reach there. Returns its description."""
    last = math.floor(math.log10(max(-low, high)))
    if low > usual * 1e-4:
        axes.set_yscale("log")
        powers = np.arange(math.floor(math.log10(low)), last + 1)
        ticks = np.outer(
            10.0 ** powers[powers % (len(powers) // 7 + 1) == 0], [1] if len(powers) > 3 else [1, 3]
        )
        words = "log scale"
    else:
        powers = np.arange(min(round(math.log10(usual)), last), last + 1)
        stride = len(powers) // 5 + 1
        above = 10.0 ** powers[::stride]
        axes.set_yscale("symlog", linthresh=above[0], linscale=1.1 * stride)
        ticks = np.concatenate([-above, [0], above])
        words = f"log beyond ±{above[0]:g}"
    scale = axes.yaxis.get_transform()
    ends = scale.transform(np.array([low, high]))
    bottom, top = scale.inverted().transform(ends + np.ptp(ends) * np.array([-0.06, 0.06]))
    axes.yaxis.set_major_locator(ticker.FixedLocator(ticks[(ticks >= bottom) & (ticks <= top)].tolist()))
    axes.yaxis.set_major_formatter(lambda value, _: f"{value:g}".replace("-", "\N{MINUS SIGN}"))
    axes.yaxis.set_minor_locator(ticker.NullLocator())
    axes.set_ylim(bottom, top)
    return words


def choose_scale(axes: Axes, bounds: Floats, observed: Floats) -> str:
    """Fit the vertical axis to every value, compressing it if a peak would flatten the runs.

    Returns the words that tell the reader so.
    """
    low, high = (float(extreme(np.vstack([bounds, observed]))) for extreme in (np.nanmin, np.nanmax))
    usual = float(np.nanquantile(np.abs(bounds).max(axis=0), 0.3))
    peak = max(-low, high)
    if WIDE_RANGE * usual < peak < ROUNDING_RANGE * usual:
        return set_compressed(axes, low, high, usual)
    set_linear(axes, low, high)
    return ""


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
    summary = card.sketches[entry.name]
    seen = np.atleast_2d(summary.observed)
    outside = (seen < summary.minimum) | (seen > summary.maximum)

    def shown(values: Floats) -> Floats:
        return (values - seen[0] if relative else values) * entry.scale

    time, observed = axis.broken(axis.time), axis.broken(shown(seen))
    bounds = axis.broken(shown(np.array([summary.minimum, summary.maximum])))
    runs = axis.broken(shown(summary.runs[: runs_drawn(card)]))
    scale = choose_scale(axes, bounds, observed)
    name = literal(entry.name, 16 if entry.unit else 26) + (" \N{MINUS SIGN} observed" if relative else "")
    label = f"{name} ({literal(entry.unit, 10)})" if entry.unit else name
    axes.set_ylabel(f"{label}\n{scale}" if scale else label, size=8.5)

    added: list[Artist] = []
    if summary.band is not None:
        added.append(axes.fill_between(time, *axis.broken(shown(summary.band)), **BAND))
    thinning = 0.5 if len(time) > DENSE or len(seen) > 1 else 1
    for rows, look in ((runs, RUNS), (bounds, BOUNDS), (observed, OBSERVED)):
        (line,) = axes.plot(*joined(time, rows), **look)
        line.set_linewidth(line.get_linewidth() * thinning)
        added.append(line)
    if (lone := alone(observed).any(axis=0)).any():
        for rows, look, marker in ((runs, RUNS, "."), (bounds, BOUNDS, "_"), (observed, OBSERVED, "o")):
            size = 4 if lone.sum() < 30 else 2.5
            added += axes.plot(*joined(time[lone], rows[:, lone]), marker, color=look["color"], ms=size)
    if outside.any():
        crowded = {"ms": 2.4, "mew": 0.6} if outside.sum() > 40 else {"zorder": 4}
        added += axes.plot(axis.time[np.nonzero(outside)[1]], shown(seen)[outside], **OUTSIDE | crowded)
    return added


def draw_key(figure: Figure, card: Scorecard) -> None:
    """The legend, in one line along the top."""
    drawn = runs_drawn(card)
    runs = "Runs" if drawn == card.n_runs else f"{drawn} of {card.n_runs:,} runs"
    keys: dict[str, Artist] = {
        "Observation" if card.n_observed == 1 else f"{card.n_observed:,} observed runs": Line2D(
            [], [], **OBSERVED
        ),
        runs: Line2D([], [], **RUNS),
        "Min and max of all runs": Line2D([], [], **BOUNDS),
        "Outside them": Line2D([], [], **OUTSIDE),
    }
    if card.band_alpha is not None:
        keys[f"Global envelope, α = {card.band_alpha:g}"] = Patch(**BAND)
    spacing: dict[str, Any] = {
        "borderaxespad": 0.1,
        "columnspacing": 1.5,
        "handletextpad": 0.5,
        "handlelength": 1.6,
    }
    legend = figure.legend(keys.values(), keys, loc="upper right", ncols=len(keys), fontsize=8.5, **spacing)
    for line in legend.get_lines():
        line.set_linewidth(1.7 * line.get_linewidth())


def add_axes(figure: Figure, left: float, bottom: float, width: float, height: float) -> Axes:
    """Axes at a place given in inches, with labels that need no measuring at each drawing."""
    across, up = figure.get_size_inches()
    axes = figure.add_axes((left / across, bottom / up, width / across, height / up))
    axes.xaxis.set_label_coords(0.5, -0.25 / height)
    axes.yaxis.set_label_coords(-0.64 / width, 0.5)
    axes.set_title("", y=1)  # a title with no fixed place has the whole axes measured
    return axes


def series_pictures(card: Scorecard, listed: Sequence[Entry], progress: Progress) -> list[Picture]:
    """One picture for each metric. They share a figure, since making axes costs more than drawing them."""
    axis, pictures = TimeAxis.of(card), []
    with figures.new_figure(PAGE_WIDTH_IN, 2.34, constrained=False) as figure:
        figure.set_dpi(150)
        axes = add_axes(figure, 0.98, 0.43, 7.87, 1.65)
        prepare_axes(axes, axis)
        axes.set_xlabel(axis.label, size=8.5)
        draw_key(figure, card)
        axes.yaxis.set_visible(False)
        backdrop = figures.Backdrop(figure)
        for drawn in (*figure.legends, axes.xaxis, *axes.spines.values()):
            drawn.set_visible(False)
        axes.yaxis.set_visible(True)
        for entry in listed:
            added = draw_series(axes, card, entry, axis)
            pictures.append(backdrop.render())
            for artist in added:
                artist.remove()
            progress(len(pictures), len(listed))
    return pictures


def panel_picture(
    card: Scorecard, listed: Sequence[Entry], columns: int, *, relative: bool = False
) -> Picture:
    """Several metrics in a grid, as in the case study of TR-1134."""
    axis, rows = TimeAxis.of(card), math.ceil(len(listed) / columns)
    cell_in, row_in = (PAGE_WIDTH_IN - 0.05) / columns, 2.1
    with figures.new_figure(PAGE_WIDTH_IN, rows * row_in + 0.5, constrained=False) as figure:
        for index, entry in enumerate(listed):
            row, column = divmod(index, columns)
            axes = add_axes(
                figure, column * cell_in + 0.98, (rows - 1 - row) * row_in + 0.45, cell_in - 1.1, 1.5
            )
            prepare_axes(axes, axis)
            draw_series(axes, card, entry, axis, relative=relative)
            axes.set_title(entry.title, y=1, size=8.5, pad=4)
            if row == rows - 1:
                axes.set_xlabel(axis.label, size=8.5)
        draw_key(figure, card)
        return figures.render_in_style(figure)
