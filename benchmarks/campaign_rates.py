"""How often a campaign rejects correct and wrong models: python benchmarks/campaign_rates.py [TRIALS]."""

import sys
from collections.abc import Callable

import numpy as np

from validation.arrays import Floats
from validation.campaigns.pooling import campaign

ALPHA = 0.05

Draw = Callable[[np.random.Generator], tuple[Floats, Floats]]


def normal(events: int, runs: int, shift: float = 0.0, spread: float = 1.0) -> Draw:
    """Standard normal runs, and observations with their own mean and standard deviation."""
    return lambda rng: (rng.normal(size=(events, runs)), rng.normal(shift, spread, events))


def mostly_zero(rng: np.random.Generator) -> tuple[Floats, Floats]:
    """A correct model of rare counts, so that most values are tied."""
    counts = rng.poisson(0.2, (40, 20)).astype(float)
    return counts[:, 1:], counts[:, 0]


CASES: dict[str, tuple[Draw, str | None]] = {  # with the right reading
    "Correct: 10 events, 100 runs": (normal(10, 100), None),
    "Correct: 40 events, 39 runs": (normal(40, 39), None),
    "Correct: 100 events, 5 runs": (normal(100, 5), None),
    "Correct: 40 events, 19 runs, 82% zeros": (mostly_zero, None),
    "Real mean 0.5 sigma higher: 40 events, 39 runs": (normal(40, 39, shift=0.5), "biased_low"),
    "Real spread 1.5 times: 40 events, 39 runs": (normal(40, 39, spread=1.5), "too_narrow"),
    "Real spread 2/3: 40 events, 39 runs": (normal(40, 39, spread=2 / 3), "too_wide"),
}


def main(trials: int) -> None:
    print(f"Fractions of {trials} trials at alpha {ALPHA}; the last three are tests used alone")
    print("| Case | Inconsistent | Inconclusive | Read rightly | K-S | Interpolated K-S | Smith's |")
    for seed, (name, (draw, reading)) in enumerate(CASES.items()):
        rng = np.random.default_rng([seed, trials])
        results = [campaign(*draw(rng), alphas=[ALPHA], seed=trial) for trial in range(trials)]
        verdicts = np.array([result.verdict[str(ALPHA)] for result in results])
        right = [result.reading == (reading,) for result in results if result.reading]
        alone = [(r.tests["ks"], r.as_published["ks"], r.as_published["smith"]) for r in results]
        cells = [
            f"{np.mean(verdicts == 'inconsistent'):.3f}",
            f"{np.mean(verdicts == 'inconclusive'):.3f}",
            f"{np.mean(right):.2f}" if reading else "",
            *(
                f"{rate:.3f}"
                for rate in np.mean([[t.p_value <= ALPHA for t in tests] for tests in alone], axis=0)
            ),
        ]
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 2000)
