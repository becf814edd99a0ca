"""A comparison's curves over time."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, PercentFormatter

from radar_sim.studies.comparison.result import ComparisonData, Consistency, Performance, Rmse, settled
from radar_sim.studies.comparison.views.text import SAME_SHARE
from validation.arrays import Floats
from validation.documents.figures import COLOURS, GREY, INK, LINE_STYLES, MARKERS, literal, new_figure

MOST_POINTS = 1500

_PALETTE = [*(colour for colour in COLOURS if colour != INK), "#8c510a", "#7f7f7f"]  # ink is for the bound
_DASHES, _MARKERS = (*LINE_STYLES, (0, (3, 3))), (*MARKERS, "*")
_FAR_APART = 30
_MARKED_FROM = 4  # trackers; so many lines lie on one another, or look alike in grey


def accuracy_figure(comparison: ComparisonData) -> Figure:
    """Both RMSEs with the bound, and below them each over the bound."""
    bound = comparison.bound
    name = "Cramér-Rao bound" if bound.applies else "Cramér-Rao bound (does not apply here)"
    columns: list[tuple[str, Floats, Callable[[Performance], Rmse | None]]] = [
        ("Position RMSE (m)", bound.position_over_time, lambda found: found.position_rmse_m),
        ("Velocity RMSE (m/s)", bound.velocity_over_time, lambda found: found.velocity_rmse_m_s),
    ]
    with new_figure(9, 5.4) as figure:
        grid = figure.subplots(2, 2, sharex=True, height_ratios=[3, 2])
        for (title, least, pick), (top, bottom) in zip(columns, grid.T, strict=True):
            for label, found in comparison.trackers.items():
                if rmse := pick(found):
                    _curve(top, comparison, rmse.over_time, **_style(comparison, label))
                    _curve(bottom, comparison, rmse.over_time / least, **_style(comparison, label))
            for axes, curve in ((top, least), (bottom, least / least)):
                _curve(axes, comparison, curve, color=INK, linestyle="-", linewidth=0.8, label=name)
            top.set(ylabel=title, yscale="log")
            bottom.set_ylabel("RMSE over the bound")
            _logarithmic_if_wide(bottom)
        return _finished(figure, comparison, list(grid[-1]))


def consistency_figure(comparison: ComparisonData) -> Figure:
    """Mean NEES and NIS with their chi-square bands, and a closer look at either that is far above them."""
    trackers = comparison.trackers.items()
    means = {
        "NEES": {label: found.nees for label, found in trackers if found.nees},
        "NIS": {label: found.nis for label, found in trackers if found.nis},
    }
    far = [
        title for title, given in means.items() if any(one.value > 4 * one.band[1] for one in given.values())
    ]
    below = [f"near {title}" if title in far else title for title in means]
    with new_figure(9, 5.2 if far else 3.6) as figure:
        rows: Any = [list(means), below] if far else [list(means)]
        panels = figure.subplot_mosaic(rows, sharex=True)
        for title, given in means.items():
            _means(panels[title], comparison, given)
            panels[title].set_ylabel(f"Mean {title}")
            _logarithmic_if_wide(panels[title])
            if title in far:
                _means(near := panels[f"near {title}"], comparison, given)
                top = 2 * max(mean.expected for mean in given.values())
                near.set(ylabel=f"Mean {title}, near the band", ylim=(0, top))
        return _finished(figure, comparison, [panels[name] for name in below])


def _means(axes: Axes, comparison: ComparisonData, given: dict[str, Consistency]) -> None:
    if not given:
        axes.text(0.5, 0.5, "not given", ha="center", transform=axes.transAxes)
    for label, mean in given.items():
        _curve(axes, comparison, mean.over_time, **_style(comparison, label), linewidth=1.0)
    for index, expected in enumerate(sorted({mean.expected for mean in given.values()})):
        # Such bands differ only where tracks are lost; this is that of the tracker that holds the most.
        bands = np.stack([mean.band_over_time for mean in given.values() if mean.expected == expected])
        band = np.stack([np.fmax.reduce(bands[..., 0]), np.fmin.reduce(bands[..., 1])], axis=-1)
        if index:
            style = {"facecolor": "none", "edgecolor": GREY, "hatch": "////"}
            _band(axes, comparison, band, **style, label="the band with range rate")
        else:
            _band(axes, comparison, band, color=GREY, alpha=0.3, label="95% chi-square band")


def difference_figure(comparison: ComparisonData) -> Figure:
    """Each tracker's RMSEs minus the baseline's, with intervals."""
    titles = {
        "position_rmse_m": "Position RMSE difference (m)",
        "velocity_rmse_m_s": "Velocity RMSE difference (m/s)",
    }
    summarised = settled(comparison.time, comparison.settle_s)
    with new_figure(9, 3.6) as figure:
        row = list(figure.subplots(1, 2, sharex=True))
        for (name, title), axes in zip(titles.items(), row, strict=True):
            sizes, least = [], 0.0
            for label, differences in comparison.differences.items():
                found, style = differences[name], _style(comparison, label)
                if found is None or found.over_time is None or found.interval_over_time is None:
                    continue
                # The first steps' errors are a thousand times the later ones, and would set the scale.
                _curve(axes, comparison, np.where(summarised, found.over_time, np.nan), **style)
                interval = np.where(summarised[:, None], found.interval_over_time, np.nan)
                _band(axes, comparison, interval, color=style["color"], alpha=0.18)
                sizes.append(abs(found.value))
                least = max(least, SAME_SHARE * found.baseline_value)
            if not np.isfinite(axes.dataLim.intervaly).all():
                axes.text(0.5, 0.6, "no step in common", ha="center", transform=axes.transAxes)
            axes.update_datalim([(0, -least), (0, least)])  # or rounding errors would fill the panel
            small = max(least, min(filter(None, sizes), default=np.inf))
            if small * _FAR_APART < max(sizes, default=0):
                # One poor tracker would flatten the rest.
                axes.set_yscale("symlog", linthresh=10 ** np.ceil(np.log10(max(small, max(sizes) / 1e5))))
            axes.axhline(0, color=INK, linestyle="-", linewidth=0.8, label=literal(comparison.baseline))
            axes.set_ylabel(title)
        return _finished(figure, comparison, row)


def tracking_figure(comparison: ComparisonData) -> Figure:
    """The share of runs that still have a track."""
    with new_figure(9, 2.8) as figure:
        axes = figure.subplots()
        for label, found in comparison.trackers.items():
            _curve(axes, comparison, found.fraction_tracking, **_style(comparison, label))
        axes.set(ylabel="Runs with a track", ylim=(0, 1.03))
        axes.yaxis.set_major_formatter(PercentFormatter(1))
        return _finished(figure, comparison, [axes])


def _style(comparison: ComparisonData, label: str) -> dict[str, Any]:
    index, count = list(comparison.trackers).index(label), len(comparison.trackers)
    turn, place = divmod(index, len(_PALETTE))
    style: dict[str, Any] = {
        "color": _PALETTE[place],
        "linestyle": _DASHES[(place + turn) % len(_DASHES)],
        "label": literal(label),
    }
    if count >= _MARKED_FROM:
        shown = len(comparison.time[_shown(comparison)])
        every = max(1, shown // 5)  # each tracker's markers stand at times of their own
        marks = slice(every * (2 * index + 1) // (2 * count), None, every)
        style |= {"marker": _MARKERS[(place + 2 * turn) % len(_MARKERS)], "markevery": marks, "markersize": 5}
    return style


def _shown(comparison: ComparisonData) -> slice:
    return slice(None, None, -(-comparison.time.size // MOST_POINTS))


def _curve(axes: Axes, comparison: ComparisonData, values: Floats, **style: Any) -> None:
    shown = _shown(comparison)
    axes.plot((comparison.time - comparison.time[0])[shown], values[shown], **style)


def _band(axes: Axes, comparison: ComparisonData, ends: Floats, **style: Any) -> None:
    shown = _shown(comparison)
    time = (comparison.time - comparison.time[0])[shown]
    axes.fill_between(time, ends[shown, 0], ends[shown, 1], linewidth=0, **style)


def _logarithmic_if_wide(axes: Axes) -> None:
    low, high = axes.dataLim.intervaly
    if high > 12 * low > 0:
        axes.set_yscale("log")
        if high < 300 * low:
            axes.yaxis.set_major_locator(LogLocator(subs=(1, 3)))
            axes.yaxis.set_major_formatter("{x:g}")


def _finished(figure: Figure, comparison: ComparisonData, bottom_row: list[Axes]) -> Figure:
    entries: dict[str, Artist] = {}
    for axes in figure.axes:
        axes.grid(True)
        axes.set_xlim(0, comparison.time[-1] - comparison.time[0])
        if comparison.settle_s:
            axes.axvline(comparison.settle_s, color=GREY, linestyle=":", linewidth=1, label="summaries begin")
        handles, labels = axes.get_legend_handles_labels()
        entries.update(zip(labels, handles, strict=True))
    figure.align_ylabels()
    for axes in bottom_row:
        axes.set_xlabel("Time into the pass (s)")
    widths = [len(label) + 8 for label in entries]  # in characters, of which a line holds 130
    columns = max(1, len(widths) if sum(widths) <= 130 else 130 // max(widths))
    figure.legend(entries.values(), entries.keys(), loc="outside upper center", ncols=columns)
    return figure
