"""Smith's six cases, Gaussian and Rayleigh, and his worked example."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from validation.arrays import Floats
from validation.campaigns import probabilities
from validation.campaigns.uniformity import AS_PUBLISHED, TWO_SIDED, outside
from validation.documents.document import Table
from validation.progress import Progress, unreported
from validation.studies import smith_figures
from validation.studies.comparison import Comparison, Study, mean_with_interval, published

REPLICATIONS = 40
BATCHES, EVENTS, RUNS, ALPHA = 100, 10, 100, 0.1
MEANS, SIGMAS = (1.0, 10.0), (1.0, 2.0)
POPULATIONS = ("Gaussian", "Rayleigh")

CHOICES = (
    "The paper gives no bounds for the simulated populations. Means are uniform on 1 to 10 and standard "
    "deviations on 1 to 2. Its skews are fractions of the mean, so cases 2, 3, 5 and 6 depend on this "
    "choice: the last two columns above show by how much.",
    "The wrong pairs of cases 5 and 6 are skewed as in case 3. Each repeat of cases 4 to 6 draws its own "
    "fixed populations, so the interval allows for the paper's unknown draw.",
    "'Rayleigh' data are, as in the paper, the root sum square of two Gaussians with their own means and "
    "standard deviations, each skewed separately.",
    "The paper's pass rates are read from its plots ('about 95%'), so each is allowed 0.025 either way.",
)


@dataclass(frozen=True)
class PopulationMismatch:
    """How the real populations differ from the simulated ones."""

    wrong_pairs: int = 0
    mean_factors: tuple[float, float] = (-1.0, 3.0)
    sigma_factors: tuple[float, float] = (0.5, 2.0)
    fixed: bool = False  # the same populations serve every batch


CASES = {
    1: PopulationMismatch(),
    2: PopulationMismatch(EVENTS, mean_factors=(0.5, 1.5), sigma_factors=(1.0, 1.1)),
    3: PopulationMismatch(EVENTS),
    4: PopulationMismatch(fixed=True),
    5: PopulationMismatch(3, fixed=True),
    6: PopulationMismatch(6, fixed=True),
}


def draw_events(
    rng: np.random.Generator, case: PopulationMismatch, population: str, spread: float = 1
) -> tuple[Floats, Floats]:
    """One run of a case: simulated values (batches, events, runs) and observed ones (batches, events)."""
    components = 1 if population == "Gaussian" else 2
    shape = (components, 1 if case.fixed else BATCHES, EVENTS)
    mean, sigma = rng.uniform(*MEANS, shape), spread * rng.uniform(*SIGMAS, shape)
    wrong = np.arange(EVENTS) < case.wrong_pairs
    real_mean = mean * np.where(wrong, rng.uniform(*case.mean_factors, shape), 1)
    real_sigma = sigma * np.where(wrong, rng.uniform(*case.sigma_factors, shape), 1)
    noise = rng.standard_normal((components, BATCHES, EVENTS, RUNS + 1))
    simulated = mean[..., None] + sigma[..., None] * noise[..., 1:]
    observed = real_mean + real_sigma * noise[..., 0]
    if components == 1:
        return simulated[0], observed[0]
    return np.linalg.norm(simulated, axis=0), np.linalg.norm(observed, axis=0)


def case_probabilities(
    rng: np.random.Generator, case: PopulationMismatch, population: str, replications: int, spread: float = 1
) -> tuple[Floats, Floats]:
    """Interpolated probabilities and randomised ranks, each (replications, batches, events)."""
    interpolated, randomised = np.empty((2, replications, BATCHES, EVENTS))
    for repeat in range(replications):
        simulated, observed = draw_events(rng, case, population, spread)
        ranks = probabilities.ranks(simulated, observed)
        interpolated[repeat] = probabilities.interpolated(
            *ranks, probabilities.step_fraction(simulated, observed)
        )
        randomised[repeat] = probabilities.randomised(*ranks, rng.random(observed.shape))
    return interpolated, randomised


def pass_rates(interpolated: Floats, test_name: str = "smith") -> Floats:
    """The fraction of each replication's batches that pass one of the published tests."""
    test = AS_PUBLISHED[test_name]
    rates: Floats = 1 - outside(test.statistic(interpolated), test.accepted(ALPHA, EVENTS)).mean(axis=-1)
    return rates


def campaign_pass_rate(randomised: Floats) -> float:
    """The fraction of batches that pass all the tests of a campaign's verdict."""
    tests = TWO_SIDED.values()
    failed = [
        outside(test.statistic(randomised), test.accepted(ALPHA / len(tests), EVENTS)) for test in tests
    ]
    return float(1 - np.any(failed, axis=0).mean())


def regenerate(seed: int, replications: int = REPLICATIONS, progress: Progress = unreported) -> Study:
    """Run the six cases `replications` times over and set them beside the paper."""
    rng, rows = np.random.default_rng(seed), published("smith")
    paper = {(row["case"], row["population"]): row for row in rows if row["quantity"] == "pass_rate"}
    comparisons, by_test, drawn = [], [], {}
    for number, population in ((number, population) for number in CASES for population in POPULATIONS):
        case, label, row = CASES[number], f"Case {number}, {population}", paper.get((str(number), population))
        interpolated, randomised = case_probabilities(rng, case, population, replications)
        ours = mean_with_interval(pass_rates(interpolated), ceiling=1)
        value, rounding = (float(row["value"]), float(row["rounding"])) if row else (None, 0.0)
        comparisons.append(Comparison("Fraction of batches that pass", label, value, *ours, rounding))
        rates = [ours[0], pass_rates(interpolated, "ks").mean(), campaign_pass_rate(randomised)]
        for spread in (0.5, 2.0):
            rates.append(
                pass_rates(case_probabilities(rng, case, population, replications, spread)[0]).mean()
            )
        by_test.append([label, *(f"{rate:.2f}" for rate in rates)])
        drawn[number, population] = interpolated
        progress(len(drawn), len(CASES) * len(POPULATIONS))
    example = np.array([float(row["value"]) for row in rows if row["quantity"] == "probability"])
    limit = AS_PUBLISHED["smith"].accepted(ALPHA, EVENTS)[1]
    header = [
        "",
        "Smith's\nstatistic",
        "True\nK-S",
        "Campaign\nverdict",
        "Smith's, our\nsigmas halved",
        "Smith's, our\nsigmas doubled",
    ]
    return Study(
        f'Smith, "Simulation Validation Using a Non-Parametric Statistical Method": {replications:,} repeats '
        f"of each case's {BATCHES} batches, seed {seed}.",
        CHOICES,
        [*comparisons, *_worked_example(example, limit, {row["quantity"]: row for row in rows})],
        smith_figures.draw(drawn, example, limit),
        [
            Table(
                header,
                by_test,
                f"The fraction of batches that pass at alpha {ALPHA}. Cases 1 and 4 are correct.",
            )
        ],
    )


def _worked_example(
    example: Floats, limit: float, paper: Mapping[str, Mapping[str, str]]
) -> Iterator[Comparison]:
    for quantity, key, ours in (
        ("Statistic, as max |i/I - p|", "statistic", float(AS_PUBLISHED["smith"].statistic(example))),
        ("Statistic, as the true K-S D", "statistic", float(AS_PUBLISHED["ks"].statistic(example))),
        ("Critical value", "critical_value", limit),
    ):
        value, rounding = float(paper[key]["value"]), float(paper[key]["rounding"])
        yield Comparison("Worked example", quantity, value, ours, ours, ours, rounding)
