"""How often the intervals of sizes cover, and how often criteria are met: the tables of docs/acceptance.md.

python benchmarks/acceptance_rates.py [SEED]
"""

import sys
from collections.abc import Iterator

import numpy as np
from numpy.random import Generator
from series_cases import SAMPLES, STEP, Family, bimodal, gappy, heavy_tailed, long_memory, per_curve, white

import radar_sim
import validation
from validation.acceptance.judging import judge
from validation.acceptance.sizes import Quantity, measure
from validation.arrays import Floats

TRIALS = 1000
SIZES = ((199, 1), (10, 1), (10, 3), (199, 20))  # runs, observed runs
SHIFT, RATIO = 3.0, 1.5


def skewed_offsets(rng: Generator, shape: tuple[int, ...]) -> Floats:
    return white(rng, shape) + rng.exponential(size=(*shape[:-1], 1))


def diverging(rng: Generator, shape: tuple[int, ...]) -> Floats:
    return white(rng, shape) + (rng.random((*shape[:-1], 1)) < 0.05) * per_curve(rng, shape) * STEP


FAMILIES: dict[str, Family] = {
    "White noise": white,
    "Correlated over half the record": long_memory,
    "Heavy tails": heavy_tailed,
    "Two modes": bimodal,
    "Skewed offsets": skewed_offsets,
    "Gaps and short runs": gappy,
    "5% diverge": diverging,
}


def at_the_edge(
    rng: Generator, family: Family, quantity: Quantity, runs: int, observed: int, scatter: float = 0.0
) -> str:
    """The share of intervals that cover, and of criteria that are met at the worse edge of a tolerance."""
    if quantity == "level":
        true, edges = SHIFT, [(-SHIFT, SHIFT), (SHIFT, 3 * SHIFT)]
    else:
        true, edges = RATIO, [(1 / RATIO, RATIO), (RATIO, RATIO**3)]
    covered, met = 0, np.zeros(2)
    for _ in range(TRIALS):
        seen = family(rng, (observed, SAMPLES)) + scatter * per_curve(rng, (observed, SAMPLES))
        seen = seen + true if quantity == "level" else seen * true
        shift = measure(family(rng, (runs, SAMPLES)), seen)[1][quantity]
        found = [judge("x", quantity, tolerance, shift, n_criteria=1) for tolerance in edges]
        low, high = found[0].estimate.interval or (np.inf, np.inf)
        covered += low <= true <= high
        met += [one.acceptance == "met" for one in found]
    return f"{covered / TRIALS:.2f} / {met.max() / TRIALS:.3f}"


def edge_rows(rng: Generator, quantity: Quantity) -> Iterator[str]:
    for name, family in FAMILIES.items():
        yield " | ".join([name, *(at_the_edge(rng, family, quantity, *size) for size in SIZES)])
    if quantity == "level":
        cells = (at_the_edge(rng, white, quantity, *size, scatter=0.5) for size in SIZES)
        yield " | ".join(["Real offsets that the runs lack", *cells])


def rcs_rows(rng: Generator, seed: int, trials: int = 500) -> Iterator[str]:
    """The case study's RCS against a tolerance of 1 dB. Each trial draws 200 curves from one pool."""
    pool = radar_sim.simulate(radar_sim.load_scenario("matched"), 2000, seed=seed).rcs_dbsm
    assert pool is not None
    for shift in (0.0, 0.5, 1.0, 1.5):
        outcomes = []
        for _ in range(trials):
            curves = pool[rng.choice(len(pool), 200, replace=False)]
            level = measure(curves[1:], curves[:1] + shift)[1]["level"]
            outcomes.append(judge("RCS", "level", (-1, 1), level, n_criteria=1).acceptance)
        shares = (f"{outcomes.count(one) / trials:.3f}" for one in ("met", "undecided", "not met"))
        yield " | ".join([f"+{shift:g} dB", *shares])


def truth_error_rates(rng: Generator, trials: int = 400) -> str:
    """False alarms at alpha 0.01 when the truth has a bias of a tenth of the noise's sigma."""
    alarms = np.zeros(2)
    agreed = {"value": {"level": 1.0, "truth_bias": 0.1}}
    for _ in range(trials):
        runs, seen = white(rng, (199, 600)), white(rng, (600,)) + 0.1 * rng.normal()
        cards = (
            validation.score(runs, seen, methods="exact", diagnose=False, criteria=one)
            for one in (None, agreed)
        )
        alarms += [card.p_value <= 0.01 for card in cards]
    return f"ignored {alarms[0] / trials:.3f}, drawn into the runs {alarms[1] / trials:.3f}, of {trials}"


def main(seed: int) -> None:
    rng = np.random.default_rng(seed)
    quantities: tuple[Quantity, ...] = ("level", "spread_ratio")
    for quantity in quantities:
        print(f"\n{quantity}: covered / met at the edge, {TRIALS} trials; runs and observed runs {SIZES}")
        print("\n".join(f"| {row} |" for row in edge_rows(rng, quantity)), flush=True)
    print("\nRCS: met | undecided | not met")
    print("\n".join(f"| {row} |" for row in rcs_rows(rng, seed)))
    print(f"\nTruth error: {truth_error_rates(rng)}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 20261222)
