"""Our counterparts of Figures 1 to 5 of TR-1134."""

import numpy as np
from scipy import signal

from validation.arrays import Floats
from validation.documents.figures import BLUE, GREY, INK, RED, Picture, new_figure, render_figure
from validation.procedures import lincoln
from validation.procedures.correlation_time import gauss_markov_psd

SIGMA, TAU_S = 250.0, 100.0  # Figures 1 and 2
SAMPLES, ALPHA = 1024, 0.01
TAUS_S = tuple(2**power for power in range(11))
ENSEMBLE_SIZES = (10, 50)
THRESHOLD = 20  # Figure 5


def draw(record: Floats, runs: Floats, rho: Floats, gamma: Floats) -> dict[str, Picture]:
    """The figures by file stem. `rho` is (taus, sizes, observations) and `gamma` (taus, sizes)."""
    pictures = (_spectrum(record), _bounds(runs[1:], runs[0]), _indices(rho, gamma), _thresholds(), _risks())
    return {f"figure-{number}": picture for number, picture in enumerate(pictures, start=1)}


def _spectrum(record: Floats) -> Picture:
    frequency, power = (values[1:-1] for values in signal.periodogram(record, detrend=False))
    roll_off = 1 / (2 * np.pi * TAU_S)
    with new_figure(9, 6) as figure:
        top, bottom = figure.subplots(2, 1, height_ratios=(2, 3))
        top.plot(record, linewidth=0.6)
        top.set(title=f"A Gauss-Markov process: σ = {SIGMA:g}, τ = {TAU_S:g} s", xlim=(0, record.size))
        top.set(xlabel="Time (s)", ylabel="ψ")
        bottom.loglog(frequency, power / 2, color=GREY, linewidth=0.5, label="Periodogram (Eq. 6)")
        for corner, style, colour, name in (
            (roll_off, "-", BLUE, "1/(2πτ)"),
            (1 / TAU_S, "--", RED, "1/τ, as printed"),
        ):
            density = gauss_markov_psd(frequency, SIGMA, corner)
            bottom.loglog(frequency, density, style, color=colour, label=f"Eq. 7 with its roll-off at {name}")
            bottom.axvline(corner, linestyle=style, color=colour, linewidth=0.7)
        bottom.set(
            xlabel="Frequency (Hz)", ylabel="Two-sided PSD (1/Hz)", xlim=frequency[[0, -1]], ylim=(1, 2e8)
        )
        bottom.set_yticks(10.0 ** np.arange(0, 9, 2), ["1", "10²", "10⁴", "10⁶", "10⁸"])
        bottom.legend(loc="upper right")
    return render_figure(figure)


def _bounds(simulated: Floats, observed: Floats) -> Picture:
    with new_figure(9, 4.2) as figure:
        axes = figure.subplots()
        axes.plot(simulated.T, "-", color=GREY, linewidth=0.4)[0].set_label(f"{len(simulated)} runs")
        bounds = np.array([simulated.min(axis=0), simulated.max(axis=0)])
        axes.plot(bounds.T, "-", color=RED, linewidth=0.9)[0].set_label("Bounds")
        axes.plot(observed, "-", color=BLUE, linewidth=1.8, label="Observation")
        edges, across = np.arange(TAU_S, observed.size, TAU_S), axes.get_xaxis_transform()
        axes.vlines(edges, 0, 1, INK, "dashed", transform=across, linewidth=0.6, label="Correlation segments")
        axes.set(xlabel="Time (s)", ylabel="ψ", xlim=(0, observed.size))
        figure.legend(loc="outside upper center", ncols=4)
    return render_figure(figure)


def _indices(rho: Floats, gamma: Floats) -> Picture:
    with new_figure(9, 6) as figure:
        panels = figure.subplots(2, 1, sharex=True)
        for size, (axes, runs) in enumerate(zip(panels, ENSEMBLE_SIZES, strict=True)):
            indices = rho[:, size]
            mean = indices.mean(axis=1)
            reach = [mean - indices.min(axis=1), indices.max(axis=1) - mean]
            axes.axhline(100 * lincoln.outside_probability(runs), color=BLUE, label="100 p (Eq. 2)")
            axes.plot(TAUS_S, gamma[:, size], "s--", color=RED, ms=4, label=f"Threshold at α = {ALPHA}")
            axes.errorbar(
                TAUS_S, mean, reach, fmt="o", color=INK, ms=4, capsize=4, lw=1, label="Mean and range of ρ"
            )
            axes.set(title=f"{runs} runs", ylabel="Rejection index ρ", xscale="log", ylim=(-3, 104))
            axes.set_xticks(TAUS_S, map(str, TAUS_S))
            axes.minorticks_off()
        panels[1].set_xlabel(f"Correlation time τ (s), in a record of {SAMPLES:,} s")
        figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
    return render_figure(figure)


def _thresholds() -> Picture:
    counts = range(1, 101)
    with new_figure(9, 4.5) as figure:
        axes = figure.subplots()
        for runs in (10, 25, 50, 75, 100):
            axes.plot(
                counts, [lincoln.threshold(count, runs, ALPHA) for count in counts], label=f"{runs} runs"
            )
        axes.set(xlabel="Independent samples", ylabel=f"Normalised threshold at α = {ALPHA} (%)")
        axes.set(xlim=(0, 100), ylim=(0, 102))
        axes.grid()
        axes.legend(handlelength=3.5)
    return render_figure(figure)


def _risks() -> Picture:
    runs = range(2, 101)
    with new_figure(9, 4.5) as figure:
        axes = figure.subplots()
        for count in (1, 5, 10, 25, 50, 75, 100):
            risks = [lincoln.model_makers_risk(count * THRESHOLD // 100, count, n) for n in runs]
            axes.semilogy(runs, risks, label=str(count))
        axes.set(xlabel="Runs", ylabel=f"Model maker's risk α at a threshold of {THRESHOLD}%")
        axes.set(xlim=(0, 100), ylim=(1e-6, 1.3))
        axes.grid()
        figure.legend(loc="outside right upper", title="Independent\nsamples", handlelength=3.5)
    return render_figure(figure)
