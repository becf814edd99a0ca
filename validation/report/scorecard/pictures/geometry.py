"""The observed pass as the radar saw it."""

import numpy as np

from validation.documents import figures
from validation.documents.figures import PAGE_WIDTH_IN, Picture
from validation.report.scorecard.pictures.time_series import OBSERVED, TimeAxis, add_axes, alone, prepare_axes
from validation.scorecard.result import Scorecard


def geometry_picture(card: Scorecard) -> Picture | None:
    """The range over time, and the path across the radar's view; None if the card does not know them."""
    if (
        card.geometry is None
        or card.time is None
        or np.isnan(card.geometry[:, : 3 - _is_flat(card)]).any(axis=1).all()
    ):
        return None
    axis = TimeAxis.of(card)
    time, (range_m, across, up) = axis.broken(axis.time), axis.broken(card.geometry.T)
    if flat := _is_flat(card):
        across, up = range_m * np.sin(across) / 1e3, range_m * np.cos(across) / 1e3
    known = ~np.isnan(range_m + across + up)
    lone, (first, last) = alone(range_m[None])[0], np.flatnonzero(known)[[0, -1]]
    with figures.new_figure(PAGE_WIDTH_IN, 2.35, constrained=False) as figure:
        left, right = add_axes(figure, 0.85, 0.45, 4.2, 1.6), add_axes(figure, 6.05, 0.45, 2.7, 1.6)
        labels = "u (sin)", "v (sin)"
        if flat:
            labels = "East (km)", "North (km)"
            right.plot(0, 0, "+", color=figures.INK, ms=8)
            right.annotate("Radar", (0, 0), (4, 4), textcoords="offset points", size=8)
            right.set_aspect("equal", adjustable="datalim")
        elif card.sensor == "dish":
            across[known] = np.unwrap(across[known])  # a pass may cross north
            across, up, labels = np.degrees(across), np.degrees(up), ("Azimuth (°)", "Elevation (°)")
            right.xaxis.set_major_formatter(lambda degrees, _: f"{degrees % 360:g}")
        panels = (left, time, range_m / 1e3, (axis.label, "Range (km)")), (right, across, up, labels)
        for axes, x, y, (x_label, y_label) in panels:
            axes.plot(x, y, **OBSERVED, marker=".", markevery=lone.tolist(), ms=3, label="Observation")
            axes.plot(x[first], y[first], "o", color=figures.INK, mfc="white", zorder=4, label="First sample")
            axes.plot(x[last], y[last], "s", color=figures.INK, ms=5, zorder=4, label="Last sample")
            axes.set_xlabel(x_label, size=8.5)
            axes.set_ylabel(y_label, size=8.5)
            axes.locator_params(nbins=4)
            axes.ticklabel_format(axis="y", useOffset=False)
            axes.margins(0.05, 0.08)
            axes.grid()
        prepare_axes(left, axis)
        figure.legend(handles=left.lines, loc="upper right", ncols=3, fontsize=8.5, borderaxespad=0.1)
        return figures.render_in_style(figure)


def geometry_caption(card: Scorecard) -> str:
    """What the picture shows."""
    which = "observed pass" if card.n_observed == 1 else "first observed run"
    return (
        f"The {which}: the target's range, and its path "
        f"{'from above' if _is_flat(card) else 'as the radar sees it'}."
    )


def _is_flat(card: Scorecard) -> bool:
    """Whether the target is level with a dish, or has no elevation at all."""
    return (
        card.sensor == "dish" and card.geometry is not None and not (np.abs(card.geometry[:, 2]) > 1e-6).any()
    )
