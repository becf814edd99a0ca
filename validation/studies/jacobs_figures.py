"""Our counterparts of Jacobs' Figures 1 to 4, from one replication."""

import numpy as np
from matplotlib.axes import Axes
from scipy import stats

from validation.arrays import Floats
from validation.documents.figures import BLUE, GREY, Picture, new_figure, render_figure
from validation.procedures.jacobs import kde
from validation.procedures.jacobs.bandwidth import ucv_bandwidth
from validation.studies.jacobs_model import TIME

MIDDLE = int(np.searchsorted(TIME, 0.5))


def draw(simulated: Floats) -> dict[str, Picture]:
    """The four figures for the runs (runs, times), by file stem."""
    pictures = {}
    for number, panel in enumerate((_runs, _histogram, _density, _counts), start=1):
        with new_figure(6.4, 4.0) as figure:
            panel(figure.subplots(), simulated)
        pictures[f"figure-{number}"] = render_figure(figure)
    return pictures


def _runs(axes: Axes, simulated: Floats) -> None:
    axes.plot(TIME, simulated[:50].T, "-", color=BLUE, linewidth=0.5, alpha=0.6)
    axes.set(title="Fifty runs of the model", xlabel="Time", ylabel="Model value", xlim=(0, 1))


def _histogram(axes: Axes, simulated: Floats) -> None:
    axes.hist(simulated[:, MIDDLE], 25, color=BLUE, edgecolor="white")
    axes.set(title=f"The {len(simulated)} runs at time 0.5", xlabel="Model value", ylabel="Runs")


def _density(axes: Axes, simulated: Floats) -> None:
    values = simulated[:, MIDDLE]
    bandwidth = ucv_bandwidth(values[None])[0]
    grid = np.linspace(values.min() - 3 * bandwidth, values.max() + 3 * bandwidth, 400)
    density = stats.norm.pdf(grid[:, None], values, bandwidth).mean(axis=1)
    axes.plot(grid, density, label=f"Gaussian kernel, UCV bandwidth {bandwidth:.3g}")
    axes.plot(
        values, np.full(len(values), -0.03 * density.max()), "|", color=GREY, ms=6, mew=0.5, label="Runs"
    )
    axes.set(title="Kernel density at time 0.5", xlabel="Model value", ylabel="Density")
    axes.legend(loc="upper left")


def _counts(axes: Axes, simulated: Floats) -> None:
    counts = kde.low_density(simulated, simulated[:0], [0.001])[0][0].sum(axis=1)
    runs = np.arange(1, len(counts) + 1)
    axes.vlines(runs, 0, counts, color=BLUE, linewidth=0.8)
    axes.plot(runs, counts, "o", color=BLUE, ms=2.5)
    axes.locator_params(axis="y", integer=True)
    axes.set(title="Each run's count of low densities", xlabel="Run", ylabel="Times below the 0.001 quantile")
