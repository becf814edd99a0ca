"""Tables 1 to 4 and Figures 1 to 4 of Jacobs' study."""

from collections.abc import Mapping

import numpy as np

from validation.arrays import Flags, Floats
from validation.procedures.jacobs import kde, percentile, sigma
from validation.progress import Progress, unreported
from validation.studies import jacobs_figures
from validation.studies.comparison import Comparison, Study, fraction_with_interval, published
from validation.studies.jacobs_model import CASES, INCLUDED, replication

REPLICATIONS = 500
QUANTILES = (0.01, 0.005, 0.001, 0.0005)
BOUND_RANKS = (1, 2, 3, 4)
PROCEDURES = ("2.5-sigma", "percentile", *(f"KDE {q:g}, bound {n}" for q in QUANTILES for n in BOUND_RANKS))

TABLES = {
    "1": "Table 1: false positives, over the 2 correct cases",
    "2": "Table 2: detections, over the 7 wrong cases",
    "3": "Table 3: rejections by gamma mean and noise sigma",
    "4": "Table 4: rejections by gamma mean and noise sigma",
}

CHOICES = (
    "Quantiles are R's default (type 7), and all comparisons are strict.",
    "Each time has one bandwidth, found from all 300 runs and used for the leave-one-out densities too.",
    "Densities are exact kernel sums, not readings from the grid of R's density().",
)


def rejections(simulated: Floats, observed: Floats) -> Flags:
    """Which of `PROCEDURES` reject each observation (observations, times): (procedures, observations)."""
    ordered, counts = np.sort(simulated.T, axis=1), np.full(simulated.shape[1], len(simulated))
    by_percentile = percentile.outside(
        lambda index: ordered[np.arange(len(ordered)), index], counts, observed
    )
    outside = np.array([sigma.outside(simulated, observed), by_percentile])
    runs_low, observed_low = kde.low_density(simulated, observed, QUANTILES)
    bounds = np.sort(runs_low.sum(axis=2), axis=1)[:, -np.array(BOUND_RANKS)]
    by_kde = observed_low.sum(axis=2)[:, None, :] > bounds[:, :, None]
    return np.vstack([outside.mean(axis=2) > sigma.FRACTION_ALLOWED, *by_kde])


def outcomes(seed: int, replications: int = REPLICATIONS, progress: Progress = unreported) -> Flags:
    """Every decision of the study: (replications, procedures, cases)."""
    rng, decisions = np.random.default_rng(seed), []
    for done in range(replications):
        decisions.append(rejections(*replication(rng)))
        progress(done + 1, replications)
    return np.array(decisions)


def regenerate(seed: int, replications: int = REPLICATIONS, progress: Progress = unreported) -> Study:
    """Run the study and set it beside the paper."""
    decisions = outcomes(seed, replications, progress)
    simulated, _ = replication(np.random.default_rng(seed))
    return Study(
        'Jacobs, "Statistical Procedures for Validation of a Computer Model with Multimodal Output When the '
        f'Observation is a Single Time Series": {replications:,} replications, seed {seed}.',
        CHOICES,
        [_compare(row, decisions) for row in published("jacobs")],
        jacobs_figures.draw(simulated),
    )


def _compare(row: Mapping[str, str], decisions: Flags) -> Comparison:
    by_kde = f"KDE {row['kde_quantile']}, bound {row['kde_bound_rank']}"
    procedure = {"sigma": "2.5-sigma", "percentile": "percentile", "kde": by_kde}[row["procedure"]]
    if row["gamma_mean"]:
        case = (int(row["gamma_mean"]), float(row["noise_sigma"]))
        cases, quantity = np.array([case == other for other in CASES]), f"{case}: {procedure}"
    else:
        cases, quantity = INCLUDED if row["table"] == "1" else ~INCLUDED, procedure
    ours = fraction_with_interval(decisions[:, PROCEDURES.index(procedure), cases], REPLICATIONS)
    return Comparison(TABLES[row["table"]], quantity, float(row["fraction_rejected"]), *ours, rounding=0.0005)
