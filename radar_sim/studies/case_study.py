"""The case study of TR-1134, section 5: one simulated ensemble against three observed runs."""

from dataclasses import replace
from itertools import product

from radar_sim.scenario.loading import load_scenario, shipped_scenarios
from radar_sim.simulation.monte_carlo import prepare
from radar_sim.simulation.to_file import provenance_of
from validation import Scorecard, Series, score, series_of
from validation.progress import Progress, unreported

CASES = ("matched", "mismatched-target", "mismatched-environment")
SIZES = (10, 999)  # as in the report, and enough for an exact verdict at alpha 0.01


def case_study(
    seed: int = 0, sizes: tuple[int, ...] = SIZES, progress: Progress = unreported
) -> dict[str, dict[int, Scorecard]]:
    """A scorecard for each case and ensemble size. A smaller ensemble is the start of the largest.

    The observed runs share their random numbers, so they differ by the mismatch alone.
    """
    ensemble = _series(CASES[0], max(sizes), seed, observed=False)
    observations = {case: _series(case, 1, seed, observed=True) for case in CASES}
    cards: dict[str, dict[int, Scorecard]] = {case: {} for case in CASES}
    for done, (case, size) in enumerate(product(CASES, sizes), start=1):
        first_runs = replace(ensemble, metrics={name: runs[:size] for name, runs in ensemble.metrics.items()})
        card = score(first_runs, observations[case])
        cards[case][size] = replace(card, provenance={"seed": seed, **card.provenance})
        progress(done, len(CASES) * len(sizes))
    return cards


def _series(case: str, runs: int, seed: int, *, observed: bool) -> Series:
    scenario = load_scenario(shipped_scenarios()[case])
    simulation = prepare(scenario.world(observed), runs, seed=seed, observed=observed, engine="numba")
    return series_of(simulation.collect(runs), source=provenance_of(scenario, simulation))
