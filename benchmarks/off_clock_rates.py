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

RUNS, SEED = 99, 1
STEADY = 0.0  # dB: the runs' covariances then all but tie, which is the hardest case
OFF = Flight(offset_s=0.37, jitter_s=0.02)
CASES = {
    "On the clock": Flight(),
    "0.37 steps late, jitter 0.02": OFF,
    "0.5 steps late, jitter 0.05": Flight(0.5, 0.05),
    "0.8 steps early": Flight(-0.8),
    "Steady echo, 0.37 steps late, jitter 0.02": replace(OFF, rcs_spread_db=STEADY),
    "Steady echo, 0.8 steps late": Flight(0.8, rcs_spread_db=STEADY),
    "Echo spread 0.5 dB, 0.5 steps late, jitter 0.005": Flight(0.5, 0.005, 0.5),
    "On the clock, noise 1.25 times": Flight(noise_factor=1.25),
    "0.37 steps late, noise 1.25 times": replace(OFF, noise_factor=1.25),
    "On the clock, process noise 2 times": Flight(process_noise_factor=2),
    "0.37 steps late, process noise 2 times": replace(OFF, process_noise_factor=2),
}


def p_value(flight: Flight, trial: int) -> float:
    random = np.random.default_rng([SEED, trial])
    runs = fly(random, RUNS, Flight(rcs_spread_db=flight.rcs_spread_db))
    return score(runs, fly(random, 1, flight), methods="exact", diagnose=False).p_value


def main(trials: int) -> None:
    print("| Observed flight | Alpha 0.01 | 0.05 | 0.1 |\n|---|---|---|---|")
    with ProcessPoolExecutor() as pool:
        for name, flight in CASES.items():
            p_values = np.array(list(pool.map(partial(p_value, flight), range(trials))))
            rates = (f"{np.mean(p_values <= alpha):.3f}" for alpha in (0.01, 0.05, 0.1))
            print(f"| {name} | {' | '.join(rates)} |", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 300)
