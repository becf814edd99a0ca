"""Jacobs' whole study against the same study in plain R, side by side on one core.

    python benchmarks/jacobs_speed.py PATH/TO/jacobs_study.R

The script takes a number of replications and prints "s/rep" and its seconds for each. Every replication costs
the same, so R runs only a few and its time is scaled to 500. Ours runs all 500.
"""

import argparse
import os
import re
import subprocess
import time
from pathlib import Path

ROUNDS = 5  # the two take turns, so that a busy spell slows both


def r_seconds_each(script: Path, replications: int) -> float:
    """The time of one replication as the script measures it, without R's start-up."""
    done = subprocess.run(["Rscript", script, str(replications)], capture_output=True, text=True, check=True)
    if not (found := re.search(r"s/rep\s+([\d.e+-]+)", done.stdout)):
        raise SystemExit(f"{script} printed no 's/rep'")
    return float(found[1])


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("script", type=Path, help="the R baseline")
    parser.add_argument("--r-replications", type=int, default=5, help=f"in each of the {ROUNDS} rounds")
    arguments = parser.parse_args()

    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # must be set before numpy loads
    from validation.studies.jacobs import REPLICATIONS, outcomes

    ours = theirs = 0.0
    for seed in range(ROUNDS):
        theirs += r_seconds_each(arguments.script, arguments.r_replications) * REPLICATIONS / ROUNDS
        start = time.perf_counter()
        outcomes(seed, REPLICATIONS // ROUNDS)
        ours += time.perf_counter() - start
    print(f"R:    {theirs:6.1f} s for {REPLICATIONS} replications (from {ROUNDS * arguments.r_replications})")
    print(f"Ours: {ours:6.1f} s for {REPLICATIONS} replications")
    print(f"Jacobs' study is {theirs / ours:.1f} times faster than R (target: 10)")


if __name__ == "__main__":
    main()
