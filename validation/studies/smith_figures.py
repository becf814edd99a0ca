"""Our counterparts of Smith's Figures 2 to 9, and his worked example."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes

from validation.arrays import Floats
from validation.campaigns.uniformity import smith_distance
from validation.documents.figures import BLUE, INK, RED, Picture, new_figure, render_figure
from validation.report.campaign.picture import draw_points, draw_region

Probabilities = Mapping[tuple[int, str], Floats]  # by case and population: (replications, batches, events)

TITLES = {
    1: "Case 1: ideal",
    2: "Case 2: moderately skewed",
    3: "Case 3: highly skewed",
    4: "Case 4: ideal, fixed populations",
    5: "Case 5: 3 of 10 wrong",
    6: "Case 6: 6 of 10 wrong",
}


def draw(probabilities: Probabilities, example: Floats, limit: float) -> dict[str, Picture]:
    """The figures by file stem; `limit` is the critical value."""
    return {
        "statistics": _statistics(probabilities, limit),
        "probabilities": _probabilities(probabilities, limit),
        "batches": _batches(probabilities, example, limit),
    }


def _statistics(probabilities: Probabilities, limit: float) -> Picture:
    with new_figure(9, 5.4) as figure:
        panels = figure.subplots(2, 3, sharex=True, sharey=True).ravel()
        for axes, (case, title) in zip(panels, TITLES.items(), strict=True):
            for population, style, colour in (("Gaussian", "--", BLUE), ("Rayleigh", "-", INK)):
                distances = smith_distance(probabilities[case, population]).ravel()
                axes.ecdf(distances, linestyle=style, color=colour, label=population)
            axes.axvline(limit, color=RED, linestyle=":", label=f"Critical value {limit:.3f}")
            axes.set(title=title, xlim=(0, 1))
            axes.grid()
        figure.supxlabel("Smith's statistic, max |i/I - p|", fontsize="medium")
        figure.supylabel("Fraction of batches at or below", fontsize="medium")
        figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
    return render_figure(figure)


def _probabilities(probabilities: Probabilities, limit: float) -> Picture:
    with new_figure(9, 5.8) as figure:
        panels = figure.subplots(2, 3, sharex=True, sharey=True).ravel()
        for axes, (case, title) in zip(panels, TITLES.items(), strict=True):
            repeats = probabilities[case, "Gaussian"]
            typical = np.argsort((smith_distance(repeats) > limit).sum(axis=1))[len(repeats) // 2]
            _panel(axes, repeats[typical], limit, title)
        figure.supxlabel(
            "Cumulative probability, in the 100 Gaussian batches of the repeat with the median pass rate",
            fontsize="medium",
        )
        figure.supylabel("Expected cumulative probability, i/I", fontsize="medium")
        figure.legend(*panels[2].get_legend_handles_labels(), loc="outside upper center", ncols=4)
    return render_figure(figure)


def _batches(probabilities: Probabilities, example: Floats, limit: float) -> Picture:
    def barely_failing(case: int) -> Floats:
        batches = probabilities[case, "Gaussian"][0]
        excess = smith_distance(batches) - limit
        batch: Floats = batches[np.where(excess > 0, excess, 1 - excess).argmin()]
        return batch

    chosen = {
        "Worked example": example,
        "Case 1: nearest miss": barely_failing(1),
        "Case 3: nearest miss": barely_failing(3),
    }
    with new_figure(9, 3.6) as figure:
        panels = figure.subplots(1, 3, sharey=True)
        for axes, (title, batch) in zip(panels, chosen.items(), strict=True):
            _panel(axes, batch, limit, title)
        figure.supxlabel("Cumulative probability", fontsize="medium")
        figure.supylabel("Expected, i/I", fontsize="medium")
        figure.legend(*panels[2].get_legend_handles_labels(), loc="outside upper center", ncols=4)
    return render_figure(figure)


def _panel(axes: Axes, batches: Floats, limit: float, title: str) -> None:
    ordered = np.sort(batches, axis=-1)
    heights = np.arange(1, ordered.shape[-1] + 1) / ordered.shape[-1]
    draw_region(axes, limit, limit, "Smith's acceptance region")
    draw_points(axes, ordered, np.abs(heights - ordered) > limit)
    axes.set(title=title, ylabel="", ylim=(0, 1.04))
