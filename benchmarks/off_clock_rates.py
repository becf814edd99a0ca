"""How often a track whose scans are off the runs' clock is rejected.

python benchmarks/off_clock_rates.py [TRIALS]
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial

import numpy as np
from aircraft import Flight, fly

from validation import score

RUNS, SCANS, SEED = 99, 60, 20261224
STEADY = 0.0  # dB: the runs' covariances then all but tie, which is the hardest case
CASES = {
    "Echo spread 3 dB, 0.37 steps late, jitter 0.02": Flight(0.37, 0.02),
    "Echo spread 1 dB, 0.45 steps late, jitter 0.02": Flight(0.45, 0.02, 1.0),
    "Steady echo, 0.8 steps late, jitter 0.02": Flight(0.8, 0.02, STEADY),
    "Steady echo with misses, 0.5 steps late, jitter 0.01": Flight(0.5, 0.01, STEADY, 0.9),
    "Steady echo with misses, 0.6 steps early": Flight(-0.6, 0.0, STEADY, 0.9),
}


def p_value(flight: Flight, trial: int) -> float:
    random = np.random.default_rng([SEED, trial])
    runs = fly(random, RUNS, replace(flight, offset_s=0.0, jitter_s=0.0), SCANS)
    return score(runs, fly(random, 1, flight, SCANS), methods="exact", diagnose=False).p_value


def main(trials: int) -> None:
    print("| Observed flight | Alpha 0.01 | 0.05 | 0.1 |\n|---|---|---|---|")
    with ProcessPoolExecutor() as pool:
        for name, flight in CASES.items():
            p_values = np.array(list(pool.map(partial(p_value, flight), range(trials))))
            rates = (f"{np.mean(p_values <= alpha):.3f}" for alpha in (0.01, 0.05, 0.1))
            print(f"| {name} | {' | '.join(rates)} |", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 100)
