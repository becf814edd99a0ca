"""False-alarm and detection rates of the verdict and of every other procedure.

Usage: verdict_rates.py [--scale FRACTION] [series] [recorded] [gross] [jacobs] [radar] [few] [flights]
"""

import argparse
import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from scipy.special import bdtrc
from series_cases import CORRECT, FAMILIES, SAMPLES, WRONG, Family

from radar_sim.jobs.pieces import map_pieces
from radar_sim.scenario.loading import Scenario, load_scenario
from radar_sim.simulation.monte_carlo import Simulation, prepare
from radar_sim.studies.power.trials import ensemble_of, rejects
from validation.arrays import Floats
from validation.procedures.lincoln import LincolnResult, outside_probability
from validation.scorecard.result import Scorecard
from validation.scoring.steps import score
from validation.series.series import Series
from validation.studies import jacobs_model
from validation.tracks.series import series_of
from validation.tracks.table_1 import TABLE_1

SEED = 20261221
SIZES = {19: 0.05, 99: 0.01, 999: 0.01}  # runs, and the alpha that they are judged at
METHODS = ("exact", "lincoln", "envelope", "sigma", "percentile", "kde")
HEADER = ("Verdict", "TR-1134", "ERL", "2.5-sigma", "99%", "KDE")
POOL_RUNS = 3000
METRICS = 2

_pool: list[Series] = []  # filled once for each batch of trials

MISMATCHES: dict[str, dict[str, Any]] = {
    "RCS +3 dB": {"target.rcs_dbsm": 3},
    "v: 1 msin, tau 130 s": {"noise.v.correlated_sigma_msin": 1, "noise.v.correlated_tau_s": 130},
    "Noise halved": {f"noise.{channel}.white_factor": 0.5 for channel in ("range", "u", "v")},
    "RCS +0.7 dB": {"target.rcs_dbsm": 0.7},
    "RCS +0.5 dB": {"target.rcs_dbsm": 0.5},
    "v: 0.1 msin, tau 130 s": {"noise.v.correlated_sigma_msin": 0.1, "noise.v.correlated_tau_s": 130},
}
FLIGHTS: dict[str, tuple[str, dict[str, Any]]] = {
    "reentry": ("reentry", {}),
    "aircraft, with every effect of the radar": (
        "aircraft",
        {
            "noise.range_rate.b_m_s": 1,
            "radar.scan_loss_exponent": 3,
            "radar.beam_broadening_exponent": 1,
            "radar.false_alarm_probability": 1e-6,
            "target.rcs_model": "swerling-1",
            "target.rcs_tau_s": 5,
            "target.rcs_by_aspect": [[0, -10], [90, 0], [180, -8]],
        },
    ),
    "reentry, half the ballistic coefficient": (
        "reentry",
        {
            "observed.target.ballistic.ballistic_coefficient_kg_m2": 2500,
            "observed.target.ballistic.sigma.ballistic_coefficient_kg_m2": 0,
        },
    ),
    "aircraft, first turn at 2 degrees a second": (
        "aircraft",
        {"observed.target.aircraft.legs.2.turn_rate_deg_s": 2},
    ),
}


def card_of(simulated: object, observed: object, alpha: float, methods: str | None) -> Scorecard:
    return score(simulated, observed, alphas=[alpha], methods=methods, diagnose=False)


def methods_in(trial: int, *, kde_every: int, others_every: int = 1) -> str | None:
    """The verdict and TR-1134 run in every trial; the slower procedures may run in fewer."""
    return "all" if trial % kde_every == 0 else None if trial % others_every == 0 else "lincoln"


def decisions(card: Scorecard) -> list[float]:
    """1 where a method rejects any metric; NaN where it was not run."""
    run = next(iter(card.metrics.values())).results
    return [rejects(card, method, card.alphas[0]) if method in run else np.nan for method in METHODS]


def lincoln_strength(card: Scorecard) -> list[float]:
    """Two ways to tighten TR-1134 over a whole card: a smaller alpha for each metric, or a limit on rho."""
    results = [metric.results["lincoln"] for metric in card.metrics.values()]
    rho, n = np.array([(r.rho, r.n_independent) for r in results if isinstance(r, LincolnResult)]).T
    alphas_needed = bdtrc(np.ceil(rho * n / 100) - 1, n.astype(int), outside_probability(card.n_runs))
    return [-np.log(max(alphas_needed.min(), 1e-300)), rho.max()]


def each(trial: Callable[[int], Any], count: int) -> Floats:
    """The results of trials 0 to count - 1, from all cores."""
    size = -(-count // (os.cpu_count() or 1))
    batches = [range(first, min(first + size, count)) for first in range(0, count, size)]
    return np.array(
        [row for rows in map_pieces(partial(_batch, trial), batches) for row in rows], dtype=float
    )


def _batch(trial: Callable[[int], Any], numbers: range) -> list[Any]:
    return [trial(number) for number in numbers]


def show(label: str, cells: Iterable[object]) -> None:
    print(
        f"| {label} | " + " | ".join(f"{c:.3f}" if isinstance(c, float) else str(c) for c in cells) + " |",
        flush=True,
    )


def series_trial(family: Family, runs: int, number: int) -> list[float]:
    values = family(
        np.random.default_rng([SEED, runs, number, *family.__name__.encode()]), (METRICS, runs + 1, SAMPLES)
    )
    simulated, observed = (
        {str(i): metric[rows] for i, metric in enumerate(values)} for rows in (np.s_[1:], 0)
    )
    return decisions(
        card_of(simulated, observed, SIZES[runs], methods_in(number, kde_every=20 if runs == 999 else 4))
    )


def series(scale: float) -> None:
    show("Correct model", ("Runs", "Alpha", *HEADER))
    for family in FAMILIES:
        for runs, alpha in SIZES.items():
            rates = np.nanmean(each(partial(series_trial, family, runs), round(2000 * scale)), axis=0)
            show(family.__name__.replace("_", "-"), (runs, f"{alpha:g}", *rates))


def case_trial(name: str, runs: int, observed: int, number: int) -> bool:
    rng = np.random.default_rng([SEED, runs, observed, number, *name.encode()])
    arguments = (CORRECT | WRONG)[name](rng, runs, observed)
    return says_no(score(**arguments, alphas=[0.01], methods="exact", diagnose=False))


def says_no(card: Scorecard) -> bool:
    """The verdict at alpha 0.01; or the approximate p-value's answer, where the card has one."""
    return card.approximate.p_value <= 0.01 if card.approximate else card.verdict["0.01"] == "inconsistent"


def cases(names: Iterable[str], trials: dict[tuple[int, int], int], scale: float) -> None:
    show("Case", (f"{runs} + {observed}" for runs, observed in trials))
    for name in names:
        found = (each(partial(case_trial, name, *size), round(n * scale)) for size, n in trials.items())
        show(name, (rejected.mean() for rejected in found))


def recorded(scale: float) -> None:
    cases(CORRECT, {(199, 1): 1000, (10, 3): 1000, (10, 20): 200, (10, 1): 1000}, scale)


def gross(scale: float) -> None:
    cases(WRONG, {(199, 1): 200, (10, 3): 200}, scale)


def jacobs_trial(number: int) -> list[list[float]]:
    simulated, observations = jacobs_model.replication(np.random.default_rng([SEED, number]))
    cards = [card_of(simulated, observed, 0.01, methods_in(number, kde_every=4)) for observed in observations]
    areas = [vars(card.metrics["value"].results["envelope"])["p_area"] <= 0.01 for card in cards]
    return [[*decisions(card), area] for card, area in zip(cards, areas, strict=True)]


def jacobs(scale: float) -> None:
    found, correct = each(jacobs_trial, round(1000 * scale)), np.array(jacobs_model.INCLUDED)
    show("Jacobs' study", (*HEADER, "Area"))
    for label, cases in (("False alarms", correct), ("Detection", ~correct)):
        show(label, np.nanmean(found[:, cases], axis=(0, 1)))
    print(
        "Verdict by case:",
        dict(zip(map(str, jacobs_model.CASES), found[:, :, 0].mean(axis=0).tolist(), strict=True)),
    )
    error = found[:, ~correct, 0].mean(axis=1).std() / np.sqrt(len(found))
    print(f"Standard error of its detection rate: {error:.4f}")


def pool() -> Series:
    """The runs from which each trial draws its ensemble; an exact test is exact for any such draw."""
    if not _pool:
        runs = ensemble_of(
            prepare(load_scenario("matched").simulated, POOL_RUNS, seed=SEED), range(POOL_RUNS)
        )
        _pool.append(replace(runs, metrics={metric.name: runs.metrics[metric.name] for metric in TABLE_1}))
    return _pool[0]


def radar_pair(world: Simulation, runs: int, number: int, observed: int = 1) -> tuple[Series, Series]:
    chosen = np.random.default_rng([world.seed, runs, number]).choice(POOL_RUNS, runs, replace=False)
    ensemble = replace(pool(), metrics={name: values[chosen] for name, values in pool().metrics.items()})
    return ensemble, series_of(world.run([(runs * 10_000 + number) * 100 + one for one in range(observed)]))


def radar_trial(world: Simulation, runs: int, number: int) -> list[float]:
    methods = methods_in(number, kde_every=25, others_every=3)
    card = card_of(*radar_pair(world, runs, number), SIZES[runs], methods)
    return [*decisions(card), *lincoln_strength(card)]


def exact_trial(world: Simulation, runs: int, observed: int, primary: str | None, number: int) -> bool:
    sides = radar_pair(world, runs, number, observed)
    return says_no(score(*sides, alphas=[0.01], methods="exact", primary=primary, diagnose=False))


def real_system(changes: dict[str, Any], stream: int) -> Simulation:
    world = load_scenario("matched").simulated.changed(changes)
    return prepare(world, POOL_RUNS, seed=SEED + stream, observed=True)


def radar(scale: float) -> None:
    show("Correct model", ("Runs", "Alpha", *HEADER))
    for runs, alpha in SIZES.items():
        trials = 1000 if runs == 999 else 2000
        correct = each(partial(radar_trial, real_system({}, 0), runs), round(trials * scale))
        show("radar", (runs, f"{alpha:g}", *np.nanmean(correct[:, :-2], axis=0)))
    limits = np.quantile(correct[:, -2:], 0.99, axis=0, method="higher")
    show("999 runs, alpha 0.01", (*HEADER, "TR-1134, alpha lowered", "TR-1134, rho limited"))
    show("No mismatch", (*np.nanmean(correct[:, :-2], axis=0), *(correct[:, -2:] > limits).mean(axis=0)))
    for stream, (label, changes) in enumerate(MISMATCHES.items(), start=1):
        trials = 300 if label == "RCS +0.7 dB" else 100
        found = each(partial(radar_trial, real_system(changes, stream), 999), round(trials * scale))
        show(label, (*np.nanmean(found[:, :-2], axis=0), *(found[:, -2:] > limits).mean(axis=0)))
    trial = partial(exact_trial, real_system(MISMATCHES["RCS +0.5 dB"], 50), 999, 1, "RCS")
    show("RCS +0.5 dB, RCS primary", [each(trial, round(400 * scale)).mean()])


def few(scale: float) -> None:
    show("Ten runs of the radar", ("Three passes", "One pass, approximate"))
    mismatches = dict(list(MISMATCHES.items())[:3]) | {"RCS +1 dB": {"target.rcs_dbsm": 1}}
    for stream, (label, changes) in enumerate({"No mismatch": {}, **mismatches}.items(), start=60):
        trials = (
            partial(exact_trial, real_system(changes, stream), 10, observed, None) for observed in (3, 1)
        )
        show(label, (each(trial, round((200 if changes else 1000) * scale)).mean() for trial in trials))


def flight_trial(scenario: Scenario, number: int) -> bool:
    runs = prepare(scenario.simulated, 99, seed=SEED + number).run(range(99))
    observed = prepare(scenario.observed, 1, seed=SEED + number, observed=True).run([0])
    return says_no(card_of(runs, observed, 0.01, "exact"))


def flights(scale: float) -> None:
    show("99 runs, alpha 0.01", ("Trials", "Rejected"))
    for label, (name, changes) in FLIGHTS.items():
        trials = round((100 if any(key.startswith("observed") for key in changes) else 500) * scale)
        show(label, (trials, each(partial(flight_trial, load_scenario(name, changes)), trials).mean()))


def main(arguments: Sequence[str] | None = None) -> None:
    """Print the tables of docs/verdict.md and docs/few-runs.md."""
    parts = {part.__name__: part for part in (series, recorded, gross, jacobs, radar, few, flights)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts))
    parser.add_argument(
        "--scale", type=float, default=1.0, help="a fraction of the published numbers of trials"
    )
    chosen = parser.parse_args(arguments)
    for name in chosen.parts:
        parts[name](chosen.scale)


if __name__ == "__main__":
    main()
