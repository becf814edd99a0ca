"""Figures 1 to 5 of TR-1134, and the numbers that its text gives for them."""

from collections.abc import Iterator

import numpy as np
from scipy import signal

from validation.arrays import Floats
from validation.procedures import lincoln
from validation.procedures.correlation_time import averaged_psd, correlation_time
from validation.procedures.result import TauMethod
from validation.progress import Progress, unreported
from validation.studies import lincoln_figures
from validation.studies.comparison import Comparison, Study, mean_with_interval, published
from validation.studies.lincoln_figures import ALPHA, ENSEMBLE_SIZES, SAMPLES, SIGMA, TAU_S, TAUS_S

REPLICATIONS = 20
OBSERVATIONS = 1000
LONG_RECORD = 8192

CHOICES = (
    "The report's text gives few numbers, and none is read from its plots. Figures 4 and 5 follow from "
    "Eq. 12 alone, so they are drawn but have no row above. The report calls both jagged; our Figure 5 is "
    "smooth, because at a fixed threshold the count does not change along a curve.",
    "Figure 1's caption gives tau as 100 s and the text as 10 s; 100 s is used. The durations of Figures 1 "
    f"and 2 are not given: {LONG_RECORD:,} and {SAMPLES:,} samples at 1 Hz are used.",
    "The roll-off is measured as the frequency below which half the power lies. Eq. 7 puts it at 1/tau, "
    "which holds in radians per second; in hertz it is 1/(2 pi tau).",
    "Eq. 10 is discrete: gamma is the smallest count exceeded with probability at most alpha.",
    "The report uses one ensemble for each tau. Figure 3 is drawn from one; the rows above average over all "
    "repeats. The interval of a false-alarm rate is that of our mean, since alpha has no sampling error.",
)

Paper = dict[tuple[str, str], tuple[float, float]]  # (quantity, runs) -> value, rounding


def gauss_markov(rng: np.random.Generator, runs: int, samples: int, tau: float) -> Floats:
    """Stationary first-order Gauss-Markov runs of unit variance, with tau in samples."""
    memory = np.exp(-1 / tau)
    drive = rng.standard_normal((runs, samples))
    drive[:, 1:] *= np.sqrt(1 - memory**2)
    values: Floats = signal.lfilter([1.0], [1.0, -memory], drive, axis=1)
    return values


def rejection_indices(rng: np.random.Generator, tau: float) -> Floats:
    """Eq. 8 for 1,000 correct observations against one ensemble of each size: (sizes, observations)."""
    observed = gauss_markov(rng, OBSERVATIONS, SAMPLES, tau)
    ensembles = (gauss_markov(rng, runs, SAMPLES, tau) for runs in ENSEMBLE_SIZES)
    outside = [(observed < runs.min(axis=0)) | (observed > runs.max(axis=0)) for runs in ensembles]
    indices: Floats = 100 * np.mean(outside, axis=-1)
    return indices


def regenerate(seed: int, replications: int = REPLICATIONS, progress: Progress = unreported) -> Study:
    """Run the report's section 3 `replications` times over and set it beside the report."""
    rng = np.random.default_rng(seed)
    paper = {
        (r["quantity"], r["runs"]): (float(r["value"]), float(r["rounding"])) for r in published("lincoln")
    }
    rho = np.empty((replications, len(TAUS_S), len(ENSEMBLE_SIZES), OBSERVATIONS))
    for repeat in range(replications):
        rho[repeat] = [rejection_indices(rng, tau) for tau in TAUS_S]
        progress(repeat + 1, replications)
    gamma = np.array(
        [[lincoln.threshold(SAMPLES // tau, n, ALPHA) for n in ENSEMBLE_SIZES] for tau in TAUS_S]
    )
    record, runs = gauss_markov(rng, 1, LONG_RECORD, TAU_S), gauss_markov(rng, 11, SAMPLES, TAU_S)
    return Study(
        'Lambert, Vogl, Brewster and Dunn, "Validating the Modeling and Simulation of a Generic Tracking '
        f'Radar" (TR-1134): {replications:,} repeats, seed {seed}.',
        CHOICES,
        [*_correlation_times(rng, replications, paper), *_figure_3(rho, gamma, paper)],
        lincoln_figures.draw(SIGMA * record[0], SIGMA * runs, rho[0], gamma),
    )


def _correlation_times(rng: np.random.Generator, replications: int, paper: Paper) -> Iterator[Comparison]:
    source, time = "Figures 1 and 2: a Gauss-Markov process", np.arange(SAMPLES, dtype=float)
    ensembles = [gauss_markov(rng, 10, SAMPLES, TAU_S) for _ in range(replications)]
    methods: tuple[TauMethod, ...] = ("autocorrelation", "psd", "lomb-scargle")
    for method in methods:
        taus = np.array([correlation_time(time, runs, method) for runs in ensembles])
        yield Comparison(
            source, f"tau (s) from 10 runs, by {method}", paper["tau_s", ""][0], *mean_with_interval(taus)
        )
    roll_offs = np.array([_half_power(gauss_markov(rng, 1, LONG_RECORD, TAU_S)) for _ in range(replications)])
    yield Comparison(source, "Roll-off (Hz)", paper["roll_off_hz", ""][0], *mean_with_interval(roll_offs))


def _half_power(runs: Floats) -> float:
    frequency, power = averaged_psd(np.arange(runs.shape[1], dtype=float), runs.astype(np.float32))
    return float(np.interp(0.5, np.cumsum(power) / power.sum(), frequency))


def _figure_3(rho: Floats, gamma: Floats, paper: Paper) -> Iterator[Comparison]:
    cells = [
        (f"{n} runs, tau {tau} s", n, i, j)
        for j, n in enumerate(ENSEMBLE_SIZES)
        for i, tau in enumerate(TAUS_S)
    ]
    for label, runs, i, j in cells:
        value, rounding = paper["mean_rho", str(runs)]
        ours = mean_with_interval(rho[:, i, j].mean(axis=1), ceiling=100)
        yield Comparison("Figure 3: mean rejection index", label, value, *ours, rounding)
    for label, _, i, j in cells:
        ours = mean_with_interval((rho[:, i, j] > gamma[i, j]).mean(axis=1), ceiling=1, of_mean=True)
        source = "Figure 3: false alarms, where rho exceeds the threshold"
        yield Comparison(source, label, paper["alpha", ""][0], *ours, at_most=True)
    few, many = gamma[TAUS_S.index(256)]
    (value, rounding), ratio = paper["threshold_ratio", ""], float(many / few)
    quantity = f"50 runs over 10 ({many:g} / {few:g})"
    yield Comparison("Figure 3: thresholds at tau 256 s", quantity, value, ratio, ratio, ratio, rounding)
