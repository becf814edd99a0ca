"""Scoring against one argsort of the same values, the whole case study, and `--help`."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

import radar_sim
import validation
from validation.tracks.series import series_of
from validation.tracks.table_1 import TABLE_1

REPEATS = 7


def seconds(work: Callable[[], object]) -> float:
    """The wall time of one call."""
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def command_seconds(program: str, *arguments: str, repeats: int) -> float:
    """The median wall time of a command, after one run that warms the caches."""
    words = [str(Path(sys.executable).with_name(program)), *arguments]
    times = [
        seconds(lambda: subprocess.run(words, check=True, capture_output=True)) for _ in range(repeats + 1)
    ]
    return float(np.median(times[1:]))


def scoring() -> None:
    """Alternate the two pieces of work, so that both meet the same machine."""
    runs = series_of(radar_sim.simulate("matched", 999)).metrics
    observation = series_of(radar_sim.simulate("matched", observed=True)).metrics
    simulated = {metric.name: runs[metric.name] for metric in TABLE_1}
    observed = {metric.name: observation[metric.name][0] for metric in TABLE_1}
    values = np.array(list(simulated.values()))
    works = (lambda: np.argsort(values, axis=1), lambda: validation.score(simulated, observed))
    argsort, score = np.median([[seconds(work) for work in works] for _ in range(REPEATS)], axis=0)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    print(f"Scoring on {cores} core(s): {score:.2f} s; argsort: {argsort:.2f} s; ratio {score / argsort:.2f}")


def main() -> None:
    """Print each figure."""
    scoring()
    if hasattr(os, "sched_setaffinity"):
        cores = os.sched_getaffinity(0)
        os.sched_setaffinity(0, {min(cores)})
        scoring()
        os.sched_setaffinity(0, cores)
    with tempfile.TemporaryDirectory() as folder:
        warm = command_seconds("radar-sim", "case-study", "--out", folder, repeats=1)
        print(f"Case study, warm: {warm:.1f} s")
    for program in ("radar-sim", "radar-validate"):
        print(f"{program} --help: {command_seconds(program, '--help', repeats=REPEATS):.2f} s")


if __name__ == "__main__":
    main()
